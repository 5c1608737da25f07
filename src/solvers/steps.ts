import updates from '../../shaders/updates.wgsl';
import type { Field } from '../backends/backend.js';
import type { Expr, Planes } from '../backends/formula/expression.js';
import { formula } from '../backends/formula/translate.js';
import { copyOf, type Pass, pass } from '../backends/pass.js';
import type { Proximable, Smooth } from '../terms/term.js';
import type { Steps } from './ipiano-steps.js';
import type { Iterates, Problem } from './problem.js';

export const descend = formula(updates, 'descend');
export const extrapolate = formula(updates, 'extrapolate');

/** prox_αg(x − α gradient + β(x − previous)) */
export function inertialPoint(
  g: Proximable,
  {
    x,
    previous,
    gradient,
    alpha,
    beta,
  }: { x: Planes; previous: Planes; gradient: Planes; alpha: Expr | Planes; beta: Expr },
): Planes {
  return g.prox(descend.each(extrapolate.each(x, previous, beta), gradient, alpha), alpha);
}

export function gradientPass(f: Smooth): Pass<{ x: Field; gradient: Field }> {
  return pass('gradient', ({ x }) => ({ write: { gradient: f.gradient(x) } }));
}

/** x⁺ = prox_αg(x − α∇f(x) + β(x − x⁻)) with steps known beforehand: one sweep an iteration, and two fields. */
export async function* inertialIteration(
  { f, g, start }: Problem,
  steps: Steps | Iterator<Steps, never>,
): Iterates {
  const step = pass<{ x: Field; previous: Field; alpha: number; beta: number }>('inertial step', (args) => ({
    write: { previous: inertialPoint(g, { ...args, gradient: f.gradient(args.x) }) },
  }));
  let [x, previous] = [start, copyOf(start)];
  for (;;) {
    const { alpha, beta } = 'next' in steps ? steps.next().value : steps;
    step({ x, previous, alpha, beta });
    [x, previous] = [previous, x];
    yield { x };
  }
}
