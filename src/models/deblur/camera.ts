// Deblurring under a camera's model. It blurs light, adds noise, clips, and encodes. The priors see the encoded picture:
// first total variation, and then a denoiser in the place of a prox (Venkatakrishnan, Bouman, Wohlberg 2013).

import formulas from '../../../shaders/camera.wgsl';
import { type Field, zerosLike } from '../../backends/backend.js';
import { computed } from '../../backends/computed.js';
import {
  apply,
  minus,
  type Planes,
  planesOf,
  quotient,
  squaredNorm,
  times,
} from '../../backends/formula/expression.js';
import { formula } from '../../backends/formula/translate.js';
import { pass } from '../../backends/pass.js';
import { contents, mapPending } from '../../backends/readback.js';
import type { Samples } from '../../backends/shape.js';
import { opponent } from '../../operators/colour.js';
import { stepSplit } from '../../solvers/admm.js';
import type { Run } from '../../solvers/driver.js';
import type { Iterate, Iterates } from '../../solvers/problem.js';
import { range } from '../../util/numbers.js';
import { CELL_SIDE } from '../network/stages.js';
import { denoisingProx } from '../network/unrolled.js';
import type { Weights } from '../network/weights.js';
import { OCTAVES } from '../noise-profile.js';
import { boundedBy, type Camera } from './evidence.js';
import { cellsAround, geometryOf, type Observation } from './geometry.js';
import { LightSolver, type Loss } from './light.js';
import { learnedLambda, USUAL_SIGMA, variationLambda } from './weights.js';

const unlessBright = formula(formulas, 'unless_bright');

/** How the two priors are weighed and solved for. Penalties are shares of what suits each term at a slope of 1. */
export interface Schedule extends Loss {
  /** Cauchy's scale, in deviations. It starts `annealing` times further out, while the residual is still all blur. */
  readonly reach: number;
  readonly annealing: number;
  readonly variation: {
    readonly steps: number;
    /** The data's weight, against the one that is best for total variation alone. */
    readonly trust: number;
    readonly data: number;
    readonly light: number;
    readonly slopes: number;
    readonly relaxation: number;
  };
  readonly learned: {
    /** The denoiser's turns, and the steps on the data after each but the last. */
    readonly turns: number;
    readonly steps: number;
    /** The noise that the denoiser is told of at its last turn, how many times less at its first, and more each octave. */
    readonly level: number;
    readonly ramp: number;
    readonly octave: number;
    /** How firmly its picture is held to, and how far the turns are over-relaxed. */
    readonly hold: number;
    readonly lead: number;
    readonly data: number;
    readonly light: number;
    readonly relaxation: number;
  };
}

/** Steps of total variation, under which the data weighs `lambda`. It yields after each. */
export function* variationSteps(
  solver: LightSolver,
  { sigma }: Camera,
  schedule: Schedule,
  lambda: number,
): Generator<void> {
  const { reach, annealing, variation } = schedule;
  const { steps, data, light, slopes, relaxation } = variation;
  const weight = 1 / (lambda * sigma ** 2);
  const penalties = {
    data: data * Math.sqrt(lambda) * weight,
    light: light * weight,
    slopes: slopes * weight,
    relaxation,
  };
  const step = solver.withVariation(weight, penalties);
  for (let taken = 0; ; taken++) yield step(reach * (1 + annealing * Math.max(0, 1 - taken / steps) ** 2));
}

export interface CameraProblem {
  readonly observation: Observation;
  readonly camera: Camera;
  readonly schedule: Schedule;
  /** The data's weight against the prior. */
  readonly lambda: number;
  /** Without one, total variation is the prior. */
  readonly network?: Weights;
  readonly signal?: AbortSignal;
}

