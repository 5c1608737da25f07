import proxes from '../../shaders/proxes.wgsl';
import { apply, dot, product, sum } from '../backends/formula/expression.js';
import { formulasOf } from '../backends/formula/translate.js';
import { type Operand, operand, weightOf } from './operand.js';
import type { WithSubgradient } from './term.js';

const { proxDistance, leastWithDistance } = formulasOf(proxes);

/** Σ weight |x − centre| */
export function l1Distance(centre: Operand = 0, weight: Operand = 1): WithSubgradient {
  const point = operand(centre, 'centre');
  const weights = weightOf(weight);
  return {
    value: (x) =>
      sum(
        product(
          weights.like(x),
          point.subtractFrom(x).map((plane) => apply('abs', plane)),
        ),
      ),
    prox: (z, step) => proxDistance.each(z, step, weights.like(z), point.like(z)),
    leastSubgradient: (x, gradient) => leastWithDistance.each(x, gradient, weights.like(x), point.like(x)),
    conjugateValue: (p) => dot(p, point.like(p)),
    separable: true,
    convexity: 0,
  };
}
