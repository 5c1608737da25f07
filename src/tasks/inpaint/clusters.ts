import { type Box, type Grid, intersection } from '../../backends/shape.js';
import { eachBusy } from '../../util/bytes.js';

/** Boxes are whole cells, with at least one cell of known pixels around each hole: more than any model reaches. */
export const CELL = 16;

/** A box around each cluster of holes. */
export function clustersOf(holes: Uint8Array, { width, height }: Grid, side: number = CELL): Box[] {
  const columns = Math.ceil(width / side);
  const rows = Math.ceil(height / side);
  const marked = new Uint8Array(columns * rows);
  eachBusy(holes, (start, end) => {
    for (let i = start; i < end; i++) {
      if (!holes[i]) continue;
      marked[Math.floor(i / width / side) * columns + Math.floor((i % width) / side)] = 1;
      // The rest of this row of the cell need not be looked at.
      i += Math.min(side - 1 - ((i % width) % side), width - 1 - (i % width));
    }
  });
  const boxes: Box[] = [];
  for (let cell = marked.indexOf(1); cell >= 0; cell = marked.indexOf(1, cell)) {
    // The box grows until its rim is clear, taking in whatever it meets, earlier boxes too.
    let left = cell % columns;
    let top = Math.floor(cell / columns);
    let right = cell % columns;
    let bottom = Math.floor(cell / columns);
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
    const withRim = {
      left: (left - 1) * side,
      top: (top - 1) * side,
      width: (right - left + 3) * side,
      height: (bottom - top + 3) * side,
    };
    boxes.push(intersection(withRim, { left: 0, top: 0, width, height }) as Box);
  }
  const holds = (outer: Box, inner: Box): boolean =>
    outer.left <= inner.left &&
    outer.top <= inner.top &&
    outer.left + outer.width >= inner.left + inner.width &&
    outer.top + outer.height >= inner.top + inner.height;
  return boxes.filter((box, i) => !boxes.some((other, j) => j > i && holds(other, box)));
}
