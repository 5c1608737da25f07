import { type Planes, plus, sum } from '../backends/formula/expression.js';
import { LimpidError } from '../util/errors.js';
import { total } from '../util/numbers.js';
import { check } from '../util/rules.js';
import { SMOOTH } from './checks.js';
import type { Proximable, Smooth } from './term.js';

function totalIfKnown(values: readonly (number | undefined)[]): number | undefined {
  return values.includes(undefined) ? undefined : total(values as number[]);
}

/** The sum of smooth terms. */
export function sumOf(...terms: [Smooth, ...Smooth[]]): Smooth {
  for (const term of terms) check('each term of sumOf', term, SMOOTH);
  const splits = terms.every((term) => term.positivePart);
  return {
    value: (x) => sum(terms.map((term) => term.value(x))),
    gradient: (x) => terms.map((term) => term.gradient(x)).reduce(plus),
    positivePart: splits
      ? (x) => terms.map((term) => term.positivePart?.(x) as Planes).reduce(plus)
      : undefined,
    lipschitz: totalIfKnown(terms.map((term) => term.lipschitz)),
    convexity: totalIfKnown(terms.map((term) => term.convexity)),
    isHosted: terms.some((term) => term.isHosted),
  };
}

/** The sum of terms with proxes, which has none itself. */
export function severalOf(parts: readonly Proximable[]): Proximable {
  return {
    parts,
    value: (x) => sum(parts.map((part) => part.value(x))),
    prox() {
      throw new LimpidError(
        'invalid-problem',
        'A sum of several g has no prox; use the solver generalisedForwardBackward',
      );
    },
    convexity: totalIfKnown(parts.map((part) => part.convexity)),
    isHosted: parts.some((part) => part.isHosted),
  };
}
