import type { Field } from '../backends/backend.js';
import { copyOf } from '../backends/computed.js';
import { planesOf } from '../backends/formula/expression.js';
import type { FilterBank } from '../backends/heavy.js';
import { chebyshevSteps } from '../solvers/chebyshev.js';
import type { Steps } from '../solvers/ipiano-steps.js';
import type { Problem, Solver } from '../solvers/problem.js';
import { inertialIteration } from '../solvers/steps.js';
import { l1Distance } from '../terms/l1.js';
import type { Operand } from '../terms/operand.js';
import { squaredDistance } from '../terms/quadratic.js';
import { studentTField } from '../terms/student-t.js';

/** The largest ratio of the prior's curvature to the data's that training allows. A few steps then settle. */
export const STIFFNESS = 32;

/** MRF-ℓ2: Σ θᵢ log(1 + (kᵢ∗u)²) + λ/2 ‖u − noisy‖². */
export function mrfL2(bank: FilterBank, noisy: Field, lambda: number): Problem {
  return { f: studentTField(bank), g: squaredDistance(planesOf(noisy), lambda), start: copyOf(noisy) };
}

/** MRF-ℓ1: the same prior + λ‖u − noisy‖₁. The prior barely pulls at a large outlier, so `start` should have none. */
export function mrfL1(bank: FilterBank, noisy: Field, lambda: Operand, start: Field): Problem {
  return { f: studentTField(bank), g: l1Distance(planesOf(noisy), lambda), start };
}

/**
 * Chebyshev's steps, as if the prior were convex. They are several times longer than Algorithm 2 allows, and
 * hold because the Student-t potential is only mildly concave.
 */
export function mrfSteps({ f, g }: Problem, stiffness: number = STIFFNESS): Generator<Steps, never> {
  const lipschitz = f.lipschitz || 1;
  const implicit = g.convexity ?? 0;
  // An ℓ1 term has no curvature, but the pixels that it pins give the prior some.
  const low = implicit || lipschitz / stiffness;
  return chebyshevSteps(low, low + lipschitz, implicit);
}

export const scheduledIpiano: Solver = (problem) => inertialIteration(problem, mrfSteps(problem));
