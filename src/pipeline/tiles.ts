import type { Box, Grid, Placed } from '../backends/shape.js';
import { range, roundUp } from '../util/numbers.js';

/** `outer` is solved, and only `core` is kept. Both are boxes of the picture. */
export interface Cut extends Placed {
  readonly core: Box;
}

/** What is solved at once: a box of the picture, or several small ones side by side. */
export interface Tile extends Grid {
  readonly cuts: readonly Cut[];
}

/** Tiles start on multiples of this, so that a model's blocks fall alike in each. */
export const ALIGNMENT = 16;
/** Starting on a tile costs about as much as this many of its pixels. */
export const TILE_COST = 10_000;

export function tileOn(outer: Box, core: Box = outer): Tile {
  return { width: outer.width, height: outer.height, cuts: [{ outer, core, left: 0, top: 0 }] };
}

/** Where a cut's core lies in its tile. */
export function coreWithin({ outer, core, left, top }: Cut): Box {
  return { ...core, left: left + core.left - outer.left, top: top + core.top - outer.top };
}

/** A way to cover one side: `count` tiles of one length, `stride` apart but for the last, which ends with the picture. */
interface Spacing {
  readonly count: number;
  readonly length: number;
  readonly stride: number;
}

/** From one tile down to cores as narrow as the margin. */
function spacingsOf(size: number, margin: number, alignment: number): Spacing[] {
  const spacings = [{ count: 1, length: size, stride: size }];
  for (let wanted = 2, stride = size; stride > roundUp(Math.max(1, margin), alignment); wanted++) {
    stride = roundUp(Math.max(1, margin, (size - 2 * margin) / wanted), alignment);
    const length = size - alignment * Math.floor((size - stride - 2 * margin) / alignment);
    if (length < spacings[spacings.length - 1].length)
      spacings.push({ count: 1 + Math.ceil((size - length) / stride), length, stride });
  }
  return spacings;
}

/**
 * Tiles of one size, so that the same buffers serve them all. Of the sizes within `most`, it takes the one that solves
 * the least twice. A tile is never under three margins wide. The cores cover the picture without overlap.
 */
export function tilesOf(
  picture: Grid,
  most: { side: number } | { pixels: number },
  margin: number,
  alignment: number = ALIGNMENT,
): Tile[] {
  const [columns, rows] = [picture.width, picture.height].map((size) =>
    spacingsOf(size, margin, alignment).filter(
      ({ length }, i, all) => !('side' in most) || length <= most.side || i === all.length - 1,
    ),
  );
  let best = {
    across: columns[columns.length - 1],
    down: rows[rows.length - 1],
    cost: Number.POSITIVE_INFINITY,
  };
  for (const across of columns) {
    for (const down of rows) {
      const pixels = across.length * down.length;
      const cost = across.count * down.count * (pixels + TILE_COST);
      if (cost < best.cost && !('pixels' in most && pixels > most.pixels)) best = { across, down, cost };
    }
  }
  const spans = ({ count, length, stride }: Spacing, size: number) =>
    range(count).map((i) => {
      const [from, to] = [i > 0 ? i * stride + margin : 0, i + 1 < count ? (i + 1) * stride + margin : size];
      return { start: Math.min(i * stride, size - length), length, from, kept: to - from };
    });
  return spans(best.down, picture.height).flatMap((row) =>
    spans(best.across, picture.width).map((column) =>
      tileOn(
        { left: column.start, top: row.start, width: column.length, height: row.length },
        { left: column.from, top: row.from, width: column.kept, height: row.kept },
      ),
    ),
  );
}
