import proxes from '../../shaders/proxes.wgsl';
import { apply, constant, squaredNorm, sum, times } from '../backends/formula/expression.js';
import { formulasOf } from '../backends/formula/translate.js';
import { check, nonNegative } from '../util/rules.js';
import { l1Distance } from './l1.js';
import { quadratic, squaredDistance } from './quadratic.js';
import type { Proximable } from './term.js';

const { proxCount, exceeds } = formulasOf(proxes);

/** weight × the number of samples that are not 0. It is not convex. */
export function l0Norm(weight: number = 1): Proximable {
  check('weight', weight, nonNegative);
  return {
    value: (x) =>
      sum(
        times(
          weight,
          x.map((plane) => exceeds(apply('abs', plane), constant(0))),
        ),
      ),
    prox: (z, step) => proxCount.each(z, step, weight),
    separable: true,
  };
}

/** l1 ‖x‖₁ + l2/2 ‖x‖² */
export function elasticNet(l1: number, l2: number): Proximable {
  for (const [name, weight] of Object.entries({ l1, l2 })) check(name, weight, nonNegative);
  const lasso = l1Distance(0, l1);
  const ridge = squaredDistance(0, l2);
  return {
    value: (x) => sum([lasso.value(x), ridge.value(x)]),
    prox: (z, step) => ridge.prox(lasso.prox(z, step), step),
    leastSubgradient: (x, gradient) => lasso.leastSubgradient(x, ridge.leastSubgradient(x, gradient)),
    conjugateValue: (p) => quadratic(squaredNorm(lasso.prox(p, constant(1))), l2 && 1 / l2),
    separable: true,
    convexity: l2,
  };
}
