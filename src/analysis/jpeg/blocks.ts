import { BLOCK, FREQUENCIES } from '../../image/jpeg-coding.js';
import { type BlockGrid, type SampleTaps, sampleTaps } from '../../models/jpeg/transform.js';
import { dctBasis, transformRows } from '../../util/dct.js';
import type { Levels } from './plane.js';
import type { Spot } from './spots.js';

export interface Block {
  /** The place that it was asked for by. */
  readonly spot: Spot;
  readonly coefficients: Float32Array;
  /** The norm of all coefficients but the mean's. */
  readonly detail: number;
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
const samples = new Float32Array(FREQUENCIES);
const rowSpectra = new Float32Array(FREQUENCIES);

/** Takes each line of pixels to eight samples, transposed, so that two calls make a block. */
function subsample(
  from: Float32Array,
  length: number,
  lines: number,
  factor: number,
  { weights }: SampleTaps,
  into: Float32Array,
): void {
  for (let line = 0; line < lines; line++) {
    for (let i = 0, at = line * length; i < BLOCK; i++, at += factor) {
      let sum = 0;
      for (let tap = 0; tap < weights.length; tap++) sum += weights[tap] * from[at + tap];
      into[i * lines + line] = sum;
    }
  }
}

/** Pixels that are only doubled leave three flat pairs in each line's seven. */
function isMostlyFlat(levels: Float32Array, along: number, across: number): boolean {
  let flat = 0;
  for (let line = 0; line < BLOCK; line++) {
    for (let i = 1, at = line * across; i < BLOCK; i++, at += along)
      if (levels[at] === levels[at + along]) flat++;
  }
  return flat >= 3 * BLOCK;
}

function isDrawn(levels: Float32Array): boolean {
  if (!isMostlyFlat(levels, 1, BLOCK) || !isMostlyFlat(levels, BLOCK, 1)) return false;
  return levels.some(
    (level, i) =>
      (i % BLOCK > 0 && Math.abs(level - levels[i - 1]) > SHARP) ||
      (i >= BLOCK && Math.abs(level - levels[i - BLOCK]) > SHARP),
  );
}

/** The whole blocks of a grid that hold the spots. Blocks that repeat an earlier one say nothing new, and are left out. */
export function blocksAt(
  plane: Levels,
  grid: BlockGrid,
  spots: readonly Spot[],
  interpolated: boolean = false,
): Block[] {
  const [across, down] = grid.subsampling;
  const tapsAcross = sampleTaps(across, interpolated);
  const tapsDown = sampleTaps(down, interpolated);
  const width = BLOCK * across + 2 * tapsAcross.before;
  const height = BLOCK * down + 2 * tapsDown.before;
  const blocks = [] as Block[];
  const seen = new Set<number>();
  const all = new Float32Array(spots.length * FREQUENCIES);
  for (const spot of spots) {
    const { x, y } = spot;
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
    transformRows(samples, rowSpectra, BASIS, BLOCK);
    transformRows(rowSpectra, coefficients, BASIS, BLOCK);
    let energy = 0;
    for (let k = 1; k < FREQUENCIES; k++) energy += coefficients[k] * coefficients[k];
    blocks.push({ spot, coefficients, detail: Math.sqrt(energy), clipped, isDrawn: isDrawn(samples) });
  }
  return blocks;
}
