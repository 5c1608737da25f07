import { type Samples, upload } from '../../backends/backend.js';
import { mapPending } from '../../backends/readback.js';
import { sampleBlocks } from '../../image/blocks.js';
import { decorrelate, recorrelate, scalePlanes } from '../../image/colour.js';
import { planeNoiseLevels } from '../../image/noise.js';
import { mrfL2 } from '../../models/mrf.js';
import { bankOf } from '../../models/prior.js';
import { priorFor } from '../../models/priors/shipped.js';
import { rootMeanSquare } from '../../util/numbers.js';
import { type Denoiser, NO_NOISE } from './denoiser.js';
import { LEARNED, solveLearned, usage } from './learned.js';

/** Colour differences are smoother than brightness, so they are treated as this much noisier. */
const CHROMA = Number(process.env.CS ?? 1);

export const mrf: Denoiser = {
  ...LEARNED,
  async plan(job) {
    const { noisy, hidden, solver, strength, sigma: given } = job;
    const prior = await priorFor('gaussian', job.prior);
    const opponent = decorrelate(noisy);
    // The transform is orthonormal, so independent noise keeps its level. Other noise is measured after it.
    const sigmas: number[] =
      given === undefined
        ? planeNoiseLevels(sampleBlocks(opponent, hidden))
        : Array(noisy.planes).fill(given);
    const noise = { sigma: given ?? rootMeanSquare(sigmas), sigmaEstimated: given === undefined };
    if (noise.sigma < NO_NOISE && !job.lambda) return { parameters: noise };

    const { schedule, levelAt } = usage(prior, job);
    const [luma, ...chroma] = sigmas.map((sigma) => Math.max(sigma, noise.sigma / 20, NO_NOISE));
    const level = levelAt(luma);
    const lambda = (job.lambda ?? level.lambda) / strength;
    // Scaling a plane is the same as scaling the filters. With the noise made alike, all planes are one problem.
    const gains = [level.scale, ...chroma.map((sigma) => (level.scale * luma) / (CHROMA * sigma))];
    const scaled = scalePlanes(opponent, gains);
    const restore = (data: Samples): Samples =>
      recorrelate(
        scalePlanes(
          { ...scaled, data },
          gains.map((gain) => 1 / gain),
        ),
      ).data;
    return {
      parameters: { ...noise, lambda },
      schedule,
      start(backend) {
        const run = solveLearned(
          mrfL2(bankOf(prior), upload(backend, scaled), lambda / level.scale ** 2),
          solver,
        );
        return { ...run, result: (state) => mapPending(run.result(state), restore) };
      },
    };
  },
};
