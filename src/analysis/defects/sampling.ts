// What the searches for defects share: where to look, and robust statistics.

import type { Box } from '../../backends/shape.js';
import { hasAlpha, type Picture } from '../../image/image.js';
import { range, ranked } from '../../util/numbers.js';

/** The standard deviation of normal noise whose median size is 1. */
export const SIGMA_PER_MEDIAN = 1.4826;

/** The value that a `share` of the others lie below. */
export function quantile(values: ArrayLike<number>, share: number): number {
  return ranked(new Float64Array(values), Math.round(share * (values.length - 1)));
}

export function correlation(a: ArrayLike<number>, b: ArrayLike<number>): number {
  const count = Math.min(a.length, b.length);
  let [meanA, meanB, both, squaresA, squaresB] = [0, 0, 0, 0, 0];
  for (let i = 0; i < count; i++) {
    meanA += a[i] / count;
    meanB += b[i] / count;
  }
  for (let i = 0; i < count; i++) {
    both += (a[i] - meanA) * (b[i] - meanB);
    squaresA += (a[i] - meanA) ** 2;
    squaresB += (b[i] - meanB) ** 2;
  }
  return both / Math.sqrt(squaresA * squaresB) || 0;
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

/** Steps by the plastic number's powers leave any run of points evenly spread, and in step with no pattern. */
const [STEP_ACROSS, STEP_DOWN] = [0.7548776662, 0.569840291];

/** Up to `count` visible squares that do not overlap. The first few are as well spread over the picture as all are. */
export function squaresOf(picture: Picture, side: number, count: number): Box[] {
  const { width, height } = picture;
  const [across, down] = [Math.floor(width / side), Math.floor(height / side)];
  const [tried, squares] = [new Set<number>(), [] as Box[]];
  for (let i = 0; squares.length < count && tried.size < across * down && i < 8 * count; i++) {
    const column = Math.floor(((0.5 + i * STEP_ACROSS) % 1) * across);
    const row = Math.floor(((0.5 + i * STEP_DOWN) % 1) * down);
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
