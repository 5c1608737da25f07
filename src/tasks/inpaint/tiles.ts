// Where the holes of a picture are, so that filling them costs by the holes and not by the picture.

import { areaOf, type Box, type Grid, wholeOf } from '../../backends/shape.js';
import { TILE_COST, type Tile, tileOn } from '../../pipeline/tiles.js';
import { total } from '../../util/numbers.js';
import { CELL, clustersOf } from './clusters.js';

/** One tile that holds all the boxes, in rows, the tallest first. */
function packed(boxes: readonly Box[]): Tile {
  const width = Math.max(
    ...boxes.map((box) => box.width),
    CELL * Math.ceil(Math.sqrt(total(boxes.map(areaOf))) / CELL),
  );
  let left = 0;
  let top = 0;
  let bottom = 0;
  const regions = boxes
    .toSorted((a, b) => b.height - a.height)
    .map((from) => {
      if (left + from.width > width) {
        left = 0;
        top = bottom;
      }
      bottom = Math.max(bottom, top + from.height);
      left += from.width;
      return { outer: from, core: from, left: left - from.width, top };
    });
  return { width, height: bottom, regions };
}

/** Holes in the interior share a tile. One at the picture's edge needs that edge, and so gets its own. */
export function tilesAroundHoles(holes: Uint8Array, picture: Grid): Tile[] {
  const boxes = clustersOf(holes, picture);
  const atEdge = ({ left, top, width, height }: Box): boolean =>
    left === 0 || top === 0 || left + width === picture.width || top + height === picture.height;
  const inner = boxes.filter((box) => !atEdge(box));
  const tiles = [
    ...boxes.filter(atEdge).map((box) => tileOn(box)),
    ...(inner.length > 1 ? [packed(inner)] : inner.map((box) => tileOn(box))),
  ];
  const cost = total(tiles.map((tile) => areaOf(tile) + TILE_COST));
  return tiles.length > 1 && cost > areaOf(picture) ? [tileOn(wholeOf(picture))] : tiles;
}
