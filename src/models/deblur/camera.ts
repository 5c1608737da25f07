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
import { formulasOf } from '../../backends/formula/translate.js';
import { pass } from '../../backends/pass.js';
import { contents, mapPending } from '../../backends/readback.js';
import type { Planar, Samples } from '../../backends/shape.js';
import { type Blur, blurOperator, symmetriesOf } from '../../operators/blur.js';
import { evenMargins, extension } from '../../operators/border.js';
import { opponent } from '../../operators/colour.js';
import { windowOn } from '../../operators/window.js';
import { stepSplit } from '../../solvers/admm.js';
import { advance, type Run } from '../../solvers/driver.js';
import type { Iterate, Iterates } from '../../solvers/problem.js';
import { range } from '../../util/numbers.js';
import { denoisingProx } from '../network/compact/solve.js';
import { CELL_SIDE } from '../network/compact/stages.js';
import type { Weights } from '../network/compact/weights.js';
import { OCTAVES } from '../noise.js';
import { boundedBy, type Camera, cameraNoise, type RobustLoss } from './camera-noise.js';
import { cellsAround, type Geometry, geometryOf, INSET } from './geometry.js';
import { LightSolver } from './light.js';
import { learnedLambda, USUAL_SIGMA, variationLambda } from './weights.js';

const { unlessBright } = formulasOf(formulas);

/** How the two priors are weighed and solved for. Penalties are shares of what suits each term at a slope of 1. */
export interface Schedule extends RobustLoss {
  /** Cauchy's scale, in deviations. It starts `annealing` times further out, while the residual is still all blur. */
  readonly cauchyScale: number;
  readonly annealing: number;
  readonly variation: {
    readonly steps: number;
    /** The data's weight, against the one that is best for total variation alone. */
    readonly dataWeight: number;
    readonly data: number;
    readonly light: number;
    readonly slopes: number;
    readonly relaxation: number;
  };
  readonly learned: {
    /** How often the denoiser runs, and the steps on the data after each run but the last. */
    readonly denoisings: number;
    readonly steps: number;
    /** The noise level that the denoiser is given at its last run. */
    readonly level: number;
    /** How many times lower that level is at its first run. */
    readonly levelRamp: number;
    /** How many times higher the level is at each coarser octave. */
    readonly levelPerOctave: number;
    /** How firmly the steps on the data are held to the denoiser's picture. */
    readonly anchorWeight: number;
    /** How far the denoiser's split is over-relaxed. */
    readonly outerRelaxation: number;
    readonly data: number;
    readonly light: number;
    readonly relaxation: number;
  };
}

/** The solver for the light of a scene that goes on past the picture, and where that lies on its frame. */
export function lightSolverFor(
  data: Field,
  psf: Planar,
  camera: Camera,
  loss: RobustLoss,
): { solver: LightSolver; geometry: Geometry } {
  const operator = blurOperator(psf, data, 'unseen');
  const geometry = geometryOf(operator, INSET);
  const noise = cameraNoise(camera, loss, psf, geometry);
  return { solver: new LightSolver({ data, operator, noise }, geometry, camera), geometry };
}

/** Steps of total variation, under which the data weighs `lambda`. Each iterate is the light. */
export async function* variationSteps(
  solver: LightSolver,
  { sigma }: Camera,
  schedule: Schedule,
  lambda: number,
): Iterates<Iterate> {
  const { cauchyScale, annealing, variation } = schedule;
  const { steps, data, light, slopes, relaxation } = variation;
  const weight = 1 / (lambda * sigma ** 2);
  const penalties = {
    data: data * Math.sqrt(lambda) * weight,
    light: light * weight,
    slopes: slopes * weight,
    relaxation,
  };
  const step = solver.withVariation(weight, penalties);
  for (let taken = 0; ; taken++) {
    step(cauchyScale * (1 + annealing * Math.max(0, 1 - taken / steps) ** 2));
    yield { x: solver.x };
  }
}

export interface CameraProblem {
  readonly data: Field;
  readonly operator: Blur;
  readonly camera: Camera;
  readonly schedule: Schedule;
  /** The data's weight against the prior. */
  readonly lambda: number;
  /** Without one, total variation is the prior. */
  readonly network?: Weights;
  readonly signal?: AbortSignal;
}

