// Where the holes of a picture are, so that filling them costs by the holes and not by the picture.

import type { Grid } from '../../backends/shape.js';
import { areaOf, type Box, wholeOf } from '../../backends/shape.js';
import { TILE_COST, type Tile, tileOn } from '../../pipeline/tiles.js';
import { total } from '../../util/numbers.js';
import { CELL, clustersOf } from './clusters.js';

/** Shelves of boxes, tallest first. */
function packed(boxes: readonly Box[]): Tile {
  const width = Math.max(
    ...boxes.map((box) => box.width),
    CELL * Math.ceil(Math.sqrt(total(boxes.map(areaOf))) / CELL),
  );
  let [left, top, bottom] = [0, 0, 0];
  const cuts = boxes
    .toSorted((a, b) => b.height - a.height)
    .map((from) => {
      if (left + from.width > width) [left, top] = [0, bottom];
      bottom = Math.max(bottom, top + from.height);
      left += from.width;
      return { outer: from, core: from, left: left - from.width, top };
    });
  return { width, height: bottom, cuts };
}

/** Holes in the interior share a sheet. One at the picture's edge needs that edge, and so gets its own. */
export function sheetsFor(holes: Uint8Array, picture: Grid): Tile[] {
  const boxes = clustersOf(holes, picture);
  const atEdge = ({ left, top, width, height }: Box): boolean =>
    left === 0 || top === 0 || left + width === picture.width || top + height === picture.height;
  const inner = boxes.filter((box) => !atEdge(box));
  const sheets = [
    ...boxes.filter(atEdge).map((box) => tileOn(box)),
    ...(inner.length > 1 ? [packed(inner)] : inner.map((box) => tileOn(box))),
  ];
  const cost = total(sheets.map((sheet) => areaOf(sheet) + TILE_COST));
  return sheets.length > 1 && cost > areaOf(picture) ? [tileOn(wholeOf(picture))] : sheets;
}
