import { type Field, zerosLike } from '../backends/backend.js';
import { copyOf } from '../backends/computed.js';
import { toExpr } from '../backends/formula/expression.js';
import { pass } from '../backends/pass.js';
import { type Iterates, lipschitzOf, named, type Problem, type Solver } from './problem.js';
import { extrapolate, forwardBackwardPoint } from './steps.js';

/** t⁺ = (1 + √(1 + 4t²))/2 from t = 1, with β = (t − 1)/t⁺. */
export function* momenta(): Generator<{ beta: number; ratio: number }, never> {
  for (let t = 1; ; ) {
    const next = (1 + Math.sqrt(1 + 4 * t * t)) / 2;
    yield { beta: (t - 1) / next, ratio: t / next };
    t = next;
  }
}

/** x⁺ = prox_αg(y − α∇f(y)) and y⁺ = x⁺ + β(x⁺ − x), with α = 1/L: one sweep an iteration. */
export async function* extrapolatedIteration(
  { f, g, start: x }: Problem,
  lipschitz: number,
  nextBeta: () => number,
): Iterates {
  const alpha = toExpr(1 / lipschitz);
  const step = pass<{ x: Field; y: Field; nextY: Field; beta: number }>('FISTA step', ({ x, y, beta }) => {
    const next = forwardBackwardPoint(g, y, f.gradient(y), alpha);
    return { write: { x: next, nextY: extrapolate.each(next, x, beta) } };
  });
  for (let y = copyOf(x), nextY = zerosLike(x); ; [y, nextY] = [nextY, y]) {
    step({ x, y, nextY, beta: nextBeta() });
    yield { x };
  }
}

/** FISTA (Beck, Teboulle 2009): that iteration, with the β of `momenta`. */
export const fista: Solver = named('fista', (problem) => {
  const schedule = momenta();
  return extrapolatedIteration(problem, lipschitzOf(problem, 'FISTA'), () => schedule.next().value.beta);
});