/** Each iterate is the denoiser's picture, in levels. */
async function* denoiserSteps(
  solver: LightSolver,
  geometry: Geometry,
  { camera, schedule, lambda, signal }: CameraProblem,
  network: Weights,
): Iterates<Iterate> {
  const { x } = solver;
  const { curve, sigma } = camera;
  const { learned, variation, cauchyScale } = schedule;

  const warmLambda =
    (variation.dataWeight * variationLambda(sigma, x.planes) * lambda) / learnedLambda(sigma);
  await advance(variationSteps(solver, camera, schedule, warmLambda), variation.steps, signal);

  const last = learned.level * (lambda * USUAL_SIGMA ** 2) ** -0.29;
  const anchorWeight = learned.anchorWeight / last ** 2 / (lambda * sigma ** 2);
  let level = last;
  const levels = (): number[] =>
    range(x.planes * OCTAVES).map((i) => level * learned.levelPerOctave ** (i % OCTAVES));
  const denoised = denoisingProx(network, levels);
  const colours = opponent(x.planes);
  const cells = cellsAround(geometry, CELL_SIDE);
  const [s, z, light, weights] = range(4).map(() => zerosLike(x));
  const denoise = pass<Record<'x' | 's' | 'z' | 'light' | 'weights', Field> & { gamma: number }>(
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
          s: minus(t, times(learned.outerRelaxation, z)),
          z,
          light: minus(light, multiplier),
          weights: times(anchorWeight, steepness),
        },
      };
    },
  );
  const penalties = {
    data: learned.data / sigma ** 2,
    light: learned.light * anchorWeight,
    slopes: 0,
    relaxation: learned.relaxation,
  };
  const step = solver.withAnchor({ light, weights }, penalties);
  for (let taken = 0; ; taken++) {
    level = last * learned.levelRamp ** Math.min(0, taken / (learned.denoisings - 1) - 1);
    denoise({ x: solver.x, s, z, light, weights, gamma: taken > 0 ? learned.outerRelaxation : 1 });
    yield { x: z };
    for (const _ of range(learned.steps)) {
      step(cauchyScale);
      if (x.backend.saturated) await x.backend.flush();
      signal?.throwIfAborted();
    }
  }
}

/**
 * A picture that was blurred under a border rule continues by that rule itself, so it can be extended by this margin and
 * solved with an unseen border. Under a mirror that holds only for a symmetric PSF.
 */
function marginFor({ psf, border }: Blur): number {
  const continues = border === 'periodic' || (border === 'mirror' && symmetriesOf(psf).every(Boolean));
  return continues ? 2 * Math.max(psf.width, psf.height) : 0;
}

export function cameraDeblur(problem: CameraProblem): Run<Iterate, Samples> {
  const { data, operator, camera, schedule, lambda, network } = problem;
  const { curve } = camera;
  const margin = marginFor(operator);
  const rule = extension(operator.border === 'periodic' ? 'periodic' : 'mirror', evenMargins(margin));
  const extended = margin
    ? computed(data, rule.apply, { width: data.width + 2 * margin, height: data.height + 2 * margin })
    : data;
  const { solver, geometry } = lightSolverFor(extended, operator.psf, camera, schedule);

  const { frame, corner, picture } = geometry;
  const original = windowOn(frame, data, { left: corner.left + margin, top: corner.top + margin });
  const levelsOf = (planes: Planes): Planes => (network ? planes : curve.encode(planes));

  const samplesOf = (planes: Planes): Planes => {
    if (curve.isStored) return levelsOf(planes);
    const light = curve.decode(levelsOf(planes));
    return unlessBright.each(light, planesOf(solver.x), curve.steepness(light));
  };
  const gap = pass<{ x: Field }, 'gap' | 'size'>('gap', ({ x }) => ({
    sum: {
      gap: squaredNorm(
        minus(levelsOf(picture.apply(x)), curve.encode(boundedBy(camera, picture.apply(planesOf(solver.x))))),
      ),
      size: squaredNorm(levelsOf(picture.apply(x))),
    },
  }));
  return {
    iterates: network
      ? denoiserSteps(solver, geometry, problem, network)
      : variationSteps(solver, camera, schedule, lambda),
    // There is no energy. This is how far the prior's picture still is from the data's.
    measure: ({ x }) =>
      mapPending(gap({ x }), ({ gap, size }) => ({ residual: Math.sqrt(gap / (size || 1)) })),
    result: ({ x }) =>
      contents(computed(x, (planes) => boundedBy(camera, original.apply(samplesOf(planes))), data)),
  };
}
