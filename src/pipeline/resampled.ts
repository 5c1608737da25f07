// Damage that was done before a resizing has its known shape only on the lattice of that time's pixels.
import { computed } from '../backends/computed.js';
import { minus, planesOf } from '../backends/formula/expression.js';
import type { Place } from '../backends/shape.js';
import {
  type AxisResizing,
  earlierSpan,
  inverseOf,
  LOBES,
  type Resizing,
  resampled,
  type Span,
} from '../operators/resample.js';
import { withResult } from '../solvers/driver.js';
import { clamp } from '../util/numbers.js';
import type { Footprint, Solve } from './plan.js';

const FLOAT_BYTES = 4;
/** The time that the way there and back takes for each sample of the finer lattice. */
const MICROSECONDS = 0.008;

/** A tile's earlier pixels along one axis. Tiles of one length get spans of one length, which can share buffers. */
function spanOf(axis: AxisResizing, tile: Span, side: number): Span & { readonly end: number } {
  const all = earlierSpan(axis, { start: 0, length: side });
  const end = all.start + all.length;
  const length = Math.min(all.length, Math.ceil(tile.length / axis.scale) + 1);
  return { start: clamp(earlierSpan(axis, tile).start, all.start, end - length), length, end };
}

function earlierPlace({ across, down }: Resizing, { left, top, width, height, whole }: Place): Place {
  const columns = spanOf(across, { start: left, length: width }, whole.width);
  const rows = spanOf(down, { start: top, length: height }, whole.height);
  return {
    left: columns.start,
    top: rows.start,
    width: columns.length,
    height: rows.length,
    whole: { width: columns.end, height: rows.end },
  };
}

function footprintOf(inner: Footprint, { across, down }: Resizing): Footprint {
  const share = 1 / (across.scale * down.scale);
  const finer = Math.max(1, share);
  return {
    ...inner,
    // Each lattice holds a picture and its correction, and each way has a field between its two passes.
    bytes: share * inner.bytes + 2 * FLOAT_BYTES * (share + 1 + Math.sqrt(share)),
    widest: Math.max(share * inner.widest, finer * FLOAT_BYTES),
    microseconds: share * inner.microseconds + finer * MICROSECONDS,
  };
}

/**
 * Runs a stage that keeps its input's size on the lattice from before a resizing. With R the resampling to that lattice
 * and B the one back, it gives x − B(Rx − solve(Rx)). Only the correction travels back, so what the stage leaves alone is
 * not softened. The stage's place is in whole earlier pixels, and starts below 0 if the picture shows pixels before the 0th.
 */
export function onEarlierLattice(solve: Solve, resizing: Resizing): Solve {
  if (solve.geometry) throw new Error('Only a stage that keeps its size can run on an earlier lattice');
  const scale = Math.max(resizing.across.scale, resizing.down.scale);
  return {
    margin: scale * solve.margin + 2 * LOBES * Math.max(1, scale),
    footprint: footprintOf(solve.footprint, resizing),
    async start(input, place) {
      const box = earlierPlace(resizing, place);
      const earlier = computed(input, (planes) => resampled(planes, resizing, place, box), box);
      const run = await solve.start(earlier, box);
      return withResult(
        run,
        (solved) =>
          minus(
            planesOf(input),
            resampled(minus(planesOf(earlier), solved), inverseOf(resizing), box, place),
          ),
        place,
      );
    },
  };
}
