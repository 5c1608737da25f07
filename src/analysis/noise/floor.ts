// To a network that sees one place at a time, film grain looks like sand. Over a whole picture they differ: grain sets
// a noise floor that many blocks lie on, dark and light ones alike, and that none lies far below.
import type { Planar, Samples } from '../../backends/shape.js';
import type { Noise } from '../../models/noise.js';
import { mean, median, quantile, range } from '../../util/numbers.js';
import { haarLevels } from './haar-levels.js';
import { meanTexture, NO_TEXTURE, type Texture, textureOf } from './texture.js';

const SIDE = 16;
const MOST_BLOCKS = 500;
/** The floor is the level that this share of the blocks lies under. */
const FLOOR_RANK = 0.08;
/** A block lies on the floor if its level is within this ratio of it. */
const TIGHT = 1.55;

/** One figure for the two finest octaves, which hold little of the picture itself. */
export const fineLevel = ([finest, next]: readonly number[]): number => Math.hypot(2 * finest, next);

interface FloorBlock {
  readonly texture: Texture;
  readonly tone: number;
  readonly level: number;
}

/** Adds up a block's channels, and returns how many of its samples are clipped. */
function readBlock(
  { width, height, planes, data }: Planar,
  corner: number,
  low: number,
  high: number,
  sums: Samples,
): number {
  let clipped = 0;
  sums.fill(0);
  for (let plane = 0; plane < planes; plane++)
    for (let y = 0; y < SIDE; y++)
      for (let x = 0, at = corner + (plane * height + y) * width; x < SIDE; x++, at++) {
        sums[y * SIDE + x] += data[at];
        if (data[at] === low || data[at] === high) clipped++;
      }
  return clipped;
}

function blocksOf(
  picture: Planar,
  { low = Number.NaN, high = Number.NaN }: Noise['clips'] = {},
): FloorBlock[] {
  const { width, height, planes } = picture;
  const across = Math.floor(width / SIDE);
  const count = across * Math.floor(height / SIDE);
  const taken = Math.min(count, MOST_BLOCKS);
  const sums = new Float32Array(SIDE * SIDE);
  return range(taken).flatMap((i) => {
    const index = Math.floor((i * count) / taken);
    const corner = SIDE * (Math.floor(index / across) * width + (index % across));
    if (readBlock(picture, corner, low, high, sums) > 0.05 * planes * sums.length) return [];
    const texture = textureOf(sums, SIDE);
    return [
      { texture, tone: mean(sums) / planes, level: fineLevel(haarLevels(sums, SIDE, 2)) / Math.sqrt(planes) },
    ];
  });
}

export interface Floor {
  /** The median `fineLevel` of the blocks that lie on it, in brightness. */
  readonly level: number;
  /** The share of the blocks that do. */
  readonly share: number;
  /** The level of the plainest block in a hundred, as a share of the floor's. Noise lets none sink far under 1. */
  readonly lowest: number;
  /** How far apart the tones of the blocks on it are, as a share of the contrast. */
  readonly toneSpan: number;
  /** The mean texture of the blocks on it. Each figure is near 0 for noise. */
  readonly texture: Texture;
}

export function floorOf(picture: Planar, contrast: number, clips: Noise['clips']): Floor {
  const blocks = blocksOf(picture, clips).sort((a, b) => a.level - b.level);
  const levelAt = (share: number): number => blocks[Math.floor(share * blocks.length)]?.level;
  const floor = levelAt(FLOOR_RANK);
  if (!(floor > 0)) return { level: 0, share: 0, lowest: 0, toneSpan: 0, texture: NO_TEXTURE };
  const onFloor = blocks.filter(({ level }) => level < TIGHT * floor);
  const tones = onFloor.map(({ tone }) => tone);
  return {
    level: median(onFloor.map(({ level }) => level)),
    share: onFloor.length / blocks.length,
    lowest: levelAt(0.01) / floor,
    toneSpan: (quantile(tones, 0.96) - quantile(tones, 0.04)) / contrast,
    texture: meanTexture(onFloor.map(({ texture }) => texture)),
  };
}
