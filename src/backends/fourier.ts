// What the backends' Fourier transforms share.
import { Cache } from '../util/cache.js';
import type { Grid, Planar, Shape } from './shape.js';

/** The least length from `least` up that every backend can transform: 8 times a product of 2s, 3s and 5s. */
export function fourierLength(least: number): number {
  for (let length = 8 * Math.ceil(least / 8); ; length += 8) {
    let rest = length;
    for (const prime of [2, 3, 5]) while (rest % prime === 0) rest /= prime;
    if (rest === 1) return length;
  }
}

export function fourierGrid({ width, height }: Grid): Grid {
  return { width: fourierLength(width), height: fourierLength(height) };
}

/** A real picture's spectrum mirrors itself, so only its left half is kept: a real and an imaginary plane for each. */
export function spectrumShape({ width, height, planes }: Shape): Shape {
  return { width: width / 2 + 1, height, planes: 2 * planes };
}

const tables = new Cache<number, Float64Array>(32);

/** The cosine and sine of −2πk/length, for each k. */
export function twiddles(length: number): Planar {
  const part = (_: unknown, i: number): number =>
    (i % 2 ? Math.sin : Math.cos)((-2 * Math.PI * (i >> 1)) / length);
  const data = tables.get(length, () => Float64Array.from({ length: 2 * length }, part));
  return { width: data.length, height: 1, planes: 1, data };
}

/** Lines down a plane: each has `length` samples, which lie `step` rows apart. */
export interface Columns {
  readonly length: number;
  readonly step: number;
}

/** The passes that follow the one along rows: down each slice, and then across the slices if there are several. */
export function columnsOf({ height }: Grid, depth: number = 1): Columns[] {
  const down = { length: height / depth, step: 1 };
  return depth > 1 ? [down, { length: depth, step: down.length }] : [down];
}
