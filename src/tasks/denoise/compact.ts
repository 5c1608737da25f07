import { sampleBlocks } from '../../analysis/blocks.js';
import { rangeOf } from '../../analysis/noise/range.js';
import { noiseLevel } from '../../analysis/noise/white.js';
import { whiteNoise } from '../../models/noise.js';
import { lazily } from '../../util/lazy.js';
import { type Denoiser, NO_NOISE } from './denoiser.js';

const networks = lazily(() => import('./networks.js'));

/** The small network that deblurring has for its prior, for white noise. It needs no analysis but the noise's level. */
export const compact: Denoiser = {
  solvers: [],
  iterations: 1000,
  tolerance: 0,
  takes: ['sigma'],
  async plan(source, settings) {
    // With its noise given, a texture is not read back.
    const blocks =
      source.whole || settings.sigma === undefined ? sampleBlocks(await source.sample()) : undefined;
    const sigma = settings.sigma ?? (blocks ? noiseLevel(blocks) : 0);
    const parameters = { sigma, sigmaEstimated: settings.sigma === undefined };
    if (sigma < NO_NOISE) return { parameters };
    const noise = {
      ...whiteNoise(Array(source.shape.planes).fill(sigma)),
      ...(blocks && rangeOf(blocks, sigma)),
    };
    const levels = noise.levels.map((plane) => plane.map((level) => settings.strength * level));
    const { schedule, ...solve } = await (await networks()).compactSolve(
      source.shape,
      settings,
      noise,
      levels,
    );
    return { parameters, schedule, solve };
  },
};
