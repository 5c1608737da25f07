// Measurements and small operations on a kernel's weights.
import type { Planar } from '../backends/shape.js';
import { dotProduct, total } from '../util/numbers.js';
import { type Point, resampled } from './resample.js';

export const peakOf = ({ data }: Planar): number =>
  (data as Float64Array).reduce((most, weight) => Math.max(most, weight));

/** The kernel with a sum of 1. One with no weight at all becomes the kernel of no blur. */
export function normalised(kernel: Planar): Planar {
  const sum = total(kernel.data);
  const data = new Float64Array(kernel.data.length);
  if (sum > 0) for (let i = 0; i < data.length; i++) data[i] = kernel.data[i] / sum;
  else data[data.length >> 1] = 1;
  return { ...kernel, data };
}

export function impulse(side: number): Planar {
  return normalised({ width: side, height: side, planes: 1, data: new Float64Array(side * side) });
}

/** The centre of mass, how far from it any weight lies along an axis, and the deviation about it. */
export function momentsOf({ width, data }: Planar): { centre: Point; radius: number; deviation: number } {
  const x = total(data.map((weight, i) => weight * (i % width)));
  const y = total(data.map((weight, i) => weight * Math.floor(i / width)));
  let radius = 0;
  let squares = 0;
  data.forEach((weight, i) => {
    const dx = (i % width) - x;
    const dy = Math.floor(i / width) - y;
    squares += weight * (dx * dx + dy * dy);
    if (weight > 0) radius = Math.max(radius, Math.abs(dx), Math.abs(dy));
  });
  return { centre: { x, y }, radius, deviation: Math.sqrt(Math.max(0, squares) / 2) };
}

/** The kernel, moved by whole pixels to the middle of a square that leaves `room` around it. */
export function centred(kernel: Planar, room: number): Planar {
  const { centre, radius } = momentsOf(kernel);
  const side = 2 * Math.ceil(radius + 0.5 + room) + 1;
  return resampled(kernel, { width: side, height: side }, 1, {
    x: Math.round(centre.x),
    y: Math.round(centre.y),
  });
}

/** The kernel on a square of an odd side, with the same pixel as its centre. What does not fit is dropped. */
export function onSquare(kernel: Planar, side: number): Planar {
  const centre = { x: kernel.width >> 1, y: kernel.height >> 1 };
  return normalised(resampled(kernel, { width: side, height: side }, 1, centre));
}

/** The kernel at another scale, with its centre of mass in the middle of a square that leaves `room` around it. */
export function rescaledKernel(kernel: Planar, scale: number, room: number = 0): Planar {
  const { centre, radius } = momentsOf(kernel);
  const side = 2 * Math.ceil(scale * radius + Math.max(0.5, room)) + 1;
  return normalised(resampled(kernel, { width: side, height: side }, scale, centre));
}

/** The cosine between two kernels, with their centres of mass together. */
export function similarity(first: Planar, second: Planar): number {
  const both = [first, second].map((kernel) => centred(kernel, 0));
  const side = Math.max(...both.map(({ width }) => width));
  const [a, b] = both.map((kernel) => onSquare(kernel, side).data);
  return dotProduct(a, b) / Math.sqrt(dotProduct(a, a) * dotProduct(b, b));
}

/** The indices of the weights above 0 that touch the one at `start`, by way of others. It marks them as `taken`. */
export function islandAt({ width, height, data }: Planar, start: number, taken: Uint8Array): number[] {
  const island = [start];
  taken[start] = 1;
  for (const index of island) {
    for (let near = 0; near < 9; near++) {
      const x = (index % width) + (near % 3) - 1;
      const y = Math.floor(index / width) + Math.floor(near / 3) - 1;
      if (x < 0 || y < 0 || x >= width || y >= height || taken[y * width + x] || !(data[y * width + x] > 0))
        continue;
      taken[y * width + x] = 1;
      island.push(y * width + x);
    }
  }
  return island;
}

/** The width and the height of the box around the weights that matter. */
export function extentOf(kernel: Planar): number[] {
  const { width, data } = kernel;
  const least = 0.1 * peakOf(kernel);
  const places = [...data.keys()].filter((i) => data[i] >= least);
  return [places.map((i) => i % width), places.map((i) => Math.floor(i / width))].map(
    (list) => 1 + Math.max(...list) - Math.min(...list),
  );
}
