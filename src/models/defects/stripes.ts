import type { Field } from '../../backends/backend.js';
import { computed } from '../../backends/computed.js';
import { minus, type Planes, planesOf } from '../../backends/formula/expression.js';
import type { Grid, Place } from '../../backends/shape.js';
import { tiledOver } from '../../operators/border.js';
import { ifExtreme } from '../../operators/median.js';
import { range } from '../../util/numbers.js';
import type { Stripes } from './kinds.js';

/** The offsets from `first` on as a single row or column, repeated over the field. */
function spread(offsets: NonNullable<Stripes['rows']>, first: number, line: Grid, over: Field): Planes {
  const { backend, planes } = over;
  const samples = range(planes).flatMap((plane) => {
    const own = offsets[plane % offsets.length];
    // Where the picture wraps, a tile passes its edges.
    return range(line.width * line.height).map((i) => own.at((first + i) % own.length) as number);
  });
  return tiledOver(over, planesOf(backend.allocate({ ...line, planes }, Float64Array.from(samples))));
}

export function withoutStripes(stripes: Stripes, noisy: Field, { left, top, whole }: Place): Field {
  if (stripes.width !== whole.width || stripes.height !== whole.height) return noisy;
  const offsets = [
    ...(stripes.columns ? [spread(stripes.columns, left, { width: noisy.width, height: 1 }, noisy)] : []),
    ...(stripes.rows ? [spread(stripes.rows, top, { width: 1, height: noisy.height }, noisy)] : []),
  ];
  // Clipping has already taken the offset from a sample that is black or white.
  return computed(noisy, (planes) => ifExtreme.each(planes, planes, offsets.reduce(minus, planes)));
}
