import potentials from '../../shaders/potentials.wgsl';
import proxes from '../../shaders/proxes.wgsl';
import { dot, type Planes, plus, product, squaredNorm, times } from '../backends/formula/expression.js';
import { formulasOf } from '../backends/formula/translate.js';
import { moved } from '../backends/global.js';
import { checkedOperator, type LinearOperator } from '../operators/operator.js';
import { check, nonNegative } from '../util/rules.js';
import { type Operand, operand, weightOf } from './operand.js';
import type { Proximable, Smooth, WithSubgradient } from './term.js';

export const { quadratic } = formulasOf(potentials);
const { proxQuadratic } = formulasOf(proxes);

/** ½‖Kx − target‖² */
export function leastSquares(given: LinearOperator, target: Operand = 0): Smooth {
  const operator = checkedOperator('operator', given);
  const offset = operand(target, 'target');
  const residual = (x: Planes): Planes => offset.subtractFrom(operator.apply(x));
  return {
    value(x) {
      const shares = quadratic(squaredNorm(residual(x)), 1);
      return operator.changesGrid ? moved(shares) : shares;
    },
    gradient: (x) => operator.adjoint(residual(x)),
    lipschitz: operator.squaredNorm,
    convexity: 0,
    isHosted: operator.isHosted,
  };
}

/** weight/2 ‖x − centre‖² */
export function squaredDistance(centre: Operand, weight: number = 1): Smooth & WithSubgradient {
  check('weight', weight, nonNegative);
  const point = operand(centre, 'centre');
  const gradient = (x: Planes): Planes => times(weight, point.subtractFrom(x));
  return {
    value: (x) => quadratic(squaredNorm(point.subtractFrom(x)), weight),
    gradient,
    positivePart: (x) => times(weight, x),
    prox: (z, step) => proxQuadratic.each(z, step, weight, point.like(z)),
    leastSubgradient: (x, other) => plus(other, gradient(x)),
    conjugateValue: (p) => dot(p, plus(point.like(p), times(weight && 0.5 / weight, p))),
    separable: true,
    lipschitz: weight,
    convexity: weight,
  };
}

/** ½ Σ weight (x − centre)², with a weight for each sample. */
export function weightedDistance(centre: Planes, weight: Operand): Proximable {
  const point = operand(centre, 'centre');
  const weights = weightOf(weight);
  return {
    value: (x) => quadratic(dot(product(weights.like(x), point.subtractFrom(x)), point.subtractFrom(x)), 1),
    prox: (z, step) => proxQuadratic.each(z, step, weights.like(z), centre),
    separable: true,
    convexity: 0,
  };
}
