import type { Steps } from './ipiano-steps.js';

/**
 * Inertial steps that damp every curvature from `low` to `high` as fast as any can, and never overshoot
 * (Golub, Varga 1961). They tend to iPiasco's. `implicit` is the part of both that the prox of g supplies.
 */
export function* chebyshevSteps(low: number, high: number, implicit: number): Generator<Steps, never> {
  const spread = ((high - low) / (high + low)) ** 2;
  for (let n = 0, omega = 1; ; omega = 1 / (1 - (spread * omega) / (n++ === 0 ? 2 : 4))) {
    const step = (2 * omega) / (high + low);
    // The prox shrinks the whole move, so the steps before it are longer by as much.
    const stretch = 1 / (1 - step * implicit);
    yield { alpha: step * stretch, beta: (omega - 1) * stretch };
  }
}
