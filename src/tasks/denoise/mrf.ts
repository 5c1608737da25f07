import { decorrelateBlocks, sampleBlocks } from '../../analysis/blocks.js';
import { detailAbove, planeNoiseLevels } from '../../analysis/noise/white.js';
import { computed } from '../../backends/computed.js';
import { product, quotient, toExpr } from '../../backends/formula/expression.js';
import { mrfL2 } from '../../models/mrf.js';
import { bankOf } from '../../models/prior.js';
import { priorFor } from '../../models/priors/shipped.js';
import { opponent } from '../../operators/colour.js';
import type { Solve } from '../../pipeline/plan.js';
import { withResult } from '../../solvers/driver.js';
import { clamp, rootMeanSquare } from '../../util/numbers.js';
import { type Denoiser, NO_NOISE } from './denoiser.js';
import { LEARNED, scheduleFor, solveLearned } from './learned.js';

/** Colour differences are smoother than brightness, so they are treated as this much noisier. */
const CHROMA = 1.12;

/**
 * A plain picture is best treated as a little noisier than it is, and a detailed one as less so, the more
 * the stronger the noise. It was fitted for the shipped prior, on the training pictures.
 */
function sigmaFactor(sigma: number, detail: number): number {
  const strong = Math.log(clamp(sigma, 10, 50) / 15);
  return clamp(Math.exp(-0.014 - 0.177 * strong) * (detail + 0.05) ** (-0.027 - 0.063 * strong), 0.88, 1.15);
}

export const mrf: Denoiser = {
  ...LEARNED,
  takes: ['sigma', ...LEARNED.takes],
  async plan(source, settings) {
    const { solver, strength, sigma: given } = settings;
    const prior = await priorFor('gaussian', settings.prior);
    const blocks = decorrelateBlocks(sampleBlocks(await source.sample()));
    // The transform is orthonormal, so independent noise keeps its level. Other noise is measured after it.
    const sigmas: number[] =
      given === undefined ? planeNoiseLevels(blocks) : Array(blocks.planes).fill(given);
    const noise = { sigma: given ?? rootMeanSquare(sigmas), sigmaEstimated: given === undefined };
    if (noise.sigma < NO_NOISE && !settings.lambda) return { parameters: noise };

    const { schedule, cost, levelAt } = scheduleFor(prior, settings);
    const [luma, ...chroma] = sigmas.map((sigma) => Math.max(sigma, noise.sigma / 20, NO_NOISE));
    const brightness = { ...blocks, blocks: blocks.blocks.filter(({ plane }) => plane === 0) };
    const level = levelAt(
      schedule && !settings.prior ? luma * sigmaFactor(luma, detailAbove(brightness, luma)) : luma,
    );
    const lambda = (settings.lambda ?? level.lambda) / strength;
    // Scaling a plane is the same as scaling the filters. With the noise made alike, all planes are one problem.
    const gains = [level.scale, ...chroma.map((sigma) => (level.scale * luma) / (CHROMA * sigma))];
    const factors = gains.map(toExpr);
    const colour = opponent(gains.length);
    const start: Solve['start'] = (noisy) => {
      const scaled = computed(noisy, (planes) => product(factors, colour.apply(planes)));
      const run = solveLearned(mrfL2(bankOf(prior), scaled, lambda / level.scale ** 2), solver);
      return withResult(run, (planes) => colour.adjoint(quotient(planes, factors)));
    };
    return { parameters: { ...noise, lambda }, schedule, solve: { ...cost, start } };
  },
};
