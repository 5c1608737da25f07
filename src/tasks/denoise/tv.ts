// The total-variation family: huber, tv and smooth-tv.

import { sampleBlocks } from '../../analysis/blocks.js';
import { detailAbove, noiseLevel } from '../../analysis/noise/white.js';
import { type RofSolver, solveRof } from '../../models/rof.js';
import { solveSmoothRof } from '../../models/smooth-rof.js';
import type { Parameters, Plan, Solve } from '../../pipeline/plan.js';
import type { Source } from '../../pipeline/source.js';
import { PHILA_SOLVERS, SOLVERS } from '../../solvers/names.js';
import { check, positive } from '../../util/rules.js';
import { type Denoiser, type DenoiseSettings, NO_NOISE } from './denoiser.js';

/** It was fitted for the best mean PSNR on the training pictures. The more detail there is, the more the data weighs. */
function fittedLambda(sigma: number, planes: number, detail: number): number {
  const scale = planes === 1 ? 2.03 : 1.21;
  const power = planes === 1 ? 0.273 : 0.207;
  return (scale * (detail + 0.053) ** power) / sigma;
}

async function sigmaAndLambda(source: Source, { strength, ...given }: DenoiseSettings): Promise<Parameters> {
  // With both given, a texture is not read back.
  if (given.sigma !== undefined && given.lambda)
    return { sigma: given.sigma, sigmaEstimated: false, lambda: given.lambda / strength };
  const blocks = sampleBlocks(await source.sample());
  const sigma = given.sigma ?? noiseLevel(blocks);
  const noise = { sigma, sigmaEstimated: given.sigma === undefined };
  if (sigma < NO_NOISE && !given.lambda) return noise;
  return {
    ...noise,
    lambda: (given.lambda ?? fittedLambda(sigma, blocks.planes, detailAbove(blocks, sigma))) / strength,
  };
}

/** The less the data weighs, the wider the patches that total variation evens out. */
function costAt(lambda: number): Omit<Solve, 'start'> {
  return {
    margin: Math.min(256, 24 + 6 / Math.sqrt(lambda)),
    footprint: { bytes: 52, widest: 8, microseconds: 0.2 },
  };
}

async function planRof(source: Source, settings: DenoiseSettings, epsilon?: number): Promise<Plan> {
  const parameters = {
    ...(await sigmaAndLambda(source, settings)),
    ...(epsilon !== undefined && { epsilon }),
  };
  const { lambda } = parameters;
  if (!lambda) return { parameters };
  const start: Solve['start'] = (noisy) =>
    solveRof({ noisy, lambda, epsilon: epsilon ?? 0 }, settings.solver as RofSolver);
  return { parameters, solve: { ...costAt(lambda), start } };
}

const DEFAULTS = { iterations: 2000, tolerance: 1e-3, weighsBySigma: true };

export const huber: Denoiser = {
  ...DEFAULTS,
  solvers: ['ipiasco', 'fista', 'primal-dual'],
  takes: ['sigma', 'epsilon', 'lambda', 'tolerance'],
  // The threshold ε/λ is a level, so ε is a pure number.
  units: { epsilon: 0 },
  // With ε = 0 this is plain total variation, which is not strongly convex.
  solversFor: ({ epsilon }) => (epsilon === 0 ? tv : huber).solvers,
  // Dividing ε along with λ keeps the threshold ε/λ, so that smoothing does not level off.
  plan: (source, settings) => planRof(source, settings, settings.epsilon ?? 0.05 / settings.strength),
};

export const tv: Denoiser = {
  ...DEFAULTS,
  solvers: ['primal-dual', 'fista'],
  takes: ['sigma', 'lambda', 'tolerance'],
  plan: (source, settings) => planRof(source, settings),
};

export const smoothTv: Denoiser = {
  ...DEFAULTS,
  solvers: ['ipiasco', ...PHILA_SOLVERS, 'fista', 'ipiano-constant', 'ipiano-backtracking', 'ipiano-lazy'],
  takes: ['sigma', 'epsilon', 'lambda', 'tolerance'],
  async plan(source, settings) {
    const chosen = await sigmaAndLambda(source, settings);
    const { lambda } = chosen;
    if (!lambda) return { parameters: chosen };
    // ε is in proportion to the noise, so that faint noise is removed as well and as quickly as strong noise.
    const { epsilon = Math.max(NO_NOISE, 0.05 / (lambda * settings.strength)) } = settings;
    check('epsilon with model smooth-tv', epsilon, positive);
    const start: Solve['start'] = (noisy) =>
      solveSmoothRof({ noisy, lambda, epsilon }, SOLVERS[settings.solver ?? smoothTv.solvers[0]]);
    return { parameters: { ...chosen, epsilon }, solve: { ...costAt(lambda), start } };
  },
};
