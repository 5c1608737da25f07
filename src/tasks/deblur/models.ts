// The models of deblurring. The weights were fitted on the training pictures.
import type { Grid } from '../../backends/shape.js';
import type { DirectPrior } from '../../models/deblur/direct.js';
import type { Tuning } from '../../models/deblur/split.js';
import { learnedLambda, USUAL_SIGMA, variationLambda } from '../../models/deblur/weights.js';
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
import { gradient } from '../../operators/gradient.js';
import type { Measures, Scaling } from '../../pipeline/levels.js';
import type { Declared } from '../../pipeline/unused.js';
import { IPIANO_SOLVERS, PHILA_SOLVERS } from '../../solvers/names.js';
import { box } from '../../terms/box.js';
import { after } from '../../terms/composed.js';
import { logSquaredNorm } from '../../terms/penalties.js';
import type { Smooth } from '../../terms/term.js';
import { nonNegativeTotalVariation, smoothTotalVariation } from '../../terms/total-variation.js';

export const NOISES = ['gaussian', 'poisson', 'signal-dependent'] as const;
export type Noise = (typeof NOISES)[number];

/** The options that a model refuses unless it takes them. */
export const PARTICULAR = ['epsilon', 'prior', 'tolerance', 'gain', 'offset'] as const;

/** What a model's weights and terms depend on. */
export interface Conditions {
  /** The noise's typical deviation, in levels. */
  readonly sigma: number;
  readonly planes: number;
  readonly epsilon: number;
  readonly prior?: Prior;
}

/** A prior in the form that ADMM takes. */
export interface SplitPrior {
  regulariser(conditions: Conditions, scene: Grid): Regulariser;
  tuning(lambda: number): Tuning;
  /** The iterations, unless a tolerance is given. A fixed number makes tiles agree where they meet. */
  readonly schedule: number;
  /** Whether it starts from the total-variation result, because it is not convex. */
  readonly startsWarm?: boolean;
}

/** A prior under one kind of noise, with its defaults. */
export interface Deblurrer extends Declared<(typeof PARTICULAR)[number]>, Scaling {
  readonly name: 'unrolled' | 'tv' | 'mrf' | 'text' | 'wavelet' | 'log-tv';
  readonly noise: Noise;
  /** The default comes first. */
  readonly solvers: readonly string[];
  /** Where some options rule out some of the solvers: those that are left. */
  solversFor?(options: Measures): readonly string[] | undefined;
  /** Whether, with these options, it can follow the camera's model, which blurs light and not the stored values. */
  hasCamera?(options: Measures & { tolerance?: number }, solver: string): boolean;
  /** Whether a network is its prior. It then has no energy, and always follows the camera's model. */
  readonly isNetwork?: boolean;
  /** Whether learned filters are its prior. They work in opponent colours, where samples may be negative. */
  readonly hasFilters?: boolean;
  /** The default ε, where the model has one. */
  readonly epsilon?: number;
  /** The default weight of the data term. */
  lambda(conditions: Conditions): number;
  readonly admm?: SplitPrior;
  /** The prior in the form that the first-order solvers take. */
  direct?(conditions: Conditions): DirectPrior;
}

/** The solvers with a line search. They need neither a Lipschitz constant nor an exact prox. */
const SEARCHES = [
  ...PHILA_SOLVERS.filter((name) => name !== 'phila-l'),
  'ipiano-backtracking',
  'ipiano-lazy',
];
const ALL_SOLVERS = ['admm', ...PHILA_SOLVERS, 'fista', ...IPIANO_SOLVERS];

export const UNROLLED: Deblurrer = {
  name: 'unrolled',
  noise: 'gaussian',
  takes: ['prior'],
  solvers: ['admm'],
  hasCamera: () => true,
  isNetwork: true,
  lambda: ({ sigma }) => learnedLambda(sigma),
};

export const tvLambda = ({ sigma, planes }: Conditions): number => variationLambda(sigma, planes);
export const tvTuning = (lambda: number): Tuning => ({
  data: 0.15 * Math.sqrt(lambda),
  nonSmooth: 0.1,
  constraint: 0.01,
  curvature: 1,
  relaxation: 1.7,
  inertia: 0,
});

function tvTerms(epsilon: number, upper?: number): DirectPrior {
  return epsilon > 0
    ? { smooth: [smoothTotalVariation(epsilon)], g: box(0, upper) }
    : { smooth: [], g: nonNegativeTotalVariation() };
}

const tv: Deblurrer = {
  name: 'tv',
  noise: 'gaussian',
  takes: ['epsilon', 'tolerance'],
  solvers: ALL_SOLVERS,
  solversFor: ({ epsilon }) => (epsilon === 0 ? ['admm', ...SEARCHES, 'phila-l'] : undefined),
  hasCamera: ({ tolerance, epsilon }, solver) => solver === 'admm' && (tolerance ?? epsilon) === undefined,
  epsilon: 1,
  lambda: tvLambda,
  admm: { regulariser: ({ epsilon }) => totalVariation(epsilon), tuning: tvTuning, schedule: 12 },
  direct: ({ epsilon }) => tvTerms(epsilon),
};

