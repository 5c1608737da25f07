import formulas from '../../shaders/spread.wgsl';
import type { Field } from '../backends/backend.js';
import { computed } from '../backends/computed.js';
import { type Expr, type Planes, planesOf } from '../backends/formula/expression.js';
import { formula } from '../backends/formula/translate.js';
import { halfOf, halved, repeatedOver } from './scales.js';

const [ifKnown, columnSum, rowSum, meanOr] = ['if_known', 'column_sum', 'row_sum', 'mean_or'].map((name) =>
  formula(formulas, name),
);

/** The sum over each pixel and its eight neighbours. */
export function sumsAround(planes: Planes): Planes {
  return rowSum.each(columnSum.each(planes));
}

/** The known samples, with 0 for the others, and then a plane that counts them. `known` is 1 or 0. */
export function knownSums(colours: Field, known: Expr): Field {
  return computed(colours, (planes) => [...ifKnown.each(planes, known), known]);
}

/** From such sums: each pixel's own mean, or `other` where it has none. */
export function meansOr(sums: Planes, other: Planes | number): Planes {
  return meanOr.each(sums.slice(0, -1), sums[sums.length - 1], other);
}

/** From such sums: each pixel's own mean, or where it has none that of the nearest ones, found at ever coarser scales. */
export function spread(sums: Field): Field {
  const isCoarsest = Math.max(sums.width, sums.height) <= 2;
  const far = isCoarsest ? 0 : repeatedOver(sums, planesOf(spread(computed(sums, halved, halfOf(sums)))));
  return computed(sums, (planes) => meansOr(planes, meansOr(sumsAround(planes), far)));
}
