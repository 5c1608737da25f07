import proxes from '../../shaders/proxes.wgsl';
import { apply, constant, product, sum } from '../backends/formula/expression.js';
import { formulasOf } from '../backends/formula/translate.js';
import { checkValues, type Values } from '../backends/values.js';
import { expected } from '../util/errors.js';
import { operand } from './operand.js';
import type { Proximable, Smooth, Term } from './term.js';

const { leastAbove, leastBelow } = formulasOf(proxes);

type Bound = number | Values;

function checkOrder(lower: Bound, upper: Bound): void {
  const [lows, highs] = Object.entries({ lower, upper }).map(([name, bound]) =>
    typeof bound === 'number' ? [bound] : checkValues(bound, name).data,
  );
  for (let i = 0; i < Math.max(lows.length, highs.length); i++) {
    const low = lows[i % lows.length];
    const high = highs[i % highs.length];
    if (!(low <= high)) throw expected(`a number of ${low} or more`, 'upper', high);
  }
}

/** The constraint lower ≤ x ≤ upper. An infinite bound is left out of the shaders, which have no infinity. */
export function box(
  lower: Bound = Number.NEGATIVE_INFINITY,
  upper: Bound = Number.POSITIVE_INFINITY,
): Proximable {
  checkOrder(lower, upper);
  const bounds = [
    { given: lower, keep: 'max' as const, side: 'min' as const, least: leastAbove },
    { given: upper, keep: 'min' as const, side: 'max' as const, least: leastBelow },
  ]
    .filter(({ given }) => typeof given !== 'number' || Number.isFinite(given))
    .map(({ given, ...rule }) => ({ ...rule, like: operand(given, 'a bound').like }));
  return {
    value: () => constant(0),
    prox: (z) => bounds.reduce((x, { like, keep }) => like(x).map((bound, i) => apply(keep, x[i], bound)), z),
    leastSubgradient: (x, gradient) =>
      bounds.reduce((r, { like, least }) => least.each(x, r, like(x)), gradient),
    conjugateValue: (p) =>
      sum([
        constant(0),
        ...bounds.flatMap(({ like, side }) =>
          product(
            like(p),
            p.map((plane) => apply(side, plane, constant(0))),
          ),
        ),
      ]),
    bounds: typeof lower === 'number' && typeof upper === 'number' ? [lower, upper] : undefined,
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