/** Colour differences are smoother than brightness, so their filters have this many times the gain. */
const CHROMA = 2;

function filterPrior({ prior, sigma, planes }: Conditions): Regulariser {
  // Fainter noise leaves finer detail to protect, which takes sharper filters.
  const gain = 2.1 * quickLevel(prior as Prior, 25).scale * (USUAL_SIGMA / sigma) ** 0.4;
  return learnedField(bankOf(prior as Prior), [gain, gain * CHROMA, gain * CHROMA].slice(0, planes));
}

const mrf: Deblurrer = {
  name: 'mrf',
  noise: 'gaussian',
  takes: ['prior', 'tolerance'],
  solvers: ALL_SOLVERS,
  derivesLambda: true,
  hasFilters: true,
  lambda: ({ sigma, prior }) =>
    1.5 * quickLevel(prior as Prior, 25).lambda * (25 / sigma) ** 2 * (sigma / USUAL_SIGMA) ** 0.25,
  admm: {
    regulariser: filterPrior,
    tuning: (lambda) => ({
      data: lambda,
      nonSmooth: 0,
      constraint: 0.002,
      curvature: 0.8,
      relaxation: 1,
      inertia: 0.8,
    }),
    schedule: 16,
    startsWarm: true,
  },
  direct: (conditions) => ({ smooth: [filterPrior(conditions).smooth as Smooth], g: box() }),
};

/** The weight of the term that pushes each sample towards black or white. */
const CHI = 1.5;

const text: Deblurrer = {
  name: 'text',
  noise: 'gaussian',
  takes: ['epsilon', 'tolerance'],
  solvers: ALL_SOLVERS,
  epsilon: 1,
  lambda: (conditions) => 2.5 * tvLambda(conditions),
  admm: {
    regulariser: ({ epsilon }) => twoTone(epsilon, CHI),
    tuning: (lambda) => ({ ...tvTuning(lambda), constraint: 0.05 }),
    schedule: 100,
    startsWarm: true,
  },
  direct({ epsilon }) {
    const { smooth, g } = tvTerms(Math.max(epsilon, 1e-3), 255);
    return { smooth: [...smooth, twoTone(epsilon, CHI).smooth as Smooth], g };
  },
};

const wavelet: Deblurrer = {
  name: 'wavelet',
  noise: 'gaussian',
  takes: ['tolerance'],
  solvers: ALL_SOLVERS,
  lambda: ({ sigma }) => 0.5 * variationLambda(sigma, 1),
  admm: { regulariser: (_, scene) => haarDetails(scene), tuning: tvTuning, schedule: 40 },
  direct: () => ({ smooth: [], g: haarNorm(), inHaar: true }),
};

const logTv: Deblurrer = {
  name: 'log-tv',
  noise: 'gaussian',
  takes: ['epsilon', 'tolerance'],
  solvers: ['admm'],
  epsilon: 1,
  lambda: (conditions) => 0.85 * tvLambda(conditions),
  admm: {
    regulariser: ({ epsilon }) => logTotalVariation(0.01, epsilon),
    tuning: tvTuning,
    schedule: 30,
    startsWarm: true,
  },
};

/** A likelihood already divides by the noise's variance, so its weight is that much larger than a square's. */
const likelihoodLambda = (conditions: Conditions): number => tvLambda(conditions) * conditions.sigma ** 2;

const poissonTv: Deblurrer = {
  name: 'tv',
  noise: 'poisson',
  takes: ['epsilon', 'tolerance', 'gain', 'offset'],
  // The likelihood does not change with the picture's scale, and the offset is a black level.
  units: { lambda: 1, offset: 1 },
  keepsZero: true,
  solvers: ['bregman', ...SEARCHES],
  solversFor: ({ epsilon }) => (epsilon === 0 ? SEARCHES : undefined),
  epsilon: 1,
  lambda: likelihoodLambda,
  direct: tv.direct,
};

/** The prior log(1 + μ|∇u|²)/2√μ pulls hardest at steps of 1/√μ levels. */
const MU = 0.1;

const poissonLogTv: Deblurrer = {
  ...poissonTv,
  name: 'log-tv',
  solversFor: undefined,
  epsilon: undefined,
  lambda: (conditions) => 0.25 * likelihoodLambda(conditions),
  direct: () => ({ smooth: [after(gradient, logSquaredNorm(MU, MU ** -0.5))], g: box(0) }),
};

const signalDependentTv: Deblurrer = {
  ...poissonTv,
  noise: 'signal-dependent',
  // Here the offset is a variance, as it usually is.
  units: { lambda: 1 },
  solvers: SEARCHES,
  epsilon: 0,
};

/** The first model for each kind of noise is its default. */
export const DEBLURRERS = [
  UNROLLED,
  tv,
  mrf,
  text,
  wavelet,
  logTv,
  poissonTv,
  poissonLogTv,
  signalDependentTv,
];

/** The models for a kind of noise, by name. */
export function deblurrersFor(noise: Noise): Record<string, Deblurrer> {
  return Object.fromEntries(
    DEBLURRERS.filter((model) => model.noise === noise).map((model) => [model.name, model]),
  );
}
