// What the two models with a learned Markov random field share.
import type { Samples } from '../../backends/shape.js';
import { scheduledIpiano } from '../../models/mrf.js';
import { type Level, levelFor, type Prior, quickLevel } from '../../models/prior.js';
import type { Solve } from '../../pipeline/plan.js';
import type { Run } from '../../solvers/driver.js';
import { IPIANO_SOLVERS, PHILA_SOLVERS, SOLVERS } from '../../solvers/names.js';
import type { Iterate, Problem } from '../../solvers/problem.js';
import { runToStationary } from '../../solvers/stationarity.js';
import { clamp } from '../../util/numbers.js';
import type { Denoiser, DenoiseSettings } from './denoiser.js';

/** The default solver: iPiano with the step sizes that the prior was trained for. */
const SCHEDULED = 'ipiano';

export const LEARNED: Omit<Denoiser, 'plan'> = {
  solvers: [SCHEDULED, ...IPIANO_SOLVERS, ...PHILA_SOLVERS, 'fista'],
  iterations: 1000,
  tolerance: 0.01,
  takes: ['prior', 'lambda', 'tolerance'],
  derivesLambda: true,
};

/**
 * By default a prior runs the few steps that it was trained for, which gives its best picture. A tolerance
 * or another solver asks for the energy's minimum, which is smoother, and so has gentler settings of its own.
 */
export function scheduleFor(
  prior: Prior,
  { solver = SCHEDULED, tolerance, strength }: DenoiseSettings,
): { schedule?: number; cost: Omit<Solve, 'start'>; levelAt(noise: number): Level } {
  const cost = {
    margin: 32 * Math.sqrt(clamp(strength, 1, 16)),
    footprint: { bytes: solver === SCHEDULED ? 72 : 104, widest: 4, microseconds: 2 },
  };
  if (solver !== SCHEDULED || tolerance !== undefined)
    return { cost, levelAt: (noise) => levelFor(prior, noise) };
  return {
    cost,
    schedule: Math.round(prior.quick.iterations * Math.sqrt(Math.max(1, strength))),
    levelAt: (noise) => quickLevel(prior, noise),
  };
}

export function solveLearned(problem: Problem, solver: string = SCHEDULED): Run<Iterate, Samples> {
  return runToStationary(problem, solver === SCHEDULED ? scheduledIpiano : SOLVERS[solver], 'pull');
}
