import { type Field, zerosLike } from '../../backends/backend.js';
import { computed, copyOf } from '../../backends/computed.js';
import { minus, type Planes, planesOf, plus, times } from '../../backends/formula/expression.js';
import { contents } from '../../backends/readback.js';
import type { Samples } from '../../backends/shape.js';
import { discontinuitiesOf } from '../../models/inpaint/discontinuities.js';
import { withGrain } from '../../models/inpaint/grain.js';
import { quickFilling } from '../../models/inpaint/learned.js';
import { LEAST_SIDE } from '../../models/inpaint/patches.js';
import {
  knownPixels,
  type Masked,
  softDiffusion,
  solveDiffusion,
  solveSpline,
  supportOf,
} from '../../models/inpaint/smooth.js';
import { mrfSteps } from '../../models/mrf.js';
import { bankOf, type Prior, quickLevel } from '../../models/prior.js';
import { learnedField } from '../../models/regularisers.js';
import { opponent } from '../../operators/colour.js';
import { gradient } from '../../operators/gradient.js';
import type { Footprint } from '../../pipeline/plan.js';
import type { Limits } from '../../pipeline/solve.js';
import { advance, type Run, type RunOptions } from '../../solvers/driver.js';
import { SOLVERS } from '../../solvers/names.js';
import { primalDual } from '../../solvers/primal-dual.js';
import type { Iterate } from '../../solvers/problem.js';
import { runToStationary, runWhileFalling } from '../../solvers/stationarity.js';
import { inertialIteration } from '../../solvers/steps.js';
import { huberConjugate, huberNorm } from '../../terms/huber.js';

import type { Smooth } from '../../terms/term.js';

export interface FillSettings {
  readonly solver: string;
  readonly strength: number;
  readonly lambda?: number;
  readonly epsilon?: number;
  readonly prior?: Prior;
  readonly signal?: AbortSignal;
  readonly onProgress?: RunOptions['onProgress'];
  readonly seed: number;
  /** For `mrf` with the shipped prior and no tolerance: how many quick steps it takes. */
  readonly quickSteps?: number;
  /** The deviation of the grain that a fill gets, in levels. */
  readonly grain?: number;
}

export interface Inpainter {
  readonly footprint: Footprint;
  limits(solver: string): Limits;
  start(masked: Masked, settings: FillSettings): Run<Iterate, Samples> | Promise<Run<Iterate, Samples>>;
}

/** The start is biharmonic across holes of up to about seven pixels. */
const TENSION = 0.02;
/** With no noise to allow for, the prior does best with this much sharper filters, on the training pictures. */
const SHARPNESS = 6;
/** The ratio of the highest to the lowest curvature that Chebyshev's steps are tuned for. */
const STIFFNESS = 2000;

/** The iPiasco paper's weights for its soft diffusion. */
export const SOFT = { lambda: 10, epsilon: 1e-4 };

const diffusion: Inpainter = {
  footprint: { bytes: 72, widest: 16, microseconds: 0.3 },
  limits: (solver) =>
    solver === 'cg' ? { iterations: 200, tolerance: 1e-4 } : { iterations: 5000, tolerance: 1e-7 },
  start(masked, { solver, lambda = SOFT.lambda, epsilon = SOFT.epsilon }) {
    return solver === 'cg'
      ? solveDiffusion(masked)
      : runToStationary(softDiffusion(masked, lambda, epsilon), SOLVERS.ipiasco, 'x');
  },
};

const biharmonic: Inpainter = {
  footprint: { bytes: 88, widest: 16, microseconds: 1 },
  limits: () => ({ iterations: 1000, tolerance: 2e-3 }),
  start: (masked) => solveSpline(masked, 0),
};

const tv: Inpainter = {
  footprint: { bytes: 96, widest: 16, microseconds: 1 },
  limits: () => ({ iterations: 2000, tolerance: 1e-6 }),
  async start(masked, { signal }) {
    const { x, mask } = masked;
    const g = knownPixels(copyOf(x), mask);
    await advance(solveDiffusion(masked).iterates, 4, signal);
    const saddle = {
      operator: gradient,
      g,
      h: huberConjugate(0),
      start: x,
      dualStart: zerosLike(x, 2 * x.planes),
      balance: 8,
    };
    return runWhileFalling(
      { f: { value: (u) => huberNorm(0).value(gradient.apply(u)) }, g },
      primalDual(saddle),
    );
  },
};

const mrf: Inpainter = {
  footprint: { bytes: 200, widest: 16, microseconds: 2 },
  limits: () => ({ iterations: 1000, tolerance: 1e-5, schedule: 50 }),
  async start(masked, { solver, strength, prior, signal, grain, seed, quickSteps }) {
    await advance(solveDiffusion(masked).iterates, 3, signal);
    await advance(solveSpline(masked, TENSION).iterates, 5, signal);
    const { apply, adjoint } = opponent(masked.x.planes);
    const start = computed(masked.x, apply);
    // Gentler filters see less as an edge, and so smooth more evenly.
    const gain = (SHARPNESS * quickLevel(prior as Prior, 25).scale) / strength;
    const f = learnedField(bankOf(prior as Prior), Array(start.planes).fill(gain)).smooth as Smooth;
    const spline = copyOf(start);
    const g = knownPixels(spline, masked.mask);
    // Far from any data the prior turns gentle slopes into steps, so there the spline stays.
    const support = supportOf(masked);
    const picture = (u: Planes): Planes =>
      adjoint(plus(planesOf(spline), times(support, minus(u, planesOf(spline)))));
    const problem = { f, g, start };
    const iterates = quickSteps
      ? quickFilling(bankOf(prior as Prior), gain, { g, free: masked.mask.free, start }, quickSteps)
      : solver === 'ipiano'
        ? inertialIteration(problem, mrfSteps(problem, STIFFNESS))
        : SOLVERS[solver](problem);
    const finished = (filled: Field): Field =>
      grain && Math.min(filled.width, filled.height) >= LEAST_SIDE
        ? withGrain(filled, masked.mask.free, grain, seed)
        : filled;
    return {
      ...runWhileFalling(problem, iterates),
      result: ({ x }) => contents(finished(computed(x, picture))),
    };
  },
};

const surface: Inpainter = {
  footprint: { bytes: 140, widest: 16, microseconds: 1 },
  limits: () => ({ iterations: 200, tolerance: 2e-4 }),
  start: (masked) => solveSpline(masked, TENSION, discontinuitiesOf(masked)),
};

export const INPAINTERS = { mrf, diffusion, biharmonic, tv, surface };
