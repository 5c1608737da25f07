// Where the holes of a picture are, so that filling them costs by the holes and not by the picture.

import type { Grid } from '../../backends/shape.js';
import { areaOf, type Box, wholeOf } from '../../backends/shape.js';
import { TILE_COST, type Tile, tileOn } from '../../pipeline/tiles.js';
import { total } from '../../util/numbers.js';

/** Boxes are whole cells, with at least one cell of known pixels around each hole: more than any model reaches. */
const CELL = 16;

/** A box around each cluster of holes. */
function clustersOf(holes: Uint8Array, { width, height }: Grid): Box[] {
  const [columns, rows] = [Math.ceil(width / CELL), Math.ceil(height / CELL)];
  const marked = new Uint8Array(columns * rows);
  for (let i = holes.indexOf(1); i >= 0; i = holes.indexOf(1, i + 1)) {
    marked[Math.floor(i / width / CELL) * columns + Math.floor((i % width) / CELL)] = 1;
    // The rest of this row of the cell can tell nothing new.
    i += Math.min(CELL - 1 - ((i % width) % CELL), width - 1 - (i % width));
  }
  const boxes: Box[] = [];
  for (let cell = marked.indexOf(1); cell >= 0; cell = marked.indexOf(1, cell)) {
    // The box grows until its rim is clear, taking in whatever it meets, earlier boxes too.
    let [left, top, right, bottom] = [
      cell % columns,
      Math.floor(cell / columns),
      cell % columns,
      Math.floor(cell / columns),
    ];
    const anyIn = (x0: number, y0: number, x1: number, y1: number): boolean => {
      for (let y = Math.max(0, y0); y <= Math.min(rows - 1, y1); y++) {
        for (let x = Math.max(0, x0); x <= Math.min(columns - 1, x1); x++)
          if (marked[y * columns + x]) return true;
      }
      return false;
    };
    for (;;) {
      if (anyIn(left - 1, top - 1, left - 1, bottom + 1)) left--;
      else if (anyIn(right + 1, top - 1, right + 1, bottom + 1)) right++;
      else if (anyIn(left, top - 1, right, top - 1)) top--;
      else if (anyIn(left, bottom + 1, right, bottom + 1)) bottom++;
      else break;
    }
    for (let y = top; y <= bottom; y++)
      for (let x = left; x <= right; x++) if (marked[y * columns + x]) marked[y * columns + x] = 2;
    const [x, y] = [Math.max(0, (left - 1) * CELL), Math.max(0, (top - 1) * CELL)];
    boxes.push({
      left: x,
      top: y,
      width: Math.min(width, (right + 2) * CELL) - x,
      height: Math.min(height, (bottom + 2) * CELL) - y,
    });
  }
  const holds = (outer: Box, inner: Box): boolean =>
    outer.left <= inner.left &&
    outer.top <= inner.top &&
    outer.left + outer.width >= inner.left + inner.width &&
    outer.top + outer.height >= inner.top + inner.height;
  return boxes.filter((box, i) => !boxes.some((other, j) => j > i && holds(other, box)));
}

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
