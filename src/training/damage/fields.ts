// Arithmetic on the periodic patches that the simulator works with.
import type { Planar, Samples } from '../../backends/shape.js';
import { planeOf } from '../../image/planes.js';
import { range, total } from '../../util/numbers.js';
import { Random } from '../../util/random.js';
import { soften } from '../network/camera.js';

let table: Float32Array | undefined;

/** Standard normal numbers, not to be written to. Drawing them afresh would take most of the simulator's time. */
export function normals(count: number, random: Random): Float32Array {
  if (!table) {
    const stream = new Random(1);
    table = new Float32Array(2 ** 22).map(() => stream.normal());
  }
  const start = random.below(table.length - count);
  return table.subarray(start, start + count);
}

export const planesIn = (patch: Planar): Samples[] =>
  range(patch.planes).map((plane) => planeOf(patch, plane));

export function mapped(patch: Planar, map: (value: number, index: number) => number): Planar {
  const [from, data] = [patch.data, new Float32Array(patch.data.length)];
  for (let i = 0; i < data.length; i++) data[i] = map(from[i], i);
  return { ...patch, data };
}

export function noiseLike(patch: Planar, random: Random): Planar {
  return { ...patch, data: normals(patch.data.length, random).slice() };
}

/** `share` of the way to the patch's Gaussian blur. A negative share sharpens. */
export function softened(patch: Planar, deviation: number, share: number = 1): Planar {
  const result = { ...patch, data: patch.data.slice() };
  for (const plane of planesIn(result)) soften(plane, patch.width, deviation, share);
  return result;
}

export function levelOf(data: Samples): number {
  let squares = 0;
  for (let i = 0; i < data.length; i++) squares += data[i] * data[i];
  return Math.sqrt(squares / data.length);
}

export function rolled(patch: Planar, left: number, top: number): Planar {
  const { width, height, planes, data: from } = patch;
  const data = new Float32Array(from.length);
  for (let row = 0; row < planes * height; row++) {
    const into = (row - (row % height) + (((row % height) + top) % height)) * width;
    for (let x = 0, to = left % width; x < width; x++, to = to + 1 < width ? to + 1 : 0)
      data[into + to] = from[row * width + x];
  }
  return { ...patch, data };
}

/** A square patch with its rows and columns exchanged. */
export function turned(patch: Planar): Planar {
  const [{ width: side, data: from }, data] = [patch, new Float32Array(patch.data.length)];
  for (let start = 0; start < data.length; start += side * side)
    for (let y = 0; y < side; y++)
      for (let x = 0; x < side; x++) data[start + x * side + y] = from[start + y * side + x];
  return { ...patch, data };
}

export function mixedColours(patch: Planar, matrix: readonly (readonly number[])[]): Planar {
  const [[red, green, blue], result] = [
    planesIn(patch),
    { ...patch, data: new Float32Array(patch.data.length) },
  ];
  planesIn(result).forEach((plane, row) => {
    const [a, b, c] = matrix[row];
    for (let i = 0; i < plane.length; i++) plane[i] = a * red[i] + b * green[i] + c * blue[i];
  });
  return result;
}

/** A square patch at another size. A `sharpness` of 0 is linear, 0.5 the usual cubic, and 1 rings as Lanczos does. */
export function resized(patch: Planar, side: number, sharpness: number): Planar {
  const { width, planes } = patch;
  const [ratio, spread] = [width / side, Math.max(1, width / side)];
  const weightAt = (t: number): number => {
    if (sharpness === 0) return Math.max(0, 1 - t);
    if (t < 1) return ((2 - sharpness) * t - 3 + sharpness) * t * t + 1;
    return t < 2 ? -sharpness * (t - 1) * (t - 2) ** 2 : 0;
  };
  const count = Math.ceil(4 * spread);
  const taps = range(side).map((to) => {
    const centre = (to + 0.5) * ratio - 0.5;
    const places = range(count).map((i) => Math.ceil(centre - 2 * spread) + i);
    const weights = places.map((place) => weightAt(Math.abs(place - centre) / spread));
    const sum = total(weights);
    return {
      places: places.map((place) => (place + width) % width),
      weights: weights.map((weight) => weight / sum),
    };
  });
  const alongRows = (from: Samples, rows: number): Float32Array => {
    const into = new Float32Array(planes * rows * side);
    taps.forEach(({ places, weights }, x) => {
      for (let row = 0; row < planes * rows; row++) {
        let sum = 0;
        for (let i = 0; i < count; i++) sum += weights[i] * from[row * width + places[i]];
        into[(Math.floor(row / rows) * side + x) * rows + (row % rows)] = sum;
      }
    });
    return into;
  };
  return { width: side, height: side, planes, data: alongRows(alongRows(patch.data, width), side) };
}
