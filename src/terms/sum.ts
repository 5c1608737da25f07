import { type Planes, plus, sum } from '../backends/formula/expression.js';
import { total } from '../util/numbers.js';
import type { Smooth } from './term.js';

function totalIfKnown(values: readonly (number | undefined)[]): number | undefined {
  return values.includes(undefined) ? undefined : total(values as number[]);
}

/** The sum of smooth terms. */
export function sumOf(...terms: [Smooth, ...Smooth[]]): Smooth {
  const splits = terms.every((term) => term.positivePart);
  return {
    value: (x) => sum(terms.map((term) => term.value(x))),
    gradient: (x) => terms.map((term) => term.gradient(x)).reduce(plus),
    positivePart: splits
      ? (x) => terms.map((term) => term.positivePart?.(x) as Planes).reduce(plus)
      : undefined,
    lipschitz: totalIfKnown(terms.map((term) => term.lipschitz)),
    convexity: totalIfKnown(terms.map((term) => term.convexity)),
  };
}
