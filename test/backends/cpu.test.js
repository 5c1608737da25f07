import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { Heap } from '../../src/backends/cpu/heap.js';
import { times } from '../../src/backends/formula/expression.js';
import { host } from '../../src/backends/host/node.js';
import { pass } from '../../src/backends/pass.js';
import { releaseIdle } from '../../src/backends/warm.js';
import { denoise } from '../../src/index.js';
import { on } from '../support/backends.js';
import { noisyCard } from '../support/pictures.js';

test('the heap hands out spans that never overlap', () => {
  const property = fc.property(
    fc.array(fc.integer({ min: -20000, max: 50000 }), { maxLength: 40 }),
    (requests) => {
      const heap = new Heap(false);
      const live = [];
      for (const bytes of requests) {
        if (bytes > 0) {
          live.push(heap.allocate(bytes));
          const floats = heap.floats(live.at(-1));
          expect(floats.byteLength).toBeGreaterThanOrEqual(bytes);
          floats.fill(live.at(-1).start);
        } else if (live.length > 0) heap.free(live.splice(-bytes % live.length, 1)[0]);
      }
      for (const span of live) expect(heap.floats(span).every((value) => value === span.start)).toBe(true);
    },
  );
  fc.assert(property, { seed: 3, numRuns: 30 });
});

test('a new field is zeros, whatever its memory last held', () => {
  const side = fc.integer({ min: 1, max: 300 });
  const property = fc.asyncProperty(
    side,
    side,
    fc.integer({ min: 1, max: 3 }),
    async (width, height, planes) => {
      const shape = { width, height, planes };
      await on('cpu', async (backend) =>
        backend.allocate(shape, new Float32Array(width * height * planes).fill(7)),
      );
      const [samples] = await on('cpu', (backend) => backend.read([backend.allocate(shape)]));
      expect(samples.every((value) => value === 0)).toBe(true);
    },
  );
  return fc.assert(property, { seed: 3, numRuns: 30 });
});

test('more than the memory can hold is a clear error', () => {
  expect(() => new Heap(false).allocate(5 * 2 ** 30)).toThrow(/needs over 5.0 GiB/);
});

test('a decaying value reaches 0 without becoming subnormal', () =>
  on('cpu', async (backend) => {
    const x = backend.allocate({ width: 2, height: 1, planes: 1 }, new Float32Array([1, -1]));
    const decay = pass('decay', ({ x }) => ({ write: { x: times(0.25, x) } }));
    for (let i = 0; i < 66; i++) decay({ x });
    expect([...(await backend.read([x]))[0]]).toEqual([0, 0]);
  }));

test('a worker that dies is an error, and the next call gets a new pool', async () => {
  releaseIdle();
  const spawn = host.spawn;
  vi.spyOn(host, 'spawn').mockImplementationOnce((_, onError) =>
    spawn('throw new Error("out of luck")', onError),
  );
  const noisy = noisyCard(256, 256);
  const options = { backend: 'cpu', threads: 2 };
  await expect(denoise(noisy, { ...options, iterations: 1e9, tolerance: 0 })).rejects.toThrow(
    /thread .* failed \(out of luck\)/,
  );
  expect((await denoise(noisy, options)).report.stop).toBe('schedule');
});
