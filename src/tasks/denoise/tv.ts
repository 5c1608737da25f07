// The total-variation family: huber, tv and smooth-tv.
import { sampleBlocks } from '../../analysis/blocks.js';
import { detailAbove, noiseLevel } from '../../analysis/noise/white.js';
import { type RofSolver, solveRof } from '../../models/rof.js';
import { solveSmoothRof } from '../../models/smooth-rof.js';
import type { Job, Parameters, Plan, Work } from '../../pipeline/plan.js';
import { PHILA_SOLVERS, SOLVERS } from '../../solvers/names.js';
import { check, positive } from '../../util/rules.js';
import { type Denoiser, NO_NOISE } from './denoiser.js';

/** Fitted for the best mean PSNR on the training pictures. The more detail, the more the data is trusted. */
function fittedLambda(sigma: number, planes: number, detail: number): number {
  const [scale, power] = planes === 1 ? [2.03, 0.273] : [1.21, 0.207];
  return (scale * (detail + 0.053) ** power) / sigma;
}

async function weigh({ subject, strength, ...given }: Job): Promise<Parameters> {
  if (given.sigma !== undefined && given.lambda)
    return { sigma: given.sigma, sigmaEstimated: false, lambda: given.lambda / strength };
  const blocks = sampleBlocks(await subject.sample());
  const sigma = given.sigma ?? noiseLevel(blocks);
  const noise = { sigma, sigmaEstimated: given.sigma === undefined };
  if (sigma < NO_NOISE && !given.lambda) return noise;
  return {
    ...noise,
    lambda: (given.lambda ?? fittedLambda(sigma, blocks.planes, detailAbove(blocks, sigma))) / strength,
  };
}

/** The less the data weighs, the wider the patches that total variation evens out. */
function needsAt(lambda: number): Omit<Work, 'start'> {
  return { margin: Math.min(256, 24 + 6 / Math.sqrt(lambda)), footprint: { bytes: 52, widest: 8 } };
}

async function planRof(job: Job, epsilon?: number): Promise<Plan> {
  const parameters = { ...(await weigh(job)), ...(epsilon !== undefined && { epsilon }) };
  const { lambda } = parameters;
  if (!lambda) return { parameters };
  const start: Work['start'] = (noisy) =>
    solveRof({ noisy, lambda, epsilon: epsilon ?? 0 }, job.solver as RofSolver);
  return { parameters, work: { ...needsAt(lambda), start } };
}

const limits = { iterations: 2000, tolerance: 1e-3 };

export const huber: Denoiser = {
  ...limits,
  solvers: ['ipiasco', 'fista', 'primal-dual'],
  takes: ['epsilon', 'lambda', 'tolerance'],
  // Dividing ε along with λ keeps the threshold ε/λ, so that smoothing does not level off.
  plan: (job) => planRof(job, job.epsilon ?? 0.05 / job.strength),
};

export const tv: Denoiser = {
  ...limits,
  solvers: ['primal-dual', 'fista'],
  takes: ['lambda', 'tolerance'],
  plan: (job) => planRof(job),
};

export const smoothTv: Denoiser = {
  ...limits,
  solvers: ['ipiasco', ...PHILA_SOLVERS, 'fista', 'ipiano-constant', 'ipiano-backtracking', 'ipiano-lazy'],
  takes: ['epsilon', 'lambda', 'tolerance'],
  async plan(job) {
    const weighed = await weigh(job);
    const { lambda } = weighed;
    if (!lambda) return { parameters: weighed };
    // In step with the noise, so that faint noise is removed as well and as soon as strong noise.
    const { epsilon = Math.max(NO_NOISE, 0.05 / (lambda * job.strength)) } = job;
    check('epsilon with model smooth-tv', epsilon, positive);
    const start: Work['start'] = (noisy) => solveSmoothRof({ noisy, lambda, epsilon }, SOLVERS[job.solver]);
    return { parameters: { ...weighed, epsilon }, work: { ...needsAt(lambda), start } };
  },
};
