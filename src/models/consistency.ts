// The prox of the constraint |y − Dx| ≤ tolerance, where D shrinks with the usual cubic filter. It is found by
// back-projection (Irani and Peleg 1991): what x leaves unexplained is enlarged and added to it.
import formulas from '../../shaders/upscale.wgsl';
import type { Field } from '../backends/backend.js';
import { computed } from '../backends/computed.js';
import { minus, type Planes, planesOf, plus } from '../backends/formula/expression.js';
import { formulasOf } from '../backends/formula/translate.js';
import type { Place } from '../backends/shape.js';
import { CUBIC, resampled, resizingBetween } from '../operators/resample.js';
import { range } from '../util/numbers.js';

const { excess } = formulasOf(formulas);

/** Each round leaves at most a third of the excess at an edge. */
const ROUNDS = 2;
/** How many small pixels away a sample still has an effect that could be seen. */
export const CONSISTENCY_MARGIN = 4;

/** Planes at one place, as the cubic filter makes them at another. */
export const interpolated = (planes: Planes, from: Place, into: Place): Planes =>
  resampled(planes, resizingBetween(from.whole, into.whole), from, into, CUBIC);

/** `small` lies at `place` in its picture, and `large` at `output` in the result. */
export function agreeingWith(
  small: Field,
  place: Place,
  large: Field,
  output: Place,
  tolerance: number,
): Field {
  return range(ROUNDS).reduce((x) => {
    const unexplained = computed(small, (planes) =>
      excess.each(minus(planes, interpolated(planesOf(x), output, place)), tolerance),
    );
    return computed(x, (planes) => plus(planes, interpolated(planesOf(unexplained), place, output)));
  }, large);
}
