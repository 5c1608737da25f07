import { sampleBlocks } from '../../image/blocks.js';
import { whiteFor } from '../../image/noise-evidence.js';
import { type NoiseProfile, sigmaOf, whiteProfile } from '../../image/noise-profile.js';
import { weightsOf } from '../../models/network/file.js';
import { solveUnrolled } from '../../models/network/unrolled.js';
import { networkFor } from '../../models/priors/shipped.js';
import { expected } from '../../util/errors.js';
import { grainOf } from '../analyse-noise.js';
import type { Work } from '../plan.js';
import { type DenoiseJob, type Denoiser, NO_NOISE } from './denoiser.js';

/** Blotches that are read too low stay, and cost more than those read too high. Fitted on simulated cameras. */
const CAUTION = 1.3;

async function noiseFor({ subject, sigma, noise }: DenoiseJob): Promise<NoiseProfile> {
  const {
    shape: { planes },
    whole,
  } = subject;
  if (sigma !== undefined)
    return whiteProfile(Array(planes).fill(sigma), whole && whiteFor(sampleBlocks(whole)));
  if (!noise) return grainOf(await subject.sample());
  if (noise.levels.length === planes) return noise;
  throw expected(
    `${planes} lists, as this picture is ${planes === 1 ? 'grey' : 'in colour'},`,
    'noise.levels',
    noise.levels.length,
  );
}

export const unrolled: Denoiser = {
  solvers: ['ipiano'],
  iterations: 1000,
  tolerance: 0,
  takes: ['prior', 'quality', 'noise'],
  async plan(job) {
    const { quality = 'balanced', strength, iterations = Number.POSITIVE_INFINITY } = job;
    const noise = await noiseFor(job);
    const sigma = job.sigma ?? sigmaOf(noise);
    const parameters = { quality, sigma, sigmaEstimated: job.sigma === undefined, noise };
    if (sigma < NO_NOISE) return { parameters };

    const [, ...colours] = noise.levels;
    const needed = colours.flat().some(Boolean) ? 3 : 1;
    const weights = weightsOf(await networkFor(needed, job.subject.shape.planes, job.prior));
    const factor = strength * (noise.kind === 'correlated' ? CAUTION : 1);
    const assumed = { ...noise, levels: noise.levels.map((plane) => plane.map((level) => level * factor)) };
    // A cap that cuts a quality short is better spent on a quicker one.
    const wanted = weights.exits[quality];
    const affordable = Object.values(weights.exits).filter((exit) => exit <= Math.min(wanted, iterations));
    const start: Work['start'] = (noisy) => solveUnrolled(weights, assumed, noisy);
    const footprint = {
      bytes: 60 + (3 * weights.filters + 4 * weights.memory) / weights.planes,
      widest: weights.filters / weights.planes,
    };
    return {
      parameters,
      schedule: affordable.length > 0 ? Math.max(...affordable) : wanted,
      work: { margin: 56, footprint, start },
    };
  },
};
