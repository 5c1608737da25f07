import type { Field } from '../backends/backend.js';
import { minus, squaredNorm, sum } from '../backends/formula/expression.js';
import { pass } from '../backends/pass.js';
import { mapPending, type Pending } from '../backends/readback.js';
import type { Proximable, Smooth } from '../terms/term.js';
import type { Measurement } from './driver.js';
import type { Iterate } from './problem.js';
import { descend } from './steps.js';

/**
 * Measures f + g, and as the residual how far a forward-backward step of 1/L would move x, relative to
 * ‖x‖. That is 0 exactly at a stationary point, whichever solver got there.
 */
export function stationarity(f: Smooth, g: Proximable): (state: Iterate) => Pending<Measurement> {
  const measure = pass<{ x: Field; step: number }, 'energy' | 'move' | 'size'>(
    'stationarity',
    ({ x, step }) => {
      const next = g.prox(descend.each(x, f.gradient(x), step), step);
      return {
        sum: {
          energy: sum([f.value(x), g.value(x)]),
          move: squaredNorm(minus(next, x)),
          size: squaredNorm(x),
        },
      };
    },
  );
  return ({ x }) =>
    mapPending(measure({ x, step: 1 / (f.lipschitz || 1) }), ({ energy, move, size }) => ({
      energy,
      residual: move && Math.sqrt(move / Math.max(size, move)),
    }));
}