/** Each iterate is the denoiser's picture, in levels. */
async function* learnedTurns(
  solver: LightSolver,
  problem: CameraProblem,
  network: Weights,
): Iterates<Iterate> {
  const [{ camera, schedule, lambda, signal }, { x }] = [problem, solver];
  const [{ curve, sigma }, { learned, variation, reach }, { backend }] = [camera, schedule, x];
  const breathe = async (): Promise<void> => {
    if (backend.saturated) await backend.flush();
    signal?.throwIfAborted();
  };
  const warmLambda = (variation.trust * variationLambda(sigma, x.planes) * lambda) / learnedLambda(sigma);
  const warm = variationSteps(solver, camera, schedule, warmLambda);
  for (const _ of range(variation.steps)) {
    warm.next();
    await breathe();
  }

  const last = learned.level * (lambda * USUAL_SIGMA ** 2) ** -0.29;
  const hold = learned.hold / last ** 2 / (lambda * sigma ** 2);
  let level = last;
  const levels = (): number[] =>
    range(x.planes * OCTAVES).map((i) => level * learned.octave ** (i % OCTAVES));
  const [denoised, colours] = [denoisingProx(network, levels), opponent(x.planes)];
  const cells = cellsAround(problem.observation, CELL_SIDE);
  const [s, z, light, weights] = range(4).map(() => zerosLike(x));
  const turn = pass<Record<'x' | 's' | 'z' | 'light' | 'weights', Field> & { gamma: number }>(
    'denoise',
    ({ x, s, gamma }) => {
      const encoded = curve.encode(x);
      const { t, z } = stepSplit(encoded, s, gamma, (noisy) =>
        colours.adjoint(cells.adjoint(denoised(cells.apply(colours.apply(noisy))))),
      );
      // The next steps are drawn to z − (t − z), on the curve's tangent at z.
      const light = curve.decode(z);
      const steepness = curve.steepness(light);
      const multiplier = quotient(
        minus(t, z),
        steepness.map((plane) => apply('sqrt', plane)),
      );
      return {
        write: {
          s: minus(t, times(learned.lead, z)),
          z,
          light: minus(light, multiplier),
          weights: times(hold, steepness),
        },
      };
    },
  );
  const penalties = {
    data: learned.data / sigma ** 2,
    light: learned.light * hold,
    slopes: 0,
    relaxation: learned.relaxation,
  };
  const step = solver.withAnchor({ light, weights }, penalties);
  for (let taken = 0; ; taken++) {
    level = last * learned.ramp ** Math.min(0, taken / (learned.turns - 1) - 1);
    turn({ x, s, z, light, weights, gamma: taken > 0 ? learned.lead : 1 });
    yield { x: z };
    for (const _ of range(learned.steps)) {
      step(reach);
      await breathe();
    }
  }
}

export function cameraDeblur(problem: CameraProblem): Run<Iterate, Samples> {
  const { observation, camera, schedule, lambda, network } = problem;
  const [{ curve }, solver] = [camera, new LightSolver(observation, camera, schedule)];
  async function* variationOnly(): Iterates<Iterate> {
    for (const _ of variationSteps(solver, camera, schedule, lambda)) yield { x: solver.x };
    return 'precision';
  }
  const { picture } = geometryOf(observation).inFrame;
  const levelsOf = (planes: Planes): Planes => (network ? planes : curve.encode(planes));
  const bounded = (planes: Planes): Planes => boundedBy(camera, planes);
  const samplesOf = (planes: Planes): Planes => {
    if (curve.isStored) return levelsOf(planes);
    const own = curve.decode(levelsOf(planes));
    return unlessBright.each(own, planesOf(solver.x), curve.steepness(own));
  };
  const gap = pass<{ x: Field }, 'gap' | 'size'>('gap', ({ x }) => ({
    sum: {
      gap: squaredNorm(
        minus(levelsOf(picture.apply(x)), curve.encode(bounded(picture.apply(planesOf(solver.x))))),
      ),
      size: squaredNorm(levelsOf(picture.apply(x))),
    },
  }));
  return {
    iterates: network ? learnedTurns(solver, problem, network) : variationOnly(),
    // There is no energy. This is how far the prior's picture still is from the data's.
    measure: ({ x }) =>
      mapPending(gap({ x }), ({ gap, size }) => ({ residual: Math.sqrt(gap / (size || 1)) })),
    result: ({ x }) =>
      contents(computed(x, (planes) => bounded(picture.apply(samplesOf(planes))), observation.data)),
  };
}
