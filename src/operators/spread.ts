import formulas from '../../shaders/spread.wgsl';
import type { Field } from '../backends/backend.js';
import { computed, reusable } from '../backends/computed.js';
import type { Expr, Planes } from '../backends/formula/expression.js';
import { formulasOf } from '../backends/formula/translate.js';
import { halfOf, rescaled } from './scales.js';

const { ifKnown, columnSum, rowSum, meanOr } = formulasOf(formulas);

/** The sum over each pixel and its eight neighbours. */
export function sumsAround(planes: Planes): Planes {
  return rowSum.each(columnSum.each(planes));
}

/** The known samples, with 0 for the others, and then a plane that counts them. `known` is 1 or 0. */
export function knownSums(colours: Field, known: Expr): Field {
  return computed(colours, (planes) => [...ifKnown.each(planes, known), known]);
}

/** Each pixel's mean from the planes of `knownSums`, or `other` where it has none. */
export function meansOr(sums: Planes, other: Planes | number): Planes {
  return meanOr.each(sums.slice(0, -1), sums[sums.length - 1], other);
}

const nearestMeans = reusable('spread', (sums, far?: Planes) =>
  meansOr(sums, meansOr(sumsAround(sums), far ?? 0)),
);

/** Each pixel's mean from the planes of `knownSums`, or where it has none that of the nearest ones, found at ever coarser scales. */
export function spread(sums: Field): Field {
  if (Math.max(sums.width, sums.height) <= 2) return nearestMeans(sums);
  return nearestMeans(sums, rescaled(spread(rescaled(sums, 'halve', halfOf(sums))), 'double', sums));
}
