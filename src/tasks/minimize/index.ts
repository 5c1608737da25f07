import { type Backend, upload } from '../../backends/backend.js';
import { BACKEND_RULES, type BackendOptions, openBackend, withBackend } from '../../backends/open.js';
import { read } from '../../backends/readback.js';
import type { Planar, Samples } from '../../backends/shape.js';
import { checkValues, type Values } from '../../backends/values.js';
import type { RunReport, Warned } from '../../pipeline/report.js';
import { allUnused, unusedByBackend, warningsAbout } from '../../pipeline/unused.js';
import {
  drive,
  type Measurement,
  type Moment,
  RUN_RULES,
  type Run,
  type RunOptions,
} from '../../solvers/driver.js';
import { fista } from '../../solvers/fista.js';
import { reweighted } from '../../solvers/forward-backward.js';
import { generalisedForwardBackward } from '../../solvers/generalised-forward-backward.js';
import { ipiano } from '../../solvers/ipiano.js';
import { lbfgs } from '../../solvers/lbfgs.js';
import type { Iterate, Problem, Solver, Stall } from '../../solvers/problem.js';
import { proxDescent } from '../../solvers/prox-descent.js';
import { runOnResidual, runToStationary, runWhileFalling } from '../../solvers/stationarity.js';
import { isZero, zero } from '../../terms/box.js';
import { PROXIMABLE, SMOOTH } from '../../terms/checks.js';
import { isComposite } from '../../terms/composite.js';
import { severalOf } from '../../terms/sum.js';
import type { Proximable, Smooth } from '../../terms/term.js';
import { expected, LimpidError } from '../../util/errors.js';
import { callback, check, checkOptions, flag, objectWith } from '../../util/rules.js';

/** min f(x) + g(x), from `start`. One of the two may be left out. */
export interface Minimization {
  readonly f?: Smooth;
  /** A list stands for its sum. */
  readonly g?: Proximable | readonly Proximable[];
  readonly start: Values;
}

export interface IterateOptions extends BackendOptions {
  /** By default one that fits the problem: `lbfgs` if it is smooth, `fista` if it is convex, and else `ipiano`. */
  solver?: Solver;
}

export interface MinimizeOptions extends IterateOptions, RunOptions {
  /** Keep every iteration's energy and residual. Each costs a readback. */
  history?: boolean;
}

const ITERATE_RULES = {
  ...BACKEND_RULES,
  solver: { ...callback, expects: 'a solver from limpid/optim, as ipiano or ipiano.with({ beta: 0.5 }),' },
};
const RULES = { ...ITERATE_RULES, ...RUN_RULES, history: flag };

type Terms = Omit<Problem, 'start'>;

function termsOf(problem: Minimization): Terms {
  check('problem', problem, objectWith('start', '{ f, g, start }'));
  const unknown = Object.keys(problem).find((key) => !['f', 'g', 'start'].includes(key));
  if (unknown)
    throw new LimpidError(
      'invalid-problem',
      `A problem has f, g and start, but no ${JSON.stringify(unknown)}; options go in the second argument`,
    );
  if (!problem.f && !problem.g) throw expected('a term', 'f or g', undefined, 'invalid-problem');
  const f = problem.f ?? zero;
  const parts = [problem.g ?? zero].flat();
  check('f', f, SMOOTH);
  for (const part of parts.length > 0 ? parts : [undefined]) check('g', part, PROXIMABLE);
  return { f, g: parts.length === 1 ? parts[0] : severalOf(parts) };
}

function solverFor({ f, g }: Terms): Solver {
  if (isComposite(f)) return proxDescent;
  if (g.parts) return generalisedForwardBackward;
  if (g.touching) return reweighted;
  if (isZero(g)) return lbfgs;
  const isConvex = f.convexity !== undefined && g.convexity !== undefined;
  return isConvex && f.lipschitz !== undefined && !g.inexact ? fista : ipiano;
}

