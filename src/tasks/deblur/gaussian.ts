import { equivalentNoise } from '../../analysis/noise/equivalent.js';
import type { Field } from '../../backends/backend.js';
import { computed } from '../../backends/computed.js';
import { type Planes, planesOf } from '../../backends/formula/expression.js';
import type { Place, Planar, Samples } from '../../backends/shape.js';
import { directDeblur } from '../../models/deblur/direct.js';
import { geometryOf, type Observation } from '../../models/deblur/geometry.js';
import { firstGuess, splitDeblur } from '../../models/deblur/split.js';
import { priorFor } from '../../models/priors/shipped.js';
import { totalVariation } from '../../models/regularisers.js';
import type { BlurBorder } from '../../operators/blur.js';
import { opponent } from '../../operators/colour.js';
import type { Plan, Settings, Solve } from '../../pipeline/plan.js';
import type { Source } from '../../pipeline/source.js';
import { advance, type Run, withResult } from '../../solvers/driver.js';
import { SOLVERS } from '../../solvers/names.js';
import type { Iterate } from '../../solvers/problem.js';
import { squaredDistance } from '../../terms/quadratic.js';
import { clamp } from '../../util/numbers.js';
import { DEBLURRERS, type Deblurrer, type Setting } from './models.js';

export interface DeblurSettings extends Settings {
  readonly model: keyof typeof DEBLURRERS;
  readonly psf: Planar;
  readonly border: BlurBorder;
  readonly gain?: number;
  readonly offset?: number;
  readonly signal?: AbortSignal;
}

/** Rounding to 8 bits alone leaves about this much. Trusting a picture further only amplifies the PSF's errors. */
export const LEAST_NOISE = 0.25;
const WARM_STEPS = 20;

/** A quick total-variation result on the frame, for others to start from. `weight` has the mean `lambda`. */
export async function warmStart(
  observation: Observation,
  lambda: number,
  weight: number | Planes,
  nonNegative: boolean,
  signal?: AbortSignal,
): Promise<Field> {
  const { rough, bounds } = totalVariation(1);
  const energy = { rough, bounds: nonNegative ? bounds : undefined, weight };
  const { iterates } = splitDeblur(
    observation,
    energy,
    DEBLURRERS.tv.tuning(lambda),
    firstGuess(observation),
  );
  return (await advance(iterates, WARM_STEPS, signal)).x;
}

/** The scene does go on past a tile's edge, whatever it does past the picture's. */
export function observe(
  data: Field,
  { psf, border }: Pick<DeblurSettings, 'psf' | 'border'>,
  { width, height, whole }: Place,
): Observation {
  const isTile = width < whole.width || height < whole.height;
  return { data, psf, border: isTile ? 'unseen' : border };
}

/** A cut edge's echoes die away over a few widths of the PSF. */
export function needsOf({ width, height }: Planar, strength: number): Omit<Solve, 'start'> {
  return {
    margin: 32 * Math.sqrt(Math.min(16, Math.max(1, strength))) + 5 * Math.max(width, height),
    footprint: { bytes: 240, widest: 12, microseconds: 1.5, hostRoom: 768 * 2 ** 20 },
  };
}

export function onDomain(observation: Observation, onFrame: Field): Field {
  const { domain } = geometryOf(observation).inFrame;
  return computed(onFrame, domain.apply, domain);
}

export async function planGaussian(source: Source, settings: DeblurSettings): Promise<Plan> {
  const { psf, solver, strength, signal } = settings;
  const model: Deblurrer = DEBLURRERS[settings.model];
  const [{ isLearned: learned }, { planes }] = [model, source.shape];
  const sigma = settings.sigma ?? (await equivalentNoise(await source.sample(), source.options.threads));
  const epsilon = settings.epsilon ?? model.epsilon;
  const prior = settings.model === 'mrf' ? await priorFor('gaussian', settings.prior) : undefined;
  const setting: Setting = {
    sigma: Math.max(sigma, LEAST_NOISE),
    planes,
    epsilon: epsilon ?? 0,
    prior,
  };
  const lambda = (settings.lambda ?? model.lambda(setting)) / strength;
  const warmLambda = (DEBLURRERS.tv.lambda(setting) * lambda) / model.lambda(setting);
  // The more the data is trusted, the longer the unseen border takes to settle.
  const slowness = clamp(warmLambda / 3.2, 1, 30) ** 0.35;
  const steps = Math.round(model.schedule * (learned ? 1 : slowness));

  async function solve(data: Field, place: Place): Promise<Run<Iterate, Samples>> {
    const observation = observe(data, settings, place);
    const direct = solver !== 'admm' && model.direct?.(setting);
    const first =
      model.warm || direct
        ? await warmStart(observation, warmLambda, warmLambda, !learned, signal)
        : firstGuess(observation);
    if (!direct)
      return splitDeblur(
        observation,
        { ...model.regulariser(setting, geometryOf(observation).domain), weight: lambda },
        model.tuning(lambda),
        first,
      );
    const misfit = squaredDistance(planesOf(observation.data), lambda);
    return directDeblur(observation, { ...direct, misfit }, SOLVERS[solver], onDomain(observation, first));
  }
  return {
    parameters: {
      sigma,
      sigmaEstimated: settings.sigma === undefined,
      lambda,
      ...(model.epsilon && { epsilon }),
    },
    schedule: solver === 'admm' && settings.tolerance === undefined ? steps : undefined,
    solve: {
      ...needsOf(psf, strength),
      async start(noisy, place) {
        if (!learned) return solve(noisy, place);
        const { apply, adjoint } = opponent(noisy.planes);
        return withResult(await solve(computed(noisy, apply), place), adjoint);
      },
    },
  };
}
