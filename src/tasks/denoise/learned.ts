// What the two learned models share.
import type { Samples } from '../../backends/shape.js';
import { scheduledIpiano } from '../../models/mrf.js';
import { type Level, levelFor, type Prior, quickLevel } from '../../models/prior.js';
import type { Settings, Solve } from '../../pipeline/plan.js';
import type { Run } from '../../solvers/driver.js';
import { IPIANO_SOLVERS, PHILA_SOLVERS, SOLVERS } from '../../solvers/names.js';
import type { Iterate, Problem } from '../../solvers/problem.js';
import { runToStationary } from '../../solvers/stationarity.js';
import { clamp } from '../../util/numbers.js';
import type { Denoiser } from './denoiser.js';

export const LEARNED: Omit<Denoiser, 'plan'> = {
  solvers: ['ipiano', ...IPIANO_SOLVERS, ...PHILA_SOLVERS, 'fista'],
  iterations: 1000,
  tolerance: 0.01,
  takes: ['prior', 'lambda', 'tolerance'],
};

/**
 * By default a prior runs the few steps that it was trained for, which gives its best picture. A tolerance
 * or another solver asks for the energy's minimum, which is smoother, and so has gentler settings of its own.
 */
export function usage(
  prior: Prior,
  { solver, tolerance, strength }: Settings,
): { schedule?: number; needs: Omit<Solve, 'start'>; levelAt(noise: number): Level } {
  const needs = {
    margin: 32 * Math.sqrt(clamp(strength, 1, 16)),
    footprint: { bytes: solver === 'ipiano' ? 72 : 104, widest: 4, microseconds: 2 },
  };
  if (solver !== 'ipiano' || tolerance !== undefined)
    return { needs, levelAt: (noise) => levelFor(prior, noise) };
  return {
    needs,
    schedule: Math.round(prior.quick.iterations * Math.sqrt(Math.max(1, strength))),
    levelAt: (noise) => quickLevel(prior, noise),
  };
}

export function solveLearned(problem: Problem, solver: string): Run<Iterate, Samples> {
  return runToStationary(problem, solver === 'ipiano' ? scheduledIpiano : SOLVERS[solver], 'pull');
}
