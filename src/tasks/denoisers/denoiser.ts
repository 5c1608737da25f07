import type { Job, Plan } from '../plan.js';

/** A denoising model with its defaults. */
export interface Denoiser {
  /** The default comes first. */
  readonly solvers: readonly string[];
  readonly iterations: number;
  readonly tolerance: number;
  /** The options that only some models have. */
  readonly takes: readonly ('epsilon' | 'prior')[];
  plan(job: Job): Plan | Promise<Plan>;
}

/** Noise below this is under the last bit of a 16-bit picture. */
export const NO_NOISE = 1e-3;
