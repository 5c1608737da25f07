import { type Backend, type Field, type Planar, type Samples, upload } from '../../backends/backend.js';
import { computed } from '../../backends/computed.js';
import { type Planes, planesOf } from '../../backends/formula/expression.js';
import { mapPending } from '../../backends/readback.js';
import { sampleBlocks } from '../../image/blocks.js';
import { decorrelate, recorrelate } from '../../image/colour.js';
import { noiseLevel } from '../../image/noise.js';
import { geometryOf, type Observation } from '../../models/blur-geometry.js';
import { directDeblur } from '../../models/deblur-direct.js';
import { firstGuess, splitDeblur } from '../../models/deblur-split.js';
import { priorFor } from '../../models/priors/shipped.js';
import { totalVariation } from '../../models/regularisers.js';
import { type BlurBorder, sceneOf } from '../../operators/blur.js';
import { advance, type Run } from '../../solvers/driver.js';
import { SOLVERS } from '../../solvers/names.js';
import type { Iterate } from '../../solvers/problem.js';
import { squaredDistance } from '../../terms/quadratic.js';
import type { Job, Plan } from '../plan.js';
import { DEBLURRERS, type Deblurrer, K, type Setting } from './models.js';

export interface BlurJob extends Job {
  readonly model: keyof typeof DEBLURRERS;
  readonly psf: Planar;
  readonly border: BlurBorder;
  readonly gain?: number;
  readonly offset?: number;
  readonly signal?: AbortSignal;
}

/** Rounding to 8 bits alone leaves about this much. Trusting a picture further only amplifies the PSF's errors. */
export const LEAST_NOISE = 0.25;
const WARM_ITERATIONS = K('N1', 15);
/** The learned prior gives its best picture a little short of its minimum. */
const MRF_ITERATIONS = K('N2', 10);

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
  return (await advance(iterates, WARM_ITERATIONS, signal)).x;
}

export function onDomain(observation: Observation, onFrame: Field): Field {
  const { domain } = geometryOf(observation).inFrame;
  return computed(onFrame, domain.apply, domain);
}

export async function planGaussian(job: BlurJob): Promise<Plan> {
  const { noisy, hidden, psf, border, solver, strength, signal } = job;
  const model: Deblurrer = DEBLURRERS[job.model];
  const learned = job.model === 'mrf';
  const sigma = job.sigma ?? noiseLevel(sampleBlocks(noisy, hidden));
  const epsilon = job.epsilon ?? model.epsilon;
  const prior = learned ? await priorFor('gaussian', job.prior) : undefined;
  const setting: Setting = {
    sigma: Math.max(sigma, LEAST_NOISE),
    planes: noisy.planes,
    domain: border === 'unseen' ? sceneOf(noisy, psf) : noisy,
    epsilon: epsilon ?? 0,
    prior,
  };
  const lambda = (job.lambda ?? model.lambda(setting)) / strength;
  const warmLambda = (DEBLURRERS.tv.lambda(setting) * lambda) / model.lambda(setting);

  async function solve(backend: Backend, data: Planar): Promise<Run<Iterate, Samples>> {
    const observation = { data: upload(backend, data), psf, border };
    const direct = solver !== 'admm' && model.direct?.(setting);
    const first =
      model.warm || direct
        ? await warmStart(observation, warmLambda, warmLambda, !learned, signal)
        : firstGuess(observation);
    if (!direct)
      return splitDeblur(
        observation,
        { ...model.regulariser(setting), weight: lambda },
        model.tuning(lambda),
        first,
      );
    const misfit = squaredDistance(planesOf(observation.data), lambda);
    return directDeblur(observation, { ...direct, misfit }, SOLVERS[solver], onDomain(observation, first));
  }
  return {
    parameters: { sigma, sigmaEstimated: job.sigma === undefined, lambda, ...(model.epsilon && { epsilon }) },
    schedule: learned && solver === 'admm' && job.tolerance === undefined ? MRF_ITERATIONS : undefined,
    async start(backend) {
      if (!learned) return solve(backend, noisy);
      const run = await solve(backend, decorrelate(noisy));
      return {
        ...run,
        result: (state) => mapPending(run.result(state), (data) => recorrelate({ ...noisy, data }).data),
      };
    },
  };
}
