import type { Proximable, Smooth } from '../terms/term.js';
import { curvaturesOf, named, type Solver } from './problem.js';
import { inertialIteration } from './steps.js';

/** The steps that give the best linear rate when l ≤ ∇²f ≤ L and g is m-strongly convex. */
export function optimalSteps(f: Smooth, g: Proximable): { alpha: number; beta: number; rate: number } {
  const { L, l, m } = curvaturesOf({ f, g }, 'iPiasco');
  const low = Math.sqrt(l + m);
  const high = Math.sqrt(L + m);
  const d = (low + high) ** 2 - 4 * m;
  return { alpha: 4 / d, beta: (high - low) ** 2 / d, rate: (high - low) / (high + low) };
}

/** iPiasco (Ochs, Brox, Pock 2015): x⁺ = prox_αg(x − α∇f(x) + β(x − x⁻)). */
export const ipiasco: Solver = named('ipiasco', (problem) =>
  inertialIteration(problem, optimalSteps(problem.f, problem.g)),
);
