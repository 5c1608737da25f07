import clear from '../../../kernels/clear.ts?wasm';
import { Cache } from '../../util/cache.js';
import { once } from '../../util/lazy.js';
import { type BackendFacts, type Field, HOST_ROOM, type Launch, SINGLE_EPSILON } from '../backend.js';
import type { Program } from '../formula/instructions.js';
import type { HeavyKernel } from '../heavy.js';
import { type Grid, type Rows, rowsOf, type Samples, type Shape, sampleCount } from '../shape.js';
import { type Lease, Warm } from '../warm.js';
import { type Command, MOST_KERNELS } from './batch.js';
import type { Dispatch, Dispatcher } from './dispatch.js';
import { QUANTUM, sizeWords } from './emit.js';
import type { Heap, Span } from './heap.js';
import { prepareHeavy } from './heavy.js';
import { storedShape } from './integer-convolution.js';
import { handWritten, sweepKernel } from './kernels.js';
import { FLOAT_BYTES, LANES, layoutOf, partialGridOf } from './layout.js';
import { Pool } from './pool.js';

interface CpuField extends Field {
  readonly span: Span;
}

// Amounts of work, in arithmetic operations. One thread does some tens of billions a second.
const CHUNK_COST = 1e6;
const LEAST_SHARE_COST = 3e4;
const COST_PER_HELPER = 4e6;
const BATCH_COST = 2e9;
const BATCH_COMMANDS = 512;
const CLEAR_BYTES = 16384;
/** A sweep is compiled for its size once it has been run on this many pixels. Until then one for any size serves. */
const WORTH_COMPILING = 500_000;
const uses = new Cache<string, { pixels: number }>(MOST_KERNELS);

const IDLE_MILLISECONDS = 5000;

const pools = new Warm<Pool>(IDLE_MILLISECONDS);

/** WebAssembly SIMD on the caller's thread and a pool of workers. */
export class CpuBackend implements Dispatcher {
  readonly name = 'cpu';
  readonly remote = false;
  readonly epsilon = SINGLE_EPSILON;
  readonly quantum = QUANTUM;
  readonly room = HOST_ROOM;
  readonly threads: number;
  private readonly pool: Lease<Pool> = pools.reuse() ?? pools.share(new Pool());
  private readonly heap: Heap = this.pool.resource.heap;
  private readonly spans: Span[] = [];
  private recorded: Command[] = [];
  /** The recorded commands' argument blocks, end to end. */
  private words: { integer?: number; number?: number }[] = [];
  private cost = 0;

  constructor(
    threads: number = Number.POSITIVE_INFINITY,
    private readonly signal?: AbortSignal,
  ) {
    this.threads = Math.min(threads, this.pool.resource.capacity);
  }

  get saturated(): boolean {
    return this.cost > BATCH_COST * this.threads || this.recorded.length > BATCH_COMMANDS;
  }

  allocate(shape: Shape, samples?: Samples, isFilled: boolean = false): CpuField {
    const field = this.reserve(storedShape(shape));
    if (samples) this.upload(field, samples);
    // A row's last vector may reach past it, and must find zeros there.
    else if (!isFilled || field.width % LANES > 0) this.clear(field.span);
    return field;
  }

  allocateBytes(grid: Grid, fill: (rows: Rows) => void): CpuField {
    const field = this.reserve({ ...grid, planes: 1 });
    fill(rowsOf(this.heap.floats(field.span), layoutOf(grid).rowBytes));
    return field;
  }

  async read(fields: readonly Field[]): Promise<Samples[]> {
    await this.flush();
    return fields.map((field) => {
      const samples = new Float32Array(sampleCount(field));
      this.eachRow(field, (row, start) => samples.set(row, start));
      return samples;
    });
  }

  compile(program: Program, grid: Grid): Launch {
    const sweep = { entry: 'run', units: grid.height, unitCost: grid.width * program.instructions.length };
    const use = uses.get(`${grid.width} ${grid.height} ${program.key}`, () => ({ pixels: 0 }));
    const general = once(() =>
      this.launcher({ ...sweep, kernel: sweepKernel(program), constants: sizeWords(grid) }),
    );
    const sized = once(() => this.launcher({ ...sweep, kernel: sweepKernel(program, grid) }));
    return (fields, numbers) => {
      use.pixels += grid.width * grid.height;
      // Both give the same bits, so the change from one to the other does not show.
      const launch = use.pixels > WORTH_COMPILING ? sized() : general();
      launch(fields, numbers);
    };
  }

