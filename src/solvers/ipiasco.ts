import { copyOf } from '../backends/pass.js';
import type { Proximable, Smooth } from '../terms/term.js';
import { type Iterates, needs, type Problem } from './problem.js';
import { inertialStep } from './steps.js';

/** The steps that give the best linear rate when l ≤ ∇²f ≤ L and g is m-strongly convex. */
export function optimalSteps(f: Smooth, g: Proximable): { alpha: number; beta: number; rate: number } {
  const L = needs(f.lipschitz, 'iPiasco', 'a Lipschitz constant for the gradient of f');
  const l = needs(f.convexity, 'iPiasco', 'a convex f');
  const m = needs(g.convexity, 'iPiasco', 'a convex g');
  needs(l + m > 0 || undefined, 'iPiasco', 'f or g to be strongly convex; use FISTA');
  const [low, high] = [Math.sqrt(l + m), Math.sqrt(L + m)];
  const d = (low + high) ** 2 - 4 * m;
  return { alpha: 4 / d, beta: (high - low) ** 2 / d, rate: (high - low) / (high + low) };
}

/** iPiasco (Ochs, Brox, Pock 2015): x⁺ = prox_αg(x − α∇f(x) + β(x − x⁻)). */
export async function* ipiasco({ f, g, start }: Problem): Iterates {
  const { alpha, beta } = optimalSteps(f, g);
  const step = inertialStep(f, g);
  let [x, previous] = [start, copyOf(start)];
  for (;;) {
    step({ x, previous, alpha, beta, into: previous });
    [x, previous] = [previous, x];
    yield { x };
  }
}
