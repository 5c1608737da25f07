// The total-variation family: huber, tv and smooth-tv.

import { sampleBlocks } from '../../analysis/blocks.js';
import { detailAbove, noiseLevel } from '../../analysis/noise/white.js';
import { type RofSolver, solveRof } from '../../models/rof.js';
import { solveSmoothRof } from '../../models/smooth-rof.js';
import type { Parameters, Plan, Settings, Solve } from '../../pipeline/plan.js';
import type { Source } from '../../pipeline/source.js';
import { PHILA_SOLVERS, SOLVERS } from '../../solvers/names.js';
import { check, positive } from '../../util/rules.js';
import { type Denoiser, NO_NOISE } from './denoiser.js';

/** Fitted for the best mean PSNR on the training pictures. The more detail, the more the data is trusted. */
function fittedLambda(sigma: number, planes: number, detail: number): number {
  const [scale, power] = planes === 1 ? [2.03, 0.273] : [1.21, 0.207];
  return (scale * (detail + 0.053) ** power) / sigma;
}

async function weigh(source: Source, { strength, ...given }: Settings): Promise<Parameters> {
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
function needsAt(lambda: number): Omit<Solve, 'start'> {
  return {
    margin: Math.min(256, 24 + 6 / Math.sqrt(lambda)),
    footprint: { bytes: 52, widest: 8, microseconds: 0.2 },
  };
}

async function planRof(source: Source, settings: Settings, epsilon?: number): Promise<Plan> {
  const parameters = { ...(await weigh(source, settings)), ...(epsilon !== undefined && { epsilon }) };
  const { lambda } = parameters;
  if (!lambda) return { parameters };
  const start: Solve['start'] = (noisy) =>
    solveRof({ noisy, lambda, epsilon: epsilon ?? 0 }, settings.solver as RofSolver);
  return { parameters, solve: { ...needsAt(lambda), start } };
}

const limits = { iterations: 2000, tolerance: 1e-3 };

export const huber: Denoiser = {
  ...limits,
  solvers: ['ipiasco', 'fista', 'primal-dual'],
  takes: ['epsilon', 'lambda', 'tolerance'],
  // Dividing ε along with λ keeps the threshold ε/λ, so that smoothing does not level off.
  plan: (source, settings) => planRof(source, settings, settings.epsilon ?? 0.05 / settings.strength),
};

export const tv: Denoiser = {
  ...limits,
  solvers: ['primal-dual', 'fista'],
  takes: ['lambda', 'tolerance'],
  plan: (source, settings) => planRof(source, settings),
};

export const smoothTv: Denoiser = {
  ...limits,
  solvers: ['ipiasco', ...PHILA_SOLVERS, 'fista', 'ipiano-constant', 'ipiano-backtracking', 'ipiano-lazy'],
  takes: ['epsilon', 'lambda', 'tolerance'],
  async plan(source, settings) {
    const weighed = await weigh(source, settings);
    const { lambda } = weighed;
    if (!lambda) return { parameters: weighed };
    // In step with the noise, so that faint noise is removed as well and as soon as strong noise.
    const { epsilon = Math.max(NO_NOISE, 0.05 / (lambda * settings.strength)) } = settings;
    check('epsilon with model smooth-tv', epsilon, positive);
    const start: Solve['start'] = (noisy) =>
      solveSmoothRof({ noisy, lambda, epsilon }, SOLVERS[settings.solver]);
    return { parameters: { ...weighed, epsilon }, solve: { ...needsAt(lambda), start } };
  },
};
