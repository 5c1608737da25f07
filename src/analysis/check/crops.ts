// The few crops on which candidates are tried.
import type { Box } from '../../backends/shape.js';
import { colourCount, type Picture } from '../../image/image.js';
import { BLOCK_SIDE } from '../../models/network/bands.js';
import { type NoiseMap, placeGainAt } from '../../models/noise.js';
import { squaresOf } from '../sampling.js';

const SIDE = 64;
/** A picture with a shorter side than this is too small to judge. */
export const LEAST_JUDGED = BLOCK_SIDE;
const CONSIDERED = 160;
/**
 * The crops' ranks by detail, and the share of the picture that each stands for. The most detailed is always among them,
 * because a wrong remedy does most harm there.
 */
const STRATA = [
  { rank: 1, weight: 0.08 },
  { rank: 0.82, weight: 0.18 },
  { rank: 0.63, weight: 0.19 },
  { rank: 0.45, weight: 0.18 },
  { rank: 0.27, weight: 0.18 },
  { rank: 0.09, weight: 0.19 },
];

export interface Crop extends Box {
  readonly weight: number;
}

/** The sum of the squared second differences along every fourth row of a box, of pixels that lie `step` apart. */
export function detailIn(picture: Picture, { left, top, width, height }: Box, step: number): number {
  const { channels, data } = picture;
  const colours = colourCount(picture);
  const apart = step * channels;
  let sum = 0;
  for (let y = top; y < top + height; y += 4)
    for (let x = left + step; x < left + width - step; x += step)
      for (let i = 0, at = (y * picture.width + x) * channels; i < colours; i++, at++)
        sum += (data[at - apart] - 2 * data[at] + data[at + apart]) ** 2;
  return sum;
}

/** The boxes from the plainest to the most detailed, without the blank ones. A longer `step` looks at coarser detail. */
export function byDetail(picture: Picture, boxes: readonly Box[], step: number = 1): Box[] {
  return boxes
    .map((box) => ({ box, detail: detailIn(picture, box, step) }))
    .filter(({ detail }) => detail > 0)
    .sort((a, b) => a.detail - b.detail)
    .map(({ box }) => box);
}

/**
 * Squares of one size, from the plainest part of a picture to the most detailed. Blank and hidden ones are left out.
 * Where a `map` says that only a part is noisy, they are from that part.
 */
export function tellingCrops(picture: Picture, map?: NoiseMap): Crop[] {
  const side = Math.min(SIDE, BLOCK_SIDE * Math.floor(Math.min(picture.width, picture.height) / BLOCK_SIDE));
  if (side === 0) return [];
  const all = squaresOf(picture, side, CONSIDERED);
  const noisy = map
    ? all.filter(({ left, top }) => placeGainAt(map, left + side / 2, top + side / 2) > 0)
    : [];
  const squares = byDetail(picture, noisy.length > 0 ? noisy : all);
  if (squares.length <= STRATA.length) return squares.map((box) => ({ ...box, weight: 1 / squares.length }));
  return STRATA.map(({ rank, weight }) => ({
    ...squares[Math.round(rank * (squares.length - 1))],
    weight,
  }));
}
