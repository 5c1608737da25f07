// Arithmetic on the simulator's patches, sample by sample. Each function has a loop of its own, because a loop that
// calls many different callbacks is several times slower.
import type { Planar, Samples, Shape } from '../../backends/shape.js';
import { planeOf, toSample } from '../../image/planes.js';
import { clamp, dotProduct, range } from '../../util/numbers.js';
import { Random } from '../../util/random.js';

const TABLE_LENGTH = 2 ** 22;
let normalTable: Float32Array | undefined;

/** Standard normal numbers, which must not be written to. Drawing them afresh would take most of the simulator's time. */
export function normals(count: number, random: Random): Float32Array {
  if (!normalTable) {
    const stream = new Random(1);
    normalTable = new Float32Array(TABLE_LENGTH).map(() => stream.normal());
  }
  const start = random.below(TABLE_LENGTH - count);
  return normalTable.subarray(start, start + count);
}

/** A spread would do the same, but its results have many hidden classes, and V8 then compiles the loops again and again. */
export function withData({ width, height, planes }: Shape, data: Samples): Planar {
  return { width, height, planes, data };
}

export function blankLike({ width, height, planes }: Shape, planeCount: number = planes): Planar {
  return { width, height, planes: planeCount, data: new Float32Array(width * height * planeCount) };
}

export const planesIn = (patch: Planar): Samples[] =>
  range(patch.planes).map((plane) => planeOf(patch, plane));

/** Any function of each sample. It is the slow way, for what few examples go through. */
export function mapped(patch: Planar, map: (value: number, index: number) => number): Planar {
  const from = patch.data;
  const data = new Float32Array(from.length);
  for (let i = 0; i < data.length; i++) data[i] = map(from[i], i);
  return withData(patch, data);
}

export function scaled(patch: Planar, factor: number, offset: number = 0): Planar {
  const from = patch.data;
  const data = new Float32Array(from.length);
  for (let i = 0; i < data.length; i++) data[i] = factor * from[i] + offset;
  return withData(patch, data);
}

export function added(patch: Planar, { data: other }: Planar, factor: number = 1): Planar {
  const from = patch.data;
  const data = new Float32Array(from.length);
  for (let i = 0; i < data.length; i++) data[i] = from[i] + factor * other[i];
  return withData(patch, data);
}

/** The patch with its samples held within 0-255. */
export function clipped(patch: Planar): Planar {
  const from = patch.data;
  const data = new Float32Array(from.length);
  for (let i = 0; i < data.length; i++) data[i] = clamp(from[i], 0, 255);
  return withData(patch, data);
}

/** The patch as an 8-bit file holds it. */
export function quantised(patch: Planar): Planar {
  const from = patch.data;
  const data = new Float32Array(from.length);
  for (let i = 0; i < data.length; i++) data[i] = toSample(from[i], 255);
  return withData(patch, data);
}

export function whiteNoise(like: Shape, sigma: number, random: Random): Planar {
  return scaled(withData(like, normals(like.width * like.height * like.planes, random)), sigma);
}

export function mixedColours(
  patch: Planar,
  matrix: readonly (readonly number[])[],
  offset: number = 0,
): Planar {
  const [red, green, blue] = planesIn(patch);
  const result = blankLike(patch);
  for (const [row, plane] of planesIn(result).entries()) {
    const [a, b, c] = matrix[row];
    for (let i = 0; i < plane.length; i++) plane[i] = a * red[i] + b * green[i] + c * blue[i] + offset;
  }
  return result;
}

/** The root mean square of the samples. */
export const levelOf = (data: Samples): number => Math.sqrt(dotProduct(data, data) / data.length);
