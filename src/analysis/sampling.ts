// Where in a picture the analyses look. None of them can afford to look everywhere.

import type { Box, Grid } from '../backends/shape.js';
import { hasAlpha, type Picture } from '../image/image.js';
import { clamp, range } from '../util/numbers.js';

/** Every so many samples, about `count` in all. The step is odd, so that it falls in with no pattern of pixels. */
export function probesOf(data: ArrayLike<number>, count: number): Float64Array {
  const step = Math.ceil(data.length / count) | 1;
  return new Float64Array(Math.ceil(data.length / step)).map((_, i) => data[i * step]);
}

/** All blocks of a size that fit in a box, `step` pixels apart, row after row. */
export function latticeOf(box: Box, { width, height }: Grid, step: number): Box[] {
  const blocks: Box[] = [];
  for (let top = box.top; top + height <= box.top + box.height; top += step)
    for (let left = box.left; left + width <= box.left + box.width; left += step)
      blocks.push({ left, top, width, height });
  return blocks;
}

/** Whether alpha hides any of a box. */
export function isHidden(picture: Picture, { left, top, width, height }: Box): boolean {
  if (!hasAlpha(picture)) return false;
  const { channels, data } = picture;
  for (let y = top; y < top + height; y++) {
    const first = (y * picture.width + left + 1) * channels - 1;
    for (let x = 0; x < width; x++) if (data[first + x * channels] === 0) return true;
  }
  return false;
}

/** The steps of the R2 sequence, from the plastic number. Any run of its points is evenly spread, and in step with no pattern. */
export const R2 = { x: 0.7548776662466927, y: 0.5698402909980532 };

/** Up to `count` visible squares that do not overlap. The first few are as well spread over the picture as all are. */
export function squaresOf(picture: Picture, side: number, count: number): Box[] {
  const { width, height } = picture;
  const across = Math.floor(width / side);
  const down = Math.floor(height / side);
  const tried = new Set<number>();
  const squares = [] as Box[];
  for (let i = 0; squares.length < count && tried.size < across * down && i < 8 * count; i++) {
    const column = Math.floor(((0.5 + i * R2.x) % 1) * across);
    const row = Math.floor(((0.5 + i * R2.y) % 1) * down);
    if (tried.has(row * across + column)) continue;
    tried.add(row * across + column);
    const left = Math.floor(((column + 0.5) * width) / across - side / 2);
    const top = Math.floor(((row + 0.5) * height) / down - side / 2);
    const square = { left, top, width: side, height: side };
    if (!isHidden(picture, square)) squares.push(square);
  }
  return squares;
}

/** Where `count` runs of `length` start, evenly spaced from one end of `size` to the other. */
export function runsOf(size: number, length: number, count: number): number[] {
  return range(count).map((i) => Math.round((i * (size - length)) / Math.max(1, count - 1)));
}

/** A box with a margin, moved inside the picture where it would pass an edge. */
export function around(box: Box, margin: number, whole: Grid): Box {
  const width = Math.min(whole.width, box.width + 2 * margin);
  const height = Math.min(whole.height, box.height + 2 * margin);
  const left = clamp(box.left - margin, 0, whole.width - width);
  const top = clamp(box.top - margin, 0, whole.height - height);
  return { left, top, width, height };
}
