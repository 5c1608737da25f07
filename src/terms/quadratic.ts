import potentials from '../../shaders/potentials.wgsl';
import proxes from '../../shaders/proxes.wgsl';
import { type Planes, plus, squaredNorm, times } from '../backends/formula/expression.js';
import { formula } from '../backends/formula/translate.js';
import type { LinearOperator } from '../operators/operator.js';
import { check, nonNegative } from '../util/rules.js';
import { type Operand, operand } from './operand.js';
import type { Proximable, Smooth } from './term.js';

export const quadratic = formula(potentials, 'quadratic');
const proxQuadratic = formula(proxes, 'prox_quadratic');

/** ½‖Kx − target‖² */
export function leastSquares(operator: LinearOperator, target: Operand = 0): Smooth {
  const offset = operand(target, 'target');
  const residual = (x: Planes): Planes => offset.subtractFrom(operator.apply(x));
  return {
    value: (x) => quadratic(squaredNorm(residual(x)), 1),
    gradient: (x) => operator.adjoint(residual(x)),
    lipschitz: operator.squaredNorm,
    convexity: 0,
  };
}

/** weight/2 ‖x − centre‖² */
export function squaredDistance(centre: Operand, weight: number = 1): Smooth & Proximable {
  check('weight', weight, nonNegative);
  const point = operand(centre, 'centre');
  const gradient = (x: Planes): Planes => times(weight, point.subtractFrom(x));
  return {
    value: (x) => quadratic(squaredNorm(point.subtractFrom(x)), weight),
    gradient,
    positivePart: (x) => times(weight, x),
    prox: (z, step) => proxQuadratic.each(z, step, weight, point.like(z)),
    leastSubgradient: (x, other) => plus(other, gradient(x)),
    separable: true,
    lipschitz: weight,
    convexity: weight,
  };
}
