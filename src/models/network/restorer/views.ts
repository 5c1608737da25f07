// Test-time augmentation. A view is a padded tile, which may be shifted and turned. The network's mistakes differ from
// view to view, so the mean of its results is a little better.

import type { Planes } from '../../../backends/formula/expression.js';
import { byKernel } from '../../../backends/intermediate.js';
import type { Box, Corner, Grid } from '../../../backends/shape.js';
import type { Margins } from '../../../operators/border.js';
import { roundUp } from '../../../util/numbers.js';
import { BLOCK_SIDE } from '../bands.js';

export interface View {
  /** They bring the tile to the size of `frame`, which all views share. */
  readonly margins: Margins;
  readonly frame: Grid;
  /** It is its own inverse. */
  turn(planes: Planes): Planes;
}

const LEAST_MARGIN = 4;
/** The network's cells fall differently on these at every scale. */
const ORIGINS: readonly Corner[] = [
  { left: 0, top: 0 },
  { left: 5, top: 3 },
];

/** The mirror image beyond the far corner is the picture under a half turn. */
function halfTurned(planes: Planes): Planes {
  return byKernel(planes, ({ width, height }) => ({
    kernel: { kind: 'extend', border: 'mirror', left: -width, top: -height },
    width,
    height,
  }));
}

/** Each view's corner is on JPEG's grid, or where there is none on a grid that all tiles share. */
export function viewsOf(box: Box, count: 1 | 2, sizeMultiple: number, jpeg?: Corner): View[] {
  const side = Math.max(BLOCK_SIDE, sizeMultiple);
  const before = (start: number, origin: number): number => {
    const past = start - origin - LEAST_MARGIN;
    return LEAST_MARGIN + past - side * Math.floor(past / side);
  };
  const corners = ORIGINS.slice(0, count)
    .map((origin) => jpeg ?? origin)
    .map(({ left, top }) => ({ left: before(box.left, left), top: before(box.top, top) }));
  const frame = {
    width: roundUp(Math.max(...corners.map(({ left }) => left)) + box.width + LEAST_MARGIN, side),
    height: roundUp(Math.max(...corners.map(({ top }) => top)) + box.height + LEAST_MARGIN, side),
  };
  return corners.map(({ left, top }, i) => ({
    margins: { left, top, right: frame.width - left - box.width, bottom: frame.height - top - box.height },
    frame,
    turn: i === 0 ? (planes) => planes : halfTurned,
  }));
}
