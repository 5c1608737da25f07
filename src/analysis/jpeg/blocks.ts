import { BLOCK, FREQUENCIES } from '../../image/jpeg-coding.js';
import { type BlockGrid, type SampleTaps, sampleTaps } from '../../models/jpeg/transform.js';
import { dctBasis, transformRows } from '../../util/dct.js';
import type { Plane } from './plane.js';
import type { Spot } from './spots.js';

export interface Block {
  readonly coefficients: Float32Array;
  /** The share of its pixels that are clipped. */
  readonly clipped: number;
  /** Whether it is made of flat patches with sharp edges, as pixel art is and JPEG's waves are not. */
  readonly isDrawn: boolean;
}

const BASIS = dctBasis(BLOCK);
/** A jump of level that is more than the rounding of a gentle slope. */
const SHARP = 4;
const LONGEST = 4 * BLOCK;
const pixels = new Float32Array(LONGEST * LONGEST);
const narrowed = new Float32Array(LONGEST * BLOCK);
const [samples, halfway] = [new Float32Array(FREQUENCIES), new Float32Array(FREQUENCIES)];

/** Takes each line of pixels to eight samples, transposed, so that two calls make a block. */
function subsample(
  from: Float32Array,
  length: number,
  lines: number,
  sharing: number,
  { weights }: SampleTaps,
  into: Float32Array,
): void {
  for (let line = 0; line < lines; line++) {
    for (let i = 0, at = line * length; i < BLOCK; i++, at += sharing) {
      let sum = 0;
      for (let tap = 0; tap < weights.length; tap++) sum += weights[tap] * from[at + tap];
      into[i * lines + line] = sum;
    }
  }
}

function isDrawn(levels: Float32Array): boolean {
  let flatAcross = 0;
  let flatDown = 0;
  let isSharp = false;
  for (let line = 0; line < BLOCK; line++) {
    for (let i = 1; i < BLOCK; i++) {
      const across = Math.abs(levels[line * BLOCK + i] - levels[line * BLOCK + i - 1]);
      const down = Math.abs(levels[i * BLOCK + line] - levels[(i - 1) * BLOCK + line]);
      if (across === 0) flatAcross++;
      if (down === 0) flatDown++;
      if (across > SHARP || down > SHARP) isSharp = true;
    }
  }
  // Pixels that are only doubled leave three flat pairs in each line's seven.
  return Math.min(flatAcross, flatDown) >= 3 * BLOCK && isSharp;
}

/** The whole blocks of a grid that hold the spots. Blocks that repeat an earlier one say nothing new, and are left out. */
export function blocksAt(
  plane: Plane,
  grid: BlockGrid,
  spots: readonly Spot[],
  interpolated: boolean = false,
): Block[] {
  const [across, down] = grid.subsampling;
  const [tapsAcross, tapsDown] = [sampleTaps(across, interpolated), sampleTaps(down, interpolated)];
  const [width, height] = [BLOCK * across + 2 * tapsAcross.before, BLOCK * down + 2 * tapsDown.before];
  const [blocks, seen, all] = [
    [] as Block[],
    new Set<number>(),
    new Float32Array(spots.length * FREQUENCIES),
  ];
  for (const { x, y } of spots) {
    const left = x - ((x + BLOCK * across - grid.left) % (BLOCK * across)) - tapsAcross.before;
    const top = y - ((y + BLOCK * down - grid.top) % (BLOCK * down)) - tapsDown.before;
    if (left < 0 || top < 0 || left + width > plane.width || top + height > plane.height) continue;
    const clipped = plane.read(top * plane.width + left, width, height, across * down > 1 ? pixels : samples);
    if (across * down > 1) {
      subsample(pixels, width, height, across, tapsAcross, narrowed);
      subsample(narrowed, height, BLOCK, down, tapsDown, samples);
    }
    let hash = 0;
    for (let i = 0; i < FREQUENCIES; i++) hash = (Math.imul(hash, 8191) + (samples[i] | 0)) & 0x3fffffff;
    if (seen.has(hash)) continue;
    seen.add(hash);
    const coefficients = all.subarray(blocks.length * FREQUENCIES, (blocks.length + 1) * FREQUENCIES);
    transformRows(samples, halfway, BASIS, BLOCK);
    transformRows(halfway, coefficients, BASIS, BLOCK);
    blocks.push({ coefficients, clipped, isDrawn: isDrawn(samples) });
  }
  return blocks;
}
