import proxes from '../../shaders/proxes.wgsl';
import { apply, constant, sum, times, toExpr } from '../backends/formula/expression.js';
import { formula } from '../backends/formula/translate.js';
import { expected } from '../util/errors.js';
import type { Proximable, Smooth, Term } from './term.js';

const leastAbove = formula(proxes, 'least_above');
const leastBelow = formula(proxes, 'least_below');

/** The constraint lower ≤ x ≤ upper. An infinite bound is left out of the shaders, which have no infinity. */
export function box(
  lower: number = Number.NEGATIVE_INFINITY,
  upper: number = Number.POSITIVE_INFINITY,
): Proximable {
  if (!(lower <= upper)) throw expected(`a number of ${lower} or more`, 'upper', upper);
  const bounds = [
    { bound: lower, keep: 'max' as const, side: 'min' as const, least: leastAbove },
    { bound: upper, keep: 'min' as const, side: 'max' as const, least: leastBelow },
  ].filter(({ bound }) => Number.isFinite(bound));
  return {
    value: () => constant(0),
    prox: (z) =>
      bounds.reduce((x, { bound, keep }) => x.map((plane) => apply(keep, plane, toExpr(bound))), z),
    leastSubgradient: (x, gradient) =>
      bounds.reduce((r, { bound, least }) => least.each(x, r, bound), gradient),
    conjugateValue: (p) =>
      sum([
        constant(0),
        ...bounds.flatMap(({ bound, side }) =>
          times(
            bound,
            p.map((plane) => apply(side, plane, constant(0))),
          ),
        ),
      ]),
    bounds: [lower, upper],
    separable: true,
    convexity: 0,
  };
}

/** The term that a problem leaves out. */
export const zero: Smooth & Proximable = {
  ...box(),
  gradient: (x) => x.map(() => constant(0)),
  lipschitz: 0,
};

export function isZero(term: Term): boolean {
  return (term as Proximable).bounds?.every((bound) => !Number.isFinite(bound)) ?? false;
}
