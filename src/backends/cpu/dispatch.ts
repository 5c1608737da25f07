import type { Backend, Field, Launch } from '../backend.js';
import type { Kernel } from './batch.js';

/** A kernel's entry point, and the work that one launch of it is. */
export interface Dispatch {
  readonly kernel: Kernel;
  readonly entry: string;
  /** How many independent pieces there are, such as rows. */
  readonly units: number;
  /** Arithmetic operations in one piece, roughly. */
  readonly unitCost: number;
  /** Whole numbers that are the same at every launch. A field stands for its address. */
  readonly constants?: readonly (number | Field)[];
}

/** What a kernel needs of the backend. */
export interface Dispatcher extends Backend {
  readonly threads: number;
  launcher(dispatch: Dispatch): Launch;
}
