import { areaOf, type Box, type Grid, type Placed } from '../backends/shape.js';
import { range, roundUp } from '../util/numbers.js';
import { type Geometry, outputPlace, rescaled } from './geometry.js';

/** `outer` is solved, and only `core` is kept. Both are boxes of the picture. */
export interface Region extends Placed {
  readonly core: Box;
}

/** What is solved at once: a box of the picture, or several small ones side by side. */
export interface Tile extends Grid {
  readonly regions: readonly Region[];
  /** Where the picture wraps: the box that the regions make up together. It may pass the picture's edges. */
  readonly place?: Box;
  /** Where the picture wraps, or a stage has a geometry of its own: the box of output that it computes for this tile, and the core of that. */
  readonly output?: Region;
}

/** Tiles start on multiples of this, so that a model's blocks fall alike in each. */
export const ALIGNMENT = 16;
/** The fixed work for each tile costs about as much as this many of its pixels. */
export const TILE_COST = 10_000;

export function tileOn(outer: Box, core: Box = outer): Tile {
  return { width: outer.width, height: outer.height, regions: [{ outer, core, left: 0, top: 0 }] };
}

/** Where a tile's result lies in the output. */
export function outputRegions({ regions, output }: Tile): readonly Region[] {
  return output ? [output] : regions;
}

/** Where a region's core lies in its tile. */
export function coreWithin({ outer, core, left, top }: Region): Box {
  return { ...core, left: left + core.left - outer.left, top: top + core.top - outer.top };
}

/** How large a tile may be, with its margins. */
export type TileLimit = { side: number } | { pixels: number };

/** A way to cover one side: `count` tiles of one length, `stride` apart but for the last, which ends with the picture. */
interface Spacing {
  readonly count: number;
  readonly length: number;
  readonly stride: number;
}

/** Every useful spacing, from one tile down to tiles whose cores are as narrow as the margin. */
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
 * Tiles of one size, so that the same buffers serve them all. Of the sizes within `most`, it takes the one with the least
 * repeated work. A tile is never under three margins wide. The cores cover the picture without overlap.
 */
export function tilesOf(
  picture: Grid,
  most: TileLimit,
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
      const from = i > 0 ? i * stride + margin : 0;
      const to = i + 1 < count ? (i + 1) * stride + margin : size;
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

/** By how many pixels a tile falls short of a box and a margin around it, on its worst side. The picture's edges ask for nothing. */
function shortfall(tile: Box, box: Box, margin: number, picture: Grid): number {
  return Math.max(
    tile.left - Math.max(0, box.left - margin),
    tile.top - Math.max(0, box.top - margin),
    Math.min(picture.width, box.left + box.width + margin) - tile.left - tile.width,
    Math.min(picture.height, box.top + box.height + margin) - tile.top - tile.height,
  );
}

/**
 * Tiles of a stage's input, whose output cores cover its output without overlap. Each holds what its core needs, and
 * `margin` around that. What a core needs may differ from place to place, so the overlap grows until all have enough.
 */
export function tilesFor(
  geometry: Geometry,
  most: TileLimit,
  margin: number,
  overlap: number = margin,
): Tile[] {
  const { input, output } = geometry;
  const tiles: Tile[] = [];
  let lacking = 0;
  for (const tile of tilesOf(input, most, overlap)) {
    const [{ outer, core: own }] = tile.regions;
    const core = rescaled(own, input, output);
    // Where a stage shrinks the picture, a narrow core may have no pixel of output.
    if (areaOf(core) === 0) continue;
    lacking = Math.max(lacking, shortfall(outer, geometry.needs(core), margin, input));
    tiles.push({ ...tile, output: { outer: outputPlace(geometry, outer), core, left: 0, top: 0 } });
  }
  return lacking > 0 ? tilesFor(geometry, most, margin, overlap + Math.ceil(lacking)) : tiles;
}
