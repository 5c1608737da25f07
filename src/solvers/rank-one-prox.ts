import type { Field } from '../backends/backend.js';
import { dot, minus, plus, times } from '../backends/formula/expression.js';
import { pass } from '../backends/pass.js';
import { read } from '../backends/readback.js';
import type { Proximable } from '../terms/term.js';

type Fields = { z: Field; u: Field; x: Field; into: Field };

const TOLERANCE = 1e-6;
const MOST_ROUNDS = 30;

/**
 * The prox of a convex g in a metric that is the identity less a rank-one term (Becker, Fadili 2012). It is the
 * plain prox of z + βu, at the β where ⟨u, prox − x⟩ = cβ. That is the root of a falling function of one number,
 * which for ℓ1 or a box is piecewise linear, so the secant method ends on it in a few readbacks.
 */
export function rankOneProx(
  g: Proximable,
): (fields: Fields, step: number, c: number, uu: number) => Promise<void> {
  const probe = pass<Fields & { step: number; beta: number }, 'along'>(
    'rank-one prox',
    ({ z, u, x, step, beta }) => {
      const into = g.prox(plus(z, times(beta, u)), step);
      return { write: { into }, sum: { along: dot(u, minus(into, x)) } };
    },
  );
  /** `uu` is ‖u‖², and must be under c. */
  return async (fields, step, c, uu) => {
    const at = async (beta: number): Promise<number> =>
      (await read(probe({ ...fields, step, beta })))[0].along - c * beta;
    const first = await at(0);
    // The slope lies between −c and ‖u‖² − c, which brackets the root.
    let [low, high] = [first / c, first / (c - uu)].sort((a, b) => a - b);
    let beta = 0;
    let value = first;
    let next = first / (c - uu);
    for (
      let round = 0;
      round < MOST_ROUNDS && Math.abs(value) > TOLERANCE * Math.abs(first) && high - low >= 0;
      round++
    ) {
      const found = await at(next);
      [low, high] = found > 0 ? [next, high] : [low, next];
      const secant = next - (found * (next - beta)) / (found - value);
      beta = next;
      value = found;
      next = secant >= low && secant <= high ? secant : (low + high) / 2;
      if (high - low <= TOLERANCE * Math.abs(beta)) break;
    }
  };
}