  prepare(kernel: HeavyKernel, from: Shape, into: Shape): Launch {
    return prepareHeavy(this, kernel, from, into);
  }

  /** A dispatch's launches. Its argument block holds the fields' addresses and the constants as u32, then the numbers as f32. */
  launcher({ kernel, entry, units, unitCost, constants = [] }: Dispatch): Launch {
    // Even a light command is shared out, since its rows are already in each thread's own cache.
    const share = Math.max(LEAST_SHARE_COST / unitCost, units / this.threads);
    const chunk = Math.ceil(Math.min(CHUNK_COST / unitCost, share));
    return (fields, numbers) => {
      this.recorded.push({ kernel, entry, block: this.words.length * FLOAT_BYTES, units, chunk });
      for (const item of [...fields, ...constants]) {
        this.words.push({ integer: typeof item === 'number' ? item : (item as CpuField).span.start });
      }
      for (const number of numbers) this.words.push({ number });
      this.cost += units * unitCost;
    };
  }

  partialGrid(grid: Grid): Grid {
    return partialGridOf(grid);
  }

  async flush(): Promise<void> {
    const { recorded, words, cost } = this;
    if (recorded.length === 0) return;
    this.recorded = [];
    this.words = [];
    this.cost = 0;
    const blocks = this.heap.allocate(words.length * FLOAT_BYTES);
    const view = new DataView(this.heap.memory.buffer, blocks.start);
    words.forEach(({ integer, number = 0 }, i) => {
      if (integer === undefined) view.setFloat32(i * FLOAT_BYTES, number, true);
      else view.setUint32(i * FLOAT_BYTES, integer, true);
    });
    const commands = recorded.map((command) => ({ ...command, block: blocks.start + command.block }));
    // Waking a thread costs more than a little work does.
    const threads = Math.min(this.threads, 1 + Math.floor(cost / COST_PER_HELPER));
    await this.pool.resource.run(commands, threads, this.signal);
    this.heap.free(blocks);
    this.signal?.throwIfAborted();
  }

  facts(): BackendFacts {
    // Some threads may have failed to start since the backend was opened.
    return { threads: Math.min(this.threads, this.pool.resource.capacity) };
  }

  close(): void {
    for (const span of this.spans.splice(0)) this.heap.free(span);
    this.pool.release();
  }

  private reserve({ width, height, planes }: Shape): CpuField {
    const span = this.heap.allocate(planes * layoutOf({ width, height }).planeBytes);
    this.spans.push(span);
    return { backend: this, width, height, planes, span };
  }

  private upload(field: CpuField, samples: Samples): void {
    const { width } = field;
    const floats = this.heap.floats(field.span);
    this.eachRow(field, (row, start) => {
      row.set(samples.subarray(start, start + width));
      // The last vector of a row reaches past it, and must find zeros there.
      const end = (row.byteOffset - floats.byteOffset) / FLOAT_BYTES + width;
      for (let i = end; i % LANES > 0; i++) floats[i] = 0;
    });
  }

  /** Clears memory in a kernel, since filling shared memory from JavaScript is several times slower. */
  private clear({ start, end }: Span): void {
    const job = {
      kernel: handWritten(clear),
      entry: 'clear',
      units: Math.ceil((end - start) / CLEAR_BYTES),
      unitCost: CLEAR_BYTES,
    };
    this.launcher({ ...job, constants: [start, end - start, CLEAR_BYTES] })([], []);
  }

  private eachRow(field: Field, visit: (row: Float32Array, start: number) => void): void {
    const { width, height, planes, span } = field as CpuField;
    const { rowBytes, planeBytes } = layoutOf(field);
    const floats = this.heap.floats(span);
    for (let plane = 0; plane < planes; plane++) {
      for (let y = 0; y < height; y++) {
        const first = (plane * planeBytes + y * rowBytes) / FLOAT_BYTES;
        visit(floats.subarray(first, first + width), (plane * height + y) * width);
      }
    }
  }
}
