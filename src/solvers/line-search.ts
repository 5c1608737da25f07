// What the line searches share: comparing two energies in single precision.
import { type Field, zerosLike } from '../backends/backend.js';
import { apply, type Expr, type Planes, product, squaredNorm } from '../backends/formula/expression.js';
import { pass } from '../backends/pass.js';
import type { Pending } from '../backends/readback.js';
import type { Term } from '../terms/term.js';

/** A point, with its energy pixel by pixel. */
export interface Point {
  readonly x: Field;
  readonly energy: Field;
}

export const pointAt = (x: Field): Point => ({ x, energy: zerosLike(x, 1) });

/** No search takes this many trials unless its energy is not a number, or its gradient is wrong. */
export const MOST_TRIALS = 200;

/**
 * Evaluates a term at `to`, and gives the rise from `from`. It sums each pixel's difference: near an optimum
 * two total energies differ by less than their own rounding.
 */
export function riseMeter(
  term: Pick<Term, 'value'>,
): (to: Point, from: Point) => Pending<{ rise: number; squares: number }> {
  const meter = pass<{ x: Field; energy: Field; before: Field }, 'rise' | 'squares'>(
    'energy',
    ({ x, before }) => {
      const energy = term.value(x);
      return {
        write: { energy: [energy] },
        sum: { rise: apply('sub', energy, before[0]), squares: squaredNorm([energy]) },
      };
    },
  );
  return (to, from) => meter({ ...to, before: from.energy });
}

/** At each pixel, the square of how far rounding x can move the energy, in units of the last place. */
export function sensitivity(x: Planes, gradient: Planes): Expr {
  return squaredNorm(product(x, gradient));
}

/** How large a rise rounding alone can explain, from the sums of `squares` and `sensitivity`. */
export function slackFor({ backend, width, height }: Field, squares: number, sensitivities: number): number {
  return 4 * backend.epsilon * Math.sqrt(squares + sensitivities) + (backend.quantum ?? 0) * width * height;
}

/** Whether a move is too short to change the last bit of x. Both are given as squared lengths. */
export function isNegligible({ backend }: Field, move: number, size: number): boolean {
  return move <= (backend.epsilon / 4) ** 2 * size;
}
