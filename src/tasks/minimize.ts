import { type Planar, upload } from '../backends/backend.js';
import { BACKEND_RULES, type BackendOptions, withBackend } from '../backends/open.js';
import { checkValues, type Values } from '../backends/values.js';
import { drive, RUN_RULES, type RunOptions } from '../solvers/driver.js';
import { fista } from '../solvers/fista.js';
import type { Solver } from '../solvers/problem.js';
import { runToStationary, runWhileFalling } from '../solvers/stationarity.js';
import type { Proximable, Smooth } from '../terms/term.js';
import { callback, check, checkOptions, objectWith } from '../util/rules.js';
import type { RunReport } from './task.js';

/** min f(x) + g(x), from `start`. */
export interface Minimization {
  readonly f: Smooth;
  readonly g: Proximable;
  readonly start: Values;
}

export interface MinimizeOptions extends BackendOptions, RunOptions {
  /** `fista` by default. */
  solver?: Solver;
}

const RULES = {
  ...BACKEND_RULES,
  ...RUN_RULES,
  solver: { ...callback, expects: 'a solver from limpid/optim' },
};

/**
 * Minimises f(x) + g(x) on any backend. It stops when a forward-backward step would move x by less than
 * `tolerance` (1e-6) times its length, or after `iterations` (1000).
 *
 * @example
 * const { x } = await minimize({ f: leastSquares(gradient), g: squaredDistance(data), start: data }, { solver: ipiasco });
 */
export async function minimize(
  problem: Minimization,
  options: MinimizeOptions = {},
): Promise<{ x: Planar; report: RunReport }> {
  const started = performance.now();
  checkOptions(options, RULES);
  check('f', problem?.f, objectWith('gradient', 'a smooth term'));
  check('g', problem.g, objectWith('prox', 'a term with a proximal map'));
  const { f, g } = problem;
  const start = checkValues(problem.start, 'start');
  const { solver = fista, iterations = 1000, tolerance = 1e-6 } = options;
  return withBackend(options, async (backend, reason) => {
    const placed = { f, g, start: upload(backend, start) };
    const run = g.inexact ? runWhileFalling(placed, solver(placed)) : runToStationary(placed, solver, 'x');
    const { result, ...outcome } = await drive(run, { ...options, iterations, tolerance });
    const report = {
      backend: backend.name,
      reason,
      solver: solver.name,
      tolerance,
      ...outcome,
      ...backend.facts(),
    };
    return {
      x: { ...start, data: result },
      report: { ...report, milliseconds: performance.now() - started },
    };
  });
}
