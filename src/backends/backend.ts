import type { Program } from './formula/instructions.js';
import type { Cycling, HeavyKernel } from './heavy.js';
import type { Grid, Planar, Rows, Samples, Shape } from './shape.js';
import type { Fusion, TensorShape } from './tensor.js';

export type BackendName = 'webgpu' | 'cpu' | 'reference';

/** Planes of numbers that live on a backend's device. */
export interface Field extends Shape {
  readonly backend: Backend;
  /** It is absent for an ordinary field. Only sweeps may use a `Transformed` one or a view, and nothing may write a view. */
  readonly form?: 'view' | keyof Transformed;
}

/**
 * Two fields that are one image: what a sweep writes to either shows in the other, as by `fft` or `ifft`. Only sweeps may
 * use them, and those must have no sums, keep the image's planes apart, and read neither neighbours nor views.
 */
export interface Transformed {
  readonly picture: Field;
  readonly spectrum: Field;
}

/** Records one run of a kernel. It returns at once; the work happens by the next `flush` or `read`. */
export type Launch = (fields: readonly Field[], numbers: readonly number[]) => void;

export interface GpuCounts {
  dispatches: number;
  submits: number;
  readbacks: number;
  /** What the dispatches read and wrote, with a sample counted again for each workgroup that loads it. */
  bytes: number;
}

export const addedCounts = (first: GpuCounts, second: GpuCounts): GpuCounts => ({
  dispatches: first.dispatches + second.dispatches,
  submits: first.submits + second.submits,
  readbacks: first.readbacks + second.readbacks,
  bytes: first.bytes + second.bytes,
});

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
  /** Stored values are rounded to multiples of this, however small they are, on a backend that has it. */
  readonly quantum?: number;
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
  /**
   * An image of zeros, if the backend can transform one of this shape within a sweep. A sweep may use one `picture`,
   * or two `spectrum`s.
   */
  allocateTransformed?(shape: Shape): Transformed | undefined;
  /** Waits for recorded work and fetches fields, all in one readback. */
  read(fields: readonly Field[]): Promise<Samples[]>;

  /** Reads with no copy. What it gives is valid until `close`, and nothing may be read after it. */
  lend?(fields: readonly Field[]): Promise<Samples[]>;

  /**
   * Prepares a fused sweep. A program with sums takes one more field, last, for its partial sums. `like` are the first
   * launch's fields.
   */
  compile(program: Program, grid: Grid, label: string, like?: readonly Field[]): Launch;
  /** Prepares a hand-written kernel for fields of these shapes. */
  prepare(kernel: HeavyKernel, from: Shape, into: Shape): Launch;
  /** A kernel's result as another way to read its source, if the backend can read it so. It changes when the source does. */
  view?(kernel: HeavyKernel, from: Field, into: Shape): Field | undefined;
  /**
   * Prepares several layers as one, on a backend where dispatches and memory traffic are costly. The shapes are those
   * of its convolution's tensors.
   */
  prepareFusion?(fusion: Fusion, from: TensorShape, into: TensorShape): Launch;
  /** Likewise prepares part of a multigrid cycle as one kernel, on a level of this shape. */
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
