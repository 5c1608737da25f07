import proxes from '../../shaders/proxes.wgsl';
import { apply, constant, squaredNorm, sum, times } from '../backends/formula/expression.js';
import { formula } from '../backends/formula/translate.js';
import { check, nonNegative } from '../util/rules.js';
import { l1Distance } from './l1.js';
import { quadratic, squaredDistance } from './quadratic.js';
import type { Proximable } from './term.js';

const [proxCount, exceeds] = ['prox_count', 'exceeds'].map((name) => formula(proxes, name));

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
  const [sharp, round] = [l1Distance(0, l1), squaredDistance(0, l2)];
  return {
    value: (x) => sum([sharp.value(x), round.value(x)]),
    prox: (z, step) => round.prox(sharp.prox(z, step), step),
    leastSubgradient: (x, gradient) => sharp.leastSubgradient(x, round.leastSubgradient(x, gradient)),
    conjugateValue: (p) => quadratic(squaredNorm(sharp.prox(p, constant(1))), l2 && 1 / l2),
    separable: true,
    convexity: l2,
  };
}