function prepare(problem: Minimization, options: IterateOptions) {
  const terms = termsOf(problem);
  const { f, g } = terms;
  const start = checkValues(problem.start, 'start');
  const { solver = solverFor(terms), backend = 'auto' } = options;
  const goesByEnergy = Boolean(g.inexact || g.touching || isComposite(f));
  const begin = (on: Backend): Run<Iterate, Samples> => {
    const placed = { f, g, start: upload(on, start) };
    if (g.parts) return runOnResidual(placed, solver(placed));
    return goesByEnergy ? runWhileFalling(placed, solver(placed)) : runToStationary(placed, solver, 'x');
  };
  const needsHost = backend === 'auto' && (f.isHosted || g.isHosted);
  return { start, solver, begin, goesByEnergy, needsHost, backend: needsHost ? 'reference' : backend };
}

/**
 * Minimises f(x) + g(x) on any backend. It stops when a forward-backward step would move x by less than
 * `tolerance` (1e-6) times its length, or after `iterations` (1000).
 *
 * @example
 * const { x } = await minimize({ f: leastSquares(matrix(rows), b), g: l1Distance(0, 0.1), start: [0, 0, 0] });
 */
export async function minimize(
  problem: Minimization,
  options: MinimizeOptions = {},
): Promise<{ x: Planar; report: RunReport & Warned & { history?: Moment[] } }> {
  const started = performance.now();
  checkOptions(options, RULES);
  const { start, solver, begin, goesByEnergy, needsHost, backend: name } = prepare(problem, options);
  const { iterations = 1000, tolerance = 1e-6 } = options;
  const hosted =
    'a term in JavaScript runs on the backend reference; leave it out, or write the term as a formula';
  const warnings = warningsAbout(
    options,
    allUnused(['threads', 'device'], Boolean(needsHost) && hosted),
    unusedByBackend(options),
  );
  return withBackend({ ...options, backend: name }, async (backend, reason) => {
    const history = options.history ? [] : undefined;
    const { result, ...outcome } = await drive(begin(backend), {
      ...options,
      iterations,
      tolerance,
      history,
    });
    // Steps that shrink to nothing far from a stationary point show a wrong gradient, and not the limit of precision.
    const isStuck = outcome.stop === 'precision' && !goesByEnergy && outcome.residual > 0.1;
    const report = {
      backend: backend.name,
      reason: needsHost ? 'a term is in JavaScript' : reason,
      solver: solver.name,
      tolerance,
      ...outcome,
      ...(isStuck && { stop: 'line-search' as const }),
      ...backend.facts(),
      warnings,
    };
    return {
      x: { ...start, data: result },
      report: { ...report, ...(history && { history }), milliseconds: performance.now() - started },
    };
  });
}

/** Where a solver stands. Its methods hold until the next step, and each costs a readback. */
export interface Step {
  readonly iteration: number;
  /** From a solver with a line search: how often it has evaluated the energy. */
  readonly evaluations?: number;
  x(): Promise<Planar>;
  measure(): Promise<Measurement>;
}

/**
 * A solver's steps, one by one, for a stopping rule of your own. It ends only if the solver can go no further, and
 * returns why. Leaving the loop frees the device's memory.
 *
 * @example
 * for await (const step of iterate(problem)) if ((await step.measure()).residual < 1e-4) break;
 */
export async function* iterate(
  problem: Minimization,
  options: IterateOptions = {},
): AsyncGenerator<Step, Stall> {
  checkOptions(options, ITERATE_RULES);
  const { start, begin, backend: name } = prepare(problem, options);
  const { backend } = await openBackend({ ...options, backend: name });
  let latest = 0;
  try {
    const run = begin(backend);
    for (let iteration = 1; ; iteration++) {
      latest = iteration;
      const { done, value: state } = await run.iterates.next();
      if (done) return state;
      const current = (): Iterate => {
        if (latest === iteration) return state;
        throw expected(
          'the latest step, within its loop,',
          'reading',
          `step ${iteration}`,
          'invalid-problem',
        );
      };
      if (backend.saturated) await backend.flush();
      yield {
        iteration,
        evaluations: state.evaluations,
        x: async () => ({ ...start, data: (await read(run.result(current())))[0] }),
        measure: async () => (await read(run.measure(current(), iteration)))[0],
      };
    }
  } finally {
    latest = 0;
    backend.close();
  }
}
