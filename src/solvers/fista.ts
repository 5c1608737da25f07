import { type Field, zerosLike } from '../backends/backend.js';
import { copyOf } from '../backends/computed.js';
import { toExpr } from '../backends/formula/expression.js';
import { pass } from '../backends/pass.js';
import { type Iterates, named, needs, type Solver } from './problem.js';
import { descend, extrapolate } from './steps.js';

type Step = { x: Field; y: Field; nextY: Field; beta: number };

/**
 * FISTA (Beck, Teboulle 2009): x⁺ = prox_αg(y − α∇f(y)) and y⁺ = x⁺ + (t − 1)/t⁺ (x⁺ − x),
 * with α = 1/L and t⁺ = (1 + √(1 + 4t²))/2.
 */
export const fista: Solver = named('fista', async function* ({ f, g, start: x }): Iterates {
  const alpha = toExpr(1 / needs(f.lipschitz, 'FISTA', 'a Lipschitz constant for the gradient of f'));
  const step = pass<Step>('FISTA step', ({ x, y, beta }) => {
    const next = g.prox(descend.each(y, f.gradient(y), alpha), alpha);
    return { write: { x: next, nextY: extrapolate.each(next, x, beta) } };
  });
  let [y, nextY] = [copyOf(x), zerosLike(x)];
  for (let t = 1; ; ) {
    const nextT = (1 + Math.sqrt(1 + 4 * t * t)) / 2;
    step({ x, y, nextY, beta: (t - 1) / nextT });
    [y, nextY, t] = [nextY, y, nextT];
    yield { x };
  }
});
