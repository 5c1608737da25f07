import type { Grid, Planar } from '../backends/shape.js';
import { clamp } from '../util/numbers.js';

export interface Point {
  readonly x: number;
  readonly y: number;
}

/** The triangular filter's radius, in the result's pixels. A radius of 1 would blur as much as the kernel that is sought. */
const TENT = 0.7;

/** The same number of taps for each sample of a result, one sample after another. */
interface Taps {
  readonly each: number;
  readonly places: Int32Array;
  readonly weights: Float64Array;
}

/** Along a line of `length` samples. Past its ends is zero, or with `isExtended` the last sample. */
function tapsOf(length: number, count: number, scale: number, centre: number, isExtended: boolean): Taps {
  const radius = Math.max(1, TENT / scale);
  const each = Math.ceil(2 * radius);
  const places = new Int32Array(count * each);
  const weights = new Float64Array(count * each);
  for (let i = 0; i < count; i++) {
    const place = (i - (count - 1) / 2) / scale + centre;
    const first = Math.floor(place - radius) + 1;
    let sum = 0;
    for (let x = first; x < first + each; x++) sum += Math.max(0, 1 - Math.abs(x - place) / radius);
    for (let x = first, at = i * each; x < first + each; x++, at++) {
      places[at] = clamp(x, 0, length - 1);
      if (isExtended || places[at] === x) weights[at] = Math.max(0, 1 - Math.abs(x - place) / radius) / sum;
    }
  }
  return { each, places, weights };
}

/** One plane, `scale` times as large, on a grid whose middle is at `centre`. */
export function resampled(
  { width, height, data }: Planar,
  grid: Grid,
  scale: number,
  centre: Point,
  isExtended: boolean = false,
): Planar {
  const { each, places, weights } = tapsOf(width, grid.width, scale, centre.x, isExtended);
  const down = tapsOf(height, grid.height, scale, centre.y, isExtended);
  const left = places[0];
  const right = places[places.length - 1];
  const row = new Float64Array(width);
  const result = new Float32Array(grid.width * grid.height);
  for (let y = 0, into = 0; y < grid.height; y++) {
    row.fill(0, left, right + 1);
    for (let tap = y * each; tap < (y + 1) * each; tap++) {
      const weight = down.weights[tap];
      const start = down.places[tap] * width;
      if (weight > 0) for (let x = left; x <= right; x++) row[x] += weight * data[start + x];
    }
    for (let x = 0, tap = 0; x < grid.width; x++) {
      let sum = 0;
      for (const end = tap + each; tap < end; tap++) sum += weights[tap] * row[places[tap]];
      result[into++] = sum;
    }
  }
  return { width: grid.width, height: grid.height, planes: 1, data: result };
}
