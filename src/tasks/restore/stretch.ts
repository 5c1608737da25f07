// The denoiser finds the contrast of data that keeps to a small part of its type's range, such as 12 bits in 16.
// Deblurring does not, so within `restore` it sees such data stretched, as it does in `deblur`.
import { computed } from '../../backends/computed.js';
import { type Planes, plus, times, toExpr } from '../../backends/formula/expression.js';
import { rangeFor } from '../../image/range.js';
import { toWorking } from '../../image/working.js';
import { arraySource } from '../../pipeline/array-source.js';
import { type Scale, type Solve, scaleOf } from '../../pipeline/plan.js';
import type { Source } from '../../pipeline/source.js';
import { withResult } from '../../solvers/driver.js';

export interface Stretched {
  readonly source: Source;
  readonly scale: Scale;
  /** Makes a stage that was planned for this source take and give the levels of the original. */
  adapt(solve: Solve): Solve;
}

export function stretchedForDeblurring(source: Source, scale: Scale): Stretched {
  const { whole, options, progress } = source;
  const range = whole && scale.stretch === 1 && rangeFor(whole);
  if (!range) return { source, scale, adapt: (solve) => solve };
  const own = scaleOf(whole, range);
  const affine = (factor: number, offset: number) => (planes: Planes) =>
    plus(times(factor, planes), Array(planes.length).fill(toExpr(offset)));
  return {
    source: arraySource(toWorking(whole, range), options, progress),
    scale: own,
    adapt: (solve) => ({
      ...solve,
      async start(input, place) {
        const run = await solve.start(computed(input, affine(own.stretch, own.zero)), place);
        return withResult(run, affine(1 / own.stretch, -own.zero / own.stretch));
      },
    }),
  };
}
