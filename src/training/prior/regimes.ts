import proxes from '../../../shaders/proxes.wgsl';
import { type Backend, upload } from '../../backends/backend.js';
import { computed } from '../../backends/computed.js';
import { planesOf } from '../../backends/formula/expression.js';
import { formulasOf } from '../../backends/formula/translate.js';
import type { FilterBank } from '../../backends/heavy.js';
import type { Planar } from '../../backends/shape.js';
import { mrfL1, mrfL2 } from '../../models/mrf.js';
import type { NoiseKind } from '../../models/prior.js';
import { withoutOutliers } from '../../operators/median.js';
import type { Random } from '../../util/random.js';
import type { LowerProblem } from './gradient.js';

const { proxQuadratic, throughProxDistance } = formulasOf(proxes);

/** What differs between training for one kind of noise and for another. */
export interface Regime {
  /** The noise levels that the finished prior is calibrated at. */
  readonly levels: readonly number[];
  /** How many iPiano steps make a finished picture. */
  readonly iterations: number;
  /** The data weight while training. It only sets the energy's unit. */
  lambda(noise: number): number;
  /** The norm and the weight that the filters start with, if there are 48 of them. */
  initial(noise: number): [norm: number, weight: number];
  /** The curvature that the data term is taken to have. The prior's is limited to a multiple of it. */
  curvature(lambda: number): number;
  /** One sample under the noise. */
  corrupt(value: number, noise: number, random: Random): number;
  /** The denoising problem that the filters are trained for. */
  lower(backend: Backend, bank: FilterBank, noisy: Planar, lambda: number): Omit<LowerProblem, 'steps'>;
}

export const REGIMES: Record<NoiseKind, Regime> = {
  gaussian: {
    levels: [2, 5, 10, 15, 25, 35, 50, 75],
    iterations: 10,
    lambda: (sigma) => 1 / sigma ** 2,
    initial: (sigma) => [4.25 / sigma, 0.011],
    curvature: (lambda) => lambda,
    corrupt: (value, sigma, random) => value + sigma * random.normal(),
    lower: (backend, bank, noisy, lambda) => ({
      ...mrfL2(bank, upload(backend, noisy), lambda),
      bank,
      throughProx: (planes, _, alpha) => proxQuadratic.each(planes, alpha, lambda, 0),
    }),
  },
  impulse: {
    levels: [0.02, 0.1, 0.25, 0.4],
    iterations: 20,
    lambda: () => 1,
    initial: () => [0.06, 1],
    curvature: (lambda) => lambda / 30,
    corrupt: (value, share, random) => (random.uniform() < share ? 255 * random.below(2) : value),
    lower(backend, bank, noisy, lambda) {
      const data = upload(backend, noisy);
      const problem = mrfL1(bank, data, lambda, computed(data, withoutOutliers));
      return {
        ...problem,
        bank,
        throughProx: (planes, result) => throughProxDistance.each(planes, result, planesOf(data)),
      };
    },
  },
};

export function corrupted(regime: Regime, clean: Planar, noise: number, random: Random): Planar {
  return { ...clean, data: clean.data.map((value) => regime.corrupt(value, noise, random)) };
}
