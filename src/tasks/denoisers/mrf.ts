import { type Samples, upload } from '../../backends/backend.js';
import { mapPending } from '../../backends/readback.js';
import { decorrelateBlocks, sampleBlocks } from '../../image/blocks.js';
import { decorrelate, recorrelate, scalePlanes } from '../../image/colour.js';
import { colourCount } from '../../image/image.js';
import { planeNoiseLevels } from '../../image/noise.js';
import { mrfL2 } from '../../models/mrf.js';
import { bankOf } from '../../models/prior.js';
import { priorFor } from '../../models/priors/shipped.js';
import { rootMeanSquare } from '../../util/numbers.js';
import type { Work } from '../plan.js';
import { type Denoiser, NO_NOISE } from './denoiser.js';
import { LEARNED, solveLearned, usage } from './learned.js';

/** Colour differences are smoother than brightness, so they are treated as this much noisier. */
const CHROMA = 1.12;

export const mrf: Denoiser = {
  ...LEARNED,
  async plan(job) {
    const { picture, solver, strength, sigma: given } = job;
    const prior = await priorFor('gaussian', job.prior);
    // The transform is orthonormal, so independent noise keeps its level. Other noise is measured after it.
    const sigmas: number[] =
      given === undefined
        ? planeNoiseLevels(decorrelateBlocks(sampleBlocks(picture)))
        : Array(colourCount(picture)).fill(given);
    const noise = { sigma: given ?? rootMeanSquare(sigmas), sigmaEstimated: given === undefined };
    if (noise.sigma < NO_NOISE && !job.lambda) return { parameters: noise };

    const { schedule, needs, levelAt } = usage(prior, job);
    const [luma, ...chroma] = sigmas.map((sigma) => Math.max(sigma, noise.sigma / 20, NO_NOISE));
    const level = levelAt(luma);
    const lambda = (job.lambda ?? level.lambda) / strength;
    // Scaling a plane is the same as scaling the filters. With the noise made alike, all planes are one problem.
    const gains = [level.scale, ...chroma.map((sigma) => (level.scale * luma) / (CHROMA * sigma))];
    const start: Work['start'] = (backend, noisy) => {
      const scaled = upload(backend, scalePlanes(decorrelate(noisy), gains));
      const run = solveLearned(mrfL2(bankOf(prior), scaled, lambda / level.scale ** 2), solver);
      const restore = (data: Samples): Samples =>
        recorrelate(
          scalePlanes(
            { ...noisy, data },
            gains.map((gain) => 1 / gain),
          ),
        ).data;
      return { ...run, result: (state) => mapPending(run.result(state), restore) };
    };
    return { parameters: { ...noise, lambda }, schedule, work: { ...needs, start } };
  },
};
