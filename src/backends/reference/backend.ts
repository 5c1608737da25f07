import { host } from '#host';
import { Cache } from '../../util/cache.js';
import { type Backend, type BackendFacts, type Field, HOST_ROOM, type Launch } from '../backend.js';
import type { Program } from '../formula/instructions.js';
import type { HeavyKernel } from '../heavy.js';
import { type Grid, type Rows, rowsOf, type Samples, type Shape, sampleCount } from '../shape.js';
import { emitJavaScript, type ReferenceSweep } from './emit.js';
import { type ReferenceField, samplesOf } from './field.js';
import { plainKernel } from './heavy.js';
import { matching, voting } from './patches.js';

const sweeps = new Cache<string, ReferenceSweep>(256);
/** How long the event loop may be kept waiting. */
const TURN_MILLISECONDS = 50;

/** Plain loops in f64, run as they are recorded: the truth that the other backends are tested against. */
export class ReferenceBackend implements Backend {
  readonly name = 'reference';
  readonly remote = false;
  readonly epsilon = Number.EPSILON;
  readonly room = HOST_ROOM;
  private lastTurn = performance.now();

  get saturated(): boolean {
    return performance.now() - this.lastTurn > TURN_MILLISECONDS;
  }

  allocate({ width, height, planes }: Shape, samples?: Samples): ReferenceField {
    const shape = { width, height, planes };
    const data = new Float64Array(sampleCount(shape));
    if (samples) data.set(samples);
    return { ...shape, backend: this, data };
  }

  allocateBytes(grid: Grid, fill: (rows: Rows) => void): ReferenceField {
    const field = this.allocate({ ...grid, planes: 1 });
    fill(rowsOf(field.data, field.data.byteLength / grid.height));
    return field;
  }

  async read(fields: readonly Field[]): Promise<Samples[]> {
    return fields.map((field) => samplesOf(field).slice());
  }

  compile(program: Program, { width, height }: Grid): Launch {
    const sweep = sweeps.get(program.key, () => emitJavaScript(program));
    return (fields, numbers) => sweep(fields.map(samplesOf), numbers, width, height);
  }

  prepare(kernel: HeavyKernel, from: Shape, into: Shape): Launch {
    if (kernel.kind === 'match' || kernel.kind === 'vote') {
      const inPlace = kernel.kind === 'match' ? matching(kernel) : voting(kernel);
      return (fields, numbers) => inPlace(fields as readonly ReferenceField[], numbers);
    }
    const run = plainKernel(kernel);
    return ([source, target, ...more]) =>
      run(
        { ...from, data: samplesOf(source) },
        { ...into, data: samplesOf(target).fill(0) },
        ...more.map(samplesOf),
      );
  }

  partialGrid({ height }: Grid): Grid {
    return { width: height, height: 1 };
  }

  async flush(): Promise<void> {
    await host.nextTurn();
    this.lastTurn = performance.now();
  }

  facts(): BackendFacts {
    return {};
  }

  close(): void {}
}
