import differences from '../../shaders/differences.wgsl';
import potentials from '../../shaders/potentials.wgsl';
import { apply, type Expr, type Planes, squaredNorm, times, toExpr } from '../backends/formula/expression.js';
import { formula } from '../backends/formula/translate.js';
import { gradient } from '../operators/gradient.js';
import { check, nonNegative, positive } from '../util/rules.js';
import type { Smooth } from './term.js';

const smoothLength = formula(potentials, 'smooth_length');
const incidentWeight = formula(differences, 'incident_weight');

/** weight Σ √(|∇x|² + ε²), with each pixel's length taken over all planes. */
export function smoothTotalVariation(epsilon: number, weight: number = 1): Smooth {
  check('epsilon', epsilon, positive);
  check('weight', weight, nonNegative);
  const [rounding, scale] = [toExpr(epsilon), toExpr(weight)];
  const length = (x: Planes): Expr => smoothLength(squaredNorm(gradient.apply(x)), rounding);
  const diffusivity = (x: Planes): Expr => apply('div', scale, length(x));
  return {
    value: (x) => apply('mul', scale, length(x)),
    gradient: (x) => gradient.adjoint(times(diffusivity(x), gradient.apply(x))),
    positivePart: (x) => times(incidentWeight(diffusivity(x)), x),
    lipschitz: (gradient.squaredNorm * weight) / epsilon,
    convexity: 0,
  };
}
