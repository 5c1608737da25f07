// Times each dispatch by the GPU's own clock. It needs the feature `timestamp-query`.

import type { Stopwatch, Work } from './device.js';
import { COPY_DST, COPY_SRC, MAP_READ, QUERY_RESOLVE } from './flags.js';

/** The most queries that one set can hold. */
const QUERIES = 4096;

export class Timestamps implements Stopwatch {
  private readonly sets: GPUQuerySet[] = [];
  private readonly timed: Work[] = [];

  constructor(private readonly gpu: GPUDevice) {}

  around(work: Work): GPUComputePassTimestampWrites {
    const first = (2 * this.timed.push(work) - 2) % QUERIES;
    if (first === 0) this.sets.push(this.gpu.createQuerySet({ type: 'timestamp', count: QUERIES }));
    return {
      querySet: this.sets[this.sets.length - 1],
      beginningOfPassWriteIndex: first,
      endOfPassWriteIndex: first + 1,
    };
  }

  /** Each dispatch so far with its time. Nothing may be timed after it. */
  async finish(): Promise<(Work & { seconds: number })[]> {
    const { gpu, sets, timed } = this;
    const size = 8 * QUERIES * Math.max(1, sets.length);
    const resolved = gpu.createBuffer({ size, usage: QUERY_RESOLVE | COPY_SRC });
    const staging = gpu.createBuffer({ size, usage: MAP_READ | COPY_DST });
    try {
      const encoder = gpu.createCommandEncoder();
      for (const [i, set] of sets.entries())
        encoder.resolveQuerySet(
          set,
          0,
          Math.min(QUERIES, 2 * timed.length - i * QUERIES),
          resolved,
          8 * QUERIES * i,
        );
      encoder.copyBufferToBuffer(resolved, 0, staging, 0, size);
      gpu.queue.submit([encoder.finish()]);
      await staging.mapAsync(MAP_READ);
      const nanoseconds = new BigInt64Array(staging.getMappedRange());
      // A clock may be reset between two readings.
      return timed.map((work, i) => ({
        ...work,
        seconds: Math.max(0, Number(nanoseconds[2 * i + 1] - nanoseconds[2 * i])) / 1e9,
      }));
    } finally {
      for (const held of [...sets, resolved, staging]) held.destroy();
    }
  }
}
