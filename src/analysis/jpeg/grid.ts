// On JPEG's own grid many coefficients are zero, so the product of all their sizes is far smaller than on others.

import { BLOCK, FREQUENCIES } from '../../image/jpeg-coding.js';
import type { BlockGrid } from '../../models/jpeg/transform.js';
import { dctBasis } from '../../util/dct.js';
import { clamp, dotProduct, mean, range } from '../../util/numbers.js';
import type { Plane } from './plane.js';
import type { Spot } from './spots.js';

/** A patch of this side holds one block of every grid. */
const SIDE = 2 * BLOCK - 1;
const PATCHES = 32;
/** The spread of a patch's logarithms that rounding alone gives. */
const LEAST_SPREAD = 4;
/** The least that clipping leaves of a zero, in levels. */
const CLIPPING = 3;
/** A grid stands out if its score is this many standard deviations of a sum of random scores. */
const STANDING_OUT = 2.8;
const [, C1, C2, C3, C4, C5, C6, C7] = dctBasis(BLOCK).filter((_, entry) => entry % BLOCK === 0);

/** The DCT of eight values by its even and odd halves, since the search runs it some 18,000 times. */
function transform(from: Float32Array, at: number, pitch: number, into: Float32Array, to: number): void {
  const x0 = from[at];
  const x1 = from[at + pitch];
  const x2 = from[at + 2 * pitch];
  const x3 = from[at + 3 * pitch];
  const x4 = from[at + 4 * pitch];
  const x5 = from[at + 5 * pitch];
  const x6 = from[at + 6 * pitch];
  const x7 = from[at + 7 * pitch];
  const outer = x0 + x7 - x3 - x4;
  const inner = x1 + x6 - x2 - x5;
  into[to] = C4 * (x0 + x7 + x3 + x4 + (x1 + x6 + x2 + x5));
  into[to + 4] = C4 * (x0 + x7 + x3 + x4 - (x1 + x6 + x2 + x5));
  into[to + 2] = C2 * outer + C6 * inner;
  into[to + 6] = C6 * outer - C2 * inner;
  into[to + 1] = C1 * (x0 - x7) + C3 * (x1 - x6) + C5 * (x2 - x5) + C7 * (x3 - x4);
  into[to + 3] = C3 * (x0 - x7) - C7 * (x1 - x6) - C1 * (x2 - x5) - C5 * (x3 - x4);
  into[to + 5] = C5 * (x0 - x7) - C1 * (x1 - x6) + C7 * (x2 - x5) + C3 * (x3 - x4);
  into[to + 7] = C7 * (x0 - x7) - C5 * (x1 - x6) + C3 * (x2 - x5) - C1 * (x3 - x4);
}

const rows = new Float32Array(SIDE * BLOCK);
const column = new Float32Array(BLOCK);

/** For each block of a patch, Σ log(coefficient² + floor). The first column is seldom zero, and is left out. */
function densities(patch: Float32Array, floor: number, into: Float64Array): void {
  for (let left = 0; left < BLOCK; left++) {
    for (let y = 0; y < SIDE; y++) transform(patch, y * SIDE + left, 1, rows, y * BLOCK);
    for (let top = 0; top < BLOCK; top++) {
      let product = 1;
      for (let frequency = 1; frequency < BLOCK; frequency++) {
        transform(rows, top * BLOCK + frequency, BLOCK, column, 0);
        for (let k = 0; k < BLOCK; k++) product *= column[k] * column[k] + floor;
      }
      into[top * BLOCK + left] = Math.log(product);
    }
  }
}

/** The grids of brightness that stand out by `least` deviations, the likeliest first. Coefficients within `noise` of zero count as zero. */
export function likelyGrids(
  luma: Plane,
  spots: readonly Spot[],
  noise: number,
  least: number = STANDING_OUT,
): BlockGrid[] {
  const patch = new Float32Array(SIDE * SIDE);
  const density = new Float64Array(FREQUENCIES);
  const scores = new Float64Array(FREQUENCIES);
  const patches = Math.min(luma.width, luma.height) < SIDE ? [] : spots.slice(0, PATCHES);
  for (const spot of patches) {
    const x = clamp(spot.x - BLOCK + 1, 0, luma.width - SIDE);
    const y = clamp(spot.y - BLOCK + 1, 0, luma.height - SIDE);
    const clipped = luma.read(y * luma.width + x, SIDE, SIDE, patch);
    densities(patch, noise ** 2 + clipped * CLIPPING ** 2, density);
    const average = mean(density);
    // Floats far beyond white overflow the product.
    if (!Number.isFinite(average)) continue;
    const spread = Math.sqrt(
      dotProduct(density, density) / FREQUENCIES - average * average + LEAST_SPREAD ** 2,
    );
    for (let i = 0; i < FREQUENCIES; i++)
      scores[(((i >> 3) + y) % BLOCK) * BLOCK + ((i + x) % BLOCK)] += (average - density[i]) / spread;
  }
  return range(FREQUENCIES)
    .filter((i) => scores[i] > least * Math.sqrt(patches.length))
    .sort((a, b) => scores[b] - scores[a])
    .map((i) => ({ subsampling: [1, 1], left: i % BLOCK, top: i >> 3 }));
}
