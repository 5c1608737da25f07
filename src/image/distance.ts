// Distances in a mask, by two sweeps of a chamfer (Borgefors 1986).
import type { Box } from '../backends/shape.js';

/** A step to the side counts this much, and a diagonal one 4. */
export const PER_PIXEL = 3;
const FAR = 65_000;

/** For each pixel of a box: how far it is from the nearest one in that box where `mask` is `wanted`. */
export function distancesTo(
  mask: Uint8Array,
  stride: number,
  { left, top, width, height }: Box,
  wanted: number,
): Uint16Array {
  const distances = new Uint16Array(width * height);
  for (let y = 0, at = 0; y < height; y++) {
    for (let x = 0, from = (top + y) * stride + left; x < width; x++, at++) {
      if (mask[from + x] === wanted) continue;
      let least = x > 0 ? distances[at - 1] + 3 : FAR;
      if (y > 0) {
        const above = at - width;
        least = Math.min(
          least,
          distances[above] + 3,
          distances[x > 0 ? above - 1 : above] + 4,
          distances[x + 1 < width ? above + 1 : above] + 4,
        );
      }
      distances[at] = Math.min(least, FAR);
    }
  }
  for (let y = height - 1, at = width * height - 1; y >= 0; y--) {
    for (let x = width - 1; x >= 0; x--, at--) {
      let least = distances[at];
      if (least <= 3) continue;
      if (x + 1 < width) least = Math.min(least, distances[at + 1] + 3);
      if (y + 1 < height) {
        const below = at + width;
        least = Math.min(
          least,
          distances[below] + 3,
          distances[x > 0 ? below - 1 : below] + 4,
          distances[x + 1 < width ? below + 1 : below] + 4,
        );
      }
      distances[at] = least;
    }
  }
  return distances;
}

/** A mask with all pixels added that are within `radius` of it. */
export function grown(mask: Uint8Array, width: number, radius: number): Uint8Array {
  if (radius === 0) return mask;
  const [first, last, margin] = [mask.indexOf(1), mask.lastIndexOf(1), Math.ceil(radius)];
  if (first < 0) return mask;
  const top = Math.max(0, Math.floor(first / width) - margin);
  const height = Math.min(mask.length / width, Math.floor(last / width) + 1 + margin) - top;
  const [distances, result] = [
    distancesTo(mask, width, { left: 0, top, width, height }, 1),
    new Uint8Array(mask.length),
  ];
  // A step of 1 takes in the corners too.
  for (let i = 0; i < distances.length; i++)
    result[top * width + i] = +(distances[i] <= PER_PIXEL * radius + 1);
  return result;
}
