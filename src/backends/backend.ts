import type { Program } from './formula/instructions.js';
import type { Cycling, HeavyKernel, Shrinkage } from './heavy.js';
import type { Grid, Planar, Rows, Samples, Shape } from './shape.js';

export type BackendName = 'webgpu' | 'cpu' | 'reference';

/** Planes of numbers that live on a backend's device. */
export interface Field extends Shape {
  readonly backend: Backend;
}

/** Records one run of a kernel. It returns at once; the work happens by the next `flush` or `read`. */
export type Launch = (fields: readonly Field[], numbers: readonly number[]) => void;

export interface GpuCounts {
  dispatches: number;
  submits: number;
  readbacks: number;
  /** What the dispatches read and wrote, with each sample counted once however many neighbours load it. */
  bytes: number;
}

/** Facts for the report. */
export interface BackendFacts {
  /** On `cpu`: how many threads may work, the caller's included. */
  threads?: number;
  /** On `webgpu`: which adapter ran the shaders. */
  adapter?: { name: string; software: boolean };
  /** On `webgpu`: what the run cost, in counts that are the same on any hardware. */
  gpu?: GpuCounts;
}

/** One job's view of a device. Jobs that run at the same time each open their own. */
export interface Backend {
  readonly name: BackendName;
  /** The distance from 1 to the next number that this backend can hold. */
  readonly epsilon: number;
  /** Where stored values are rounded to multiples of a number, however small they are: that number. */
  readonly quantum?: number;
  /** Whether a network's stacks are 16-bit integers with their layers interleaved, two to a sample of the field. */
  readonly packsLayers?: boolean;
  /** Whether a read waits for another device, which takes as long as hundreds of iterations. */
  readonly remote: boolean;
  /** The bytes that tiles are sized for unless the caller says, and the most that one field can have. */
  readonly room: { readonly memory: number; readonly field: number };
  /** Whether enough work is recorded that the caller should `flush` before adding more. */
  readonly saturated: boolean;

  /** A field of the given samples, or of zeros. It lives until `close`. With `isFilled` the caller writes all of it first. */
  allocate(shape: Shape, samples?: Samples, isFilled?: boolean): Field;
  /** A field that carries four bytes in each sample. `fill` writes its rows, and what it leaves out is undefined. */
  allocateBytes(grid: Grid, fill: (rows: Rows) => void): Field;
  /** Waits for recorded work and fetches fields, all in one readback. */
  read(fields: readonly Field[]): Promise<Samples[]>;

  /** The same with no copy. What it gives is good until `close`, and nothing may be read after it. */
  lend?(fields: readonly Field[]): Promise<Samples[]>;

  /** Prepares a fused sweep. A program with sums takes one more field, last, for its partial sums. */
  compile(program: Program, grid: Grid, label: string): Launch;
  /** Prepares a hand-written kernel for fields of these shapes. */
  prepare(kernel: HeavyKernel, from: Shape, into: Shape): Launch;
  /** Where dispatches and memory traffic are dear: three layers as one. Its fields are the source, the result and the addend. */
  prepareShrinkage?(shrinkage: Shrinkage, from: Shape): Launch;
  /** Likewise for multigrid, on a level of this shape. */
  prepareCycling?(cycling: Cycling, level: Shape): Launch;
  /** How many partial sums a sweep over `grid` leaves. It depends on the grid alone. */
  partialGrid(grid: Grid): Grid;

  /** Starts recorded work, and waits only as far as needed to keep the queue short. */
  flush(): Promise<void>;
  facts(): BackendFacts;
  /** Once the recorded work has started, gives the fields' memory to the next job. A read that is under way goes on. */
  handOver?(): Promise<void>;
  /** Frees every field. */
  close(): void;
}

export const SINGLE_EPSILON = 2 ** -23;
/** With a picture's own copies, 24 megapixels then stay well under 1.5 GB. */
export const HOST_ROOM = { memory: 2 ** 29, field: Number.POSITIVE_INFINITY };

/** A field of zeros on the same backend and grid. */
export function zerosLike(field: Field, planes: number = field.planes): Field {
  return field.backend.allocate({ width: field.width, height: field.height, planes });
}

export function upload(backend: Backend, planar: Planar): Field {
  return backend.allocate(planar, planar.data);
}
