// Film grain looks like sand to a reader that sees one place at a time. Over a whole picture it differs: grain is a
// floor that many blocks lie on, dark and light ones alike, and that none lies far below.
import type { Planar, Samples } from '../../backends/shape.js';
import type { NoiseProfile } from '../../models/noise-profile.js';
import { mean, median, range } from '../../util/numbers.js';

const [SIDE, MOST_BLOCKS, FEWEST_BLOCKS] = [16, 500, 60];
/** The blocks on the floor are this share of all, and their levels are within this ratio. */
const [ON_FLOOR, TIGHT] = [0.3, 1.55];
/** No more than a few blocks are under this share of it. */
const SUNKEN = 0.7;
/** Their tones span this share of the contrast. */
const SPREAD = 0.14;

/** One figure for the two finest octaves, which hold little of the picture itself. */
export const fineLevel = ([finest, next]: readonly number[]): number => Math.hypot(2 * finest, next);

/** The deviations of a block's Haar details, in the two finest octaves. It overwrites the block. */
function haarLevels(block: Samples): number[] {
  return range(2).map((octave) => {
    const half = SIDE >> (octave + 1);
    let squares = 0;
    for (let i = 0; i < half * half; i++) {
      const at = 2 * (2 * half * Math.floor(i / half) + (i % half));
      const a = block[at];
      const b = block[at + 1];
      const c = block[at + 2 * half];
      const d = block[at + 2 * half + 1];
      block[i] = (a + b + c + d) / 2;
      squares += ((a - b + c - d) ** 2 + (a + b - c - d) ** 2 + (a - b - c + d) ** 2) / 4;
    }
    return Math.sqrt(squares / (3 * half * half));
  });
}

function blocksOf(
  { width, height, planes, data }: Planar,
  { low, high }: NoiseProfile['clips'] = {},
): { tone: number; level: number }[] {
  const across = Math.floor(width / SIDE);
  const count = across * Math.floor(height / SIDE);
  const taken = Math.min(count, MOST_BLOCKS);
  return range(taken).flatMap((i) => {
    const index = Math.floor((i * count) / taken);
    const corner = SIDE * (Math.floor(index / across) * width + (index % across));
    const sums = new Float32Array(SIDE * SIDE);
    let clipped = 0;
    for (let k = 0; k < planes * sums.length; k++) {
      const sample = data[(k >> 8) * width * height + corner + ((k >> 4) & 15) * width + (k & 15)];
      sums[k & 255] += sample;
      if (sample === low || sample === high) clipped++;
    }
    return clipped > 0.05 * planes * sums.length
      ? []
      : [{ tone: mean(sums) / planes, level: fineLevel(haarLevels(sums)) / Math.sqrt(planes) }];
  });
}

/** The `fineLevel` of the picture's floor in brightness, if it has one. */
export function floorOf(picture: Planar, contrast: number, clips: NoiseProfile['clips']): number | undefined {
  const blocks = blocksOf(picture, clips).sort((a, b) => a.level - b.level);
  if (blocks.length < FEWEST_BLOCKS) return undefined;
  const levelAt = (share: number): number => blocks[Math.floor(share * blocks.length)].level;
  const floor = levelAt(0.08);
  if (!(levelAt(0.08 + ON_FLOOR) < TIGHT * floor && levelAt(0.01) > SUNKEN * floor)) return undefined;
  const lying = blocks.filter(({ level }) => level < TIGHT * floor);
  const tones = lying.map(({ tone }) => tone).sort((a, b) => a - b);
  if (tones[Math.floor(0.96 * tones.length)] - tones[Math.floor(0.04 * tones.length)] < SPREAD * contrast)
    return undefined;
  return median(lying.map(({ level }) => level));
}
