import type { Field } from '../backends/backend.js';
import { minus, squaredNorm } from '../backends/formula/expression.js';
import { type Pass, pass } from '../backends/pass.js';
import { contents, known, mapPending, together } from '../backends/readback.js';
import type { Samples } from '../backends/shape.js';
import type { Term } from '../terms/term.js';
import type { Run } from './driver.js';
import { energyOf, type Iterate, type Iterates, type Problem, type Solver } from './problem.js';
import { forwardBackwardPoint } from './steps.js';

/** A gradient step of fewer than this many rounding errors of x is noise, as in a constant picture. */
const LEAST_PULL = 1000;

/**
 * A run on f + g that is judged by how far a forward-backward step of 1/L would move x: 0 exactly at a
 * stationary point, whichever solver got there. The residual is that move relative to ‖x‖, or relative to
 * the `pull` of f alone, which suits a g that holds x to data.
 */
export function runToStationary(
  problem: Problem,
  solver: Solver,
  relativeTo: 'x' | 'pull',
): Run<Iterate, Samples> {
  const { f, g } = problem;
  const step = 1 / (f.lipschitz || 1);
  const measure = pass<{ x: Field; step: number }, 'energy' | 'move' | 'size' | 'slope'>(
    'stationarity',
    ({ x, step }) => {
      const gradient = f.gradient(x);
      const move = squaredNorm(minus(forwardBackwardPoint(g, x, gradient, step), x));
      return {
        sum: {
          energy: energyOf(problem)(x),
          move,
          size: squaredNorm(x),
          slope: squaredNorm(gradient),
        },
      };
    },
  );
  return {
    iterates: solver(problem),
    measure: ({ x }) =>
      mapPending(measure({ x, step }), ({ energy, move, size, slope }) => {
        const scale =
          relativeTo === 'x'
            ? size
            : Math.max(step ** 2 * slope, (LEAST_PULL * x.backend.epsilon) ** 2 * size);
        return { energy, residual: move && Math.sqrt(move / Math.max(scale, move)) };
      }),
    result: ({ x }) => contents(x),
  };
}

function energyMeter(terms: { f: Term; g: Term }): Pass<{ x: Field }, 'energy'> {
  return pass('energy', ({ x }) => ({ sum: { energy: energyOf(terms)(x) } }));
}

/**
 * A run on f + g whose residual is the energy's fall in an iteration since the last check, relative to the
 * energy. It needs no prox and no Lipschitz constant, and is the Phila paper's rule.
 */
export function runWhileFalling(terms: { f: Term; g: Term }, iterates: Iterates): Run<Iterate, Samples> {
  const measure = energyMeter(terms);
  let last: { energy: number; iteration: number } | undefined;
  return {
    iterates,
    measure: ({ x, taken }, counted) =>
      mapPending(together(measure({ x }), taken ?? known(counted)), ([{ energy }, iteration]) => {
        const fall = last
          ? Math.abs(last.energy - energy) / Math.max(1, iteration - last.iteration)
          : Math.abs(energy);
        last = { energy, iteration };
        return { energy, residual: fall && fall / Math.max(fall, Math.abs(energy)) };
      }),
    result: ({ x }) => contents(x),
  };
}

/** A run whose solver measures its own residual. */
export function runOnResidual(terms: { f: Term; g: Term }, iterates: Iterates): Run<Iterate, Samples> {
  const measure = energyMeter(terms);
  return {
    iterates,
    measure: ({ x, residual = known(1) }) =>
      mapPending(together(measure({ x }), residual), ([{ energy }, residual]) => ({ energy, residual })),
    result: ({ x }) => contents(x),
  };
}
