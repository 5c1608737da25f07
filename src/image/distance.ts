// Distances in a mask, by two sweeps of a chamfer (Borgefors 1986).
import type { Box } from '../backends/shape.js';

/** Distances are in units of which a step to the side has this many. */
export const PER_PIXEL = 3;
/** A diagonal step has this many, which is near √2 times as much. */
const DIAGONAL = 4;
/** Distances stop here, so that they fit 16 bits. */
const FAR = 65_000;

/** Lowers each distance to what its neighbours behind it allow. `step` is 1 to go forwards, and -1 to go backwards. */
function sweep(distances: Uint16Array, width: number, height: number, step: 1 | -1): void {
  for (let y = 0, at = step > 0 ? 0 : distances.length - 1; y < height; y++) {
    for (let x = 0; x < width; x++, at += step) {
      let least = distances[at];
      if (least <= PER_PIXEL) continue;
      if (x > 0) least = Math.min(least, distances[at - step] + PER_PIXEL);
      const behind = at - step * width;
      if (y > 0)
        least = Math.min(
          least,
          distances[behind] + PER_PIXEL,
          distances[x > 0 ? behind - step : behind] + DIAGONAL,
          distances[x + 1 < width ? behind + step : behind] + DIAGONAL,
        );
      distances[at] = least;
    }
  }
}

/** For each pixel of a box: how far it is from the nearest one in that box where `mask` is `wanted`. */
export function distancesTo(
  mask: Uint8Array,
  stride: number,
  { left, top, width, height }: Box,
  wanted: number,
): Uint16Array {
  const distances = new Uint16Array(width * height);
  for (let y = 0; y < height; y++)
    for (let x = 0, from = (top + y) * stride + left; x < width; x++)
      distances[y * width + x] = mask[from + x] === wanted ? 0 : FAR;
  sweep(distances, width, height, 1);
  sweep(distances, width, height, -1);
  return distances;
}

/** A mask with all pixels added that are within `radius` of it. */
export function grown(mask: Uint8Array, width: number, radius: number): Uint8Array {
  if (radius === 0) return mask;
  const first = mask.indexOf(1);
  const last = mask.lastIndexOf(1);
  const margin = Math.ceil(radius);
  if (first < 0) return mask;
  const top = Math.max(0, Math.floor(first / width) - margin);
  const height = Math.min(mask.length / width, Math.floor(last / width) + 1 + margin) - top;
  const distances = distancesTo(mask, width, { left: 0, top, width, height }, 1);
  const result = new Uint8Array(mask.length);
  // The extra unit lets a radius of 1 take in the diagonal neighbours too.
  for (let i = 0; i < distances.length; i++)
    result[top * width + i] = +(distances[i] <= PER_PIXEL * radius + 1);
  return result;
}
