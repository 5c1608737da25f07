import type { Field, Samples } from '../backends/backend.js';
import { type RofSolver, solveRof } from '../models/rof.js';
import type { Run } from '../solvers/driver.js';
import type { Iterate } from '../solvers/problem.js';

export interface Settings {
  readonly solver: string;
  readonly lambda: number;
  readonly epsilon: number;
}

export interface Noise {
  readonly sigma: number;
  readonly planes: number;
  /** From `detailAbove`. */
  readonly detail: number;
}

/** A denoising model with its defaults. */
export interface Denoiser {
  /** The default comes first. */
  readonly solvers: readonly string[];
  readonly iterations: number;
  readonly tolerance: number;
  /** Absent where the model has no such parameter. */
  epsilon?(strength: number): number;
  /** The data weight that suits a picture. */
  lambda(noise: Noise): number;
  start(noisy: Field, settings: Settings): Run<Iterate, Samples>;
}

const rof = {
  iterations: 2000,
  tolerance: 1e-3,
  // Fitted for the best mean PSNR on the training pictures. The more detail, the more the data is trusted.
  lambda({ sigma, planes, detail }: Noise): number {
    const [scale, power] = planes === 1 ? [2.03, 0.273] : [1.21, 0.207];
    return (scale * (detail + 0.053) ** power) / sigma;
  },
  start: (noisy: Field, { solver, lambda, epsilon }: Settings): Run<Iterate, Samples> =>
    solveRof({ noisy, lambda, epsilon }, solver as RofSolver),
};

export const DENOISERS = {
  huber: {
    ...rof,
    solvers: ['ipiasco', 'fista', 'primal-dual'],
    // Dividing ε along with λ keeps the threshold ε/λ, so that smoothing does not level off.
    epsilon: (strength: number): number => 0.05 / strength,
  },
  tv: { ...rof, solvers: ['primal-dual', 'fista'] },
} satisfies Record<string, Denoiser>;
