import type { Field } from '../backends/backend.js';
import { copyOf } from '../backends/computed.js';
import { planesOf, squaredNorm } from '../backends/formula/expression.js';
import { pass } from '../backends/pass.js';
import { contents, mapPending } from '../backends/readback.js';
import type { Samples } from '../backends/shape.js';
import type { Run } from '../solvers/driver.js';
import type { Iterate, Solver } from '../solvers/problem.js';
import { box } from '../terms/box.js';
import { squaredDistance } from '../terms/quadratic.js';
import { sumOf } from '../terms/sum.js';
import { smoothTotalVariation } from '../terms/total-variation.js';
import type { Rof } from './rof.js';

/**
 * λ/2 ‖u − noisy‖² + Σ √(|∇u|² + ε²), as in the Phila paper. Its constraint u ≥ 0 is left out: the minimiser
 * keeps to the data's range by itself, and negative floats are not to be clipped.
 */
export function solveSmoothRof({ noisy, lambda, epsilon }: Rof, solver: Solver): Run<Iterate, Samples> {
  const f = sumOf(squaredDistance(planesOf(noisy), lambda), smoothTotalVariation(epsilon));
  const measure = pass<{ x: Field }, 'energy' | 'slope'>('duality gap', ({ x }) => ({
    sum: { energy: f.value(x), slope: squaredNorm(f.gradient(x)) },
  }));
  return {
    iterates: solver({ f, g: box(), start: copyOf(noisy) }),
    // At the dual point that u itself suggests, the duality gap is ‖∇f‖²/2λ.
    measure: ({ x }) =>
      mapPending(measure({ x }), ({ energy, slope }) => ({
        energy,
        residual: slope && slope / (2 * lambda) / energy,
      })),
    result: ({ x }) => contents(x),
  };
}
