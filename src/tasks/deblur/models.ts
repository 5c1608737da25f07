import type { Grid } from '../../backends/shape.js';
import type { DirectEnergy } from '../../models/deblur/direct.js';
import type { Tuning } from '../../models/deblur/split.js';
import { USUAL_SIGMA, variationLambda } from '../../models/deblur/weights.js';
import { bankOf, type Prior, quickLevel } from '../../models/prior.js';
import {
  haarDetails,
  haarNorm,
  learnedField,
  logTotalVariation,
  type Regulariser,
  totalVariation,
  twoTone,
} from '../../models/regularisers.js';
import { box } from '../../terms/box.js';
import type { Smooth } from '../../terms/term.js';
import { nonNegativeTotalVariation, smoothTotalVariation } from '../../terms/total-variation.js';

export interface Setting {
  readonly sigma: number;
  readonly planes: number;
  readonly epsilon: number;
  readonly prior?: Prior;
}

/** A prior for deblurring, with its defaults. The weights were fitted on the training pictures. */
export interface Deblurrer {
  /** The default ε, where the model has one. */
  readonly epsilon?: number;
  lambda(setting: Setting): number;
  regulariser(setting: Setting, domain: Grid): Regulariser;
  /** The same prior for the first-order solvers. Absent where only ADMM applies. */
  direct?(setting: Setting): Omit<DirectEnergy, 'misfit'>;
  tuning(lambda: number): Tuning;
  /** ADMM's iterations, unless a tolerance is given. A fixed number makes tiles agree where they meet. */
  readonly schedule: number;
  /** Whether it starts from the total-variation result, because it is not convex. */
  readonly warm?: boolean;
  /** Whether it works in opponent colours, where samples may be negative. */
  readonly isLearned?: boolean;
}

const tvLambda = ({ sigma, planes }: Pick<Setting, 'sigma' | 'planes'>): number =>
  variationLambda(sigma, planes);
const tvTuning = (lambda: number): Tuning => ({
  data: 0.15 * Math.sqrt(lambda),
  rough: 0.1,
  constraint: 0.01,
  curvature: 1,
  relaxation: 1.7,
  inertia: 0,
});

function tvTerms(epsilon: number, upper?: number): Omit<DirectEnergy, 'misfit'> {
  return epsilon > 0
    ? { smooth: [smoothTotalVariation(epsilon)], g: box(0, upper) }
    : { smooth: [], g: nonNegativeTotalVariation() };
}

const tv: Deblurrer = {
  schedule: 12,
  epsilon: 1,
  lambda: tvLambda,
  regulariser: ({ epsilon }) => totalVariation(epsilon),
  direct: ({ epsilon }) => tvTerms(epsilon),
  tuning: tvTuning,
};

const logTv: Deblurrer = {
  schedule: 30,
  epsilon: 1,
  lambda: (setting) => 0.85 * tvLambda(setting),
  regulariser: ({ epsilon }) => logTotalVariation(0.01, epsilon),
  tuning: tvTuning,
  warm: true,
};

const CHI = 1.5;
const text: Deblurrer = {
  schedule: 100,
  epsilon: 1,
  lambda: (setting) => 2.5 * tvLambda(setting),
  regulariser: ({ epsilon }) => twoTone(epsilon, CHI),
  direct({ epsilon }) {
    const { smooth, g } = tvTerms(Math.max(epsilon, 1e-3), 255);
    return { smooth: [...smooth, twoTone(epsilon, CHI).smooth as Smooth], g };
  },
  tuning: (lambda) => ({ ...tvTuning(lambda), constraint: 0.05 }),
  warm: true,
};

const wavelet: Deblurrer = {
  schedule: 40,
  lambda: (setting) => 0.5 * tvLambda({ ...setting, planes: 1 }),
  regulariser: (_, domain) => haarDetails(domain),
  direct: () => ({ smooth: [], g: haarNorm(), inHaar: true }),
  tuning: tvTuning,
};

/** Colour differences are smoother than brightness. */
const CHROMA = 2;

function field({ prior, sigma, planes }: Setting): Regulariser {
  // Fainter noise leaves finer detail to protect, which takes sharper filters.
  const gain = 2.1 * quickLevel(prior as Prior, 25).scale * (USUAL_SIGMA / sigma) ** 0.4;
  return learnedField(bankOf(prior as Prior), [gain, gain * CHROMA, gain * CHROMA].slice(0, planes));
}

const mrf: Deblurrer = {
  isLearned: true,
  schedule: 16,
  lambda: ({ sigma, prior }) =>
    1.5 * quickLevel(prior as Prior, 25).lambda * (25 / sigma) ** 2 * (sigma / USUAL_SIGMA) ** 0.25,
  regulariser: field,
  direct: (setting) => ({ smooth: [field(setting).smooth as Smooth], g: box() }),
  tuning: (lambda) => ({
    data: lambda,
    rough: 0,
    constraint: 0.002,
    curvature: 0.8,
    relaxation: 1,
    inertia: 0.8,
  }),
  warm: true,
};

export const DEBLURRERS = { tv, mrf, text, wavelet, 'log-tv': logTv };
