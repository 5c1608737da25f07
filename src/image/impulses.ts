import type { Planar } from '../backends/backend.js';
import { median } from '../util/numbers.js';
import { colourCount, hasAlpha, type Picture, type PixelData, whiteOf } from './image.js';

export interface Impulses {
  /** The share of samples that were hit. */
  share: number;
  /** Whether the hits are all black or white. */
  saltAndPepper: boolean;
}

/** So far from its neighbours, a sample is seldom detail. */
const OUTLYING = 80;

const isExtreme = (value: number): boolean => value === 0 || value === 255;

/** Counts outliers against the `rough` picture, and allows for the hits that land too near to show. */
export function findImpulses({ data }: Planar, { data: rough }: Planar): Impulses {
  let [extreme, others, extremeChance, otherChance] = [0, 0, 0, 0];
  for (let i = 0; i < data.length; i++) {
    const below = Math.max(0, rough[i] - OUTLYING);
    const above = Math.max(0, 255 - OUTLYING - rough[i]);
    extremeChance += (Math.sign(below) + Math.sign(above)) / 2;
    otherChance += (below + above) / 255;
    if (Math.abs(data[i] - rough[i]) <= OUTLYING) continue;
    if (isExtreme(data[i])) extreme++;
    else others++;
  }
  const saltAndPepper = extreme > others;
  return {
    share: Math.min(1, saltAndPepper ? extreme / extremeChance : (extreme + others) / otherChance),
    saltAndPepper,
  };
}

const PROBES = 6000;
/** With a smaller share of lone outliers, they may as well be stars or glints. */
const FEWEST_LONE = 0.004;

/** How far a sample is from the second nearest of its neighbours: a line has two that are alike, and two hits may touch. */
function secondNearest(data: PixelData, at: number, around: readonly number[]): number {
  let nearest = Math.abs(data[at] - data[at + around[0]]);
  let second = nearest + 1e9;
  for (let i = 1; i < 8; i++) {
    const distance = Math.abs(data[at] - data[at + around[i]]);
    second = Math.min(second, Math.max(nearest, distance));
    nearest = Math.min(nearest, distance);
  }
  return second;
}

/** Whether a picture has samples that stand alone, far further from their neighbours than noise or texture puts any. */
export function hasImpulses(picture: Picture): boolean {
  const { width, height, channels, data } = picture;
  const [planes, scale, row] = [colourCount(picture), 255 / whiteOf(data), width * channels];
  const around = [
    -row - channels,
    -row,
    channels - row,
    -channels,
    channels,
    row - channels,
    row,
    row + channels,
  ];
  const step = Math.max(1, Math.round(Math.sqrt((width * height) / PROBES)));
  const [typical, lone]: number[][] = [[], []];
  for (let y = 1; y < height - 1; y += step) {
    for (let x = 1 + (y % step); x < width - 1; x += step) {
      const pixel = y * row + x * channels;
      if (hasAlpha(picture) && data[pixel + planes] === 0) continue;
      const at = pixel + (typical.length % planes);
      const distance = scale * secondNearest(data, at, around);
      typical.push(distance);
      if (distance > OUTLYING / 2) lone.push(distance);
    }
  }
  if (lone.length < 5) return false;
  // Samples that clipping has made equal say nothing of how rough the picture is.
  const rough = typical.filter((distance) => distance > 0 && distance < OUTLYING);
  const bound = Math.max(0.75 * OUTLYING, rough.length > typical.length / 4 ? 9 * median(rough) : 0);
  return lone.filter((distance) => distance > bound).length >= Math.max(5, FEWEST_LONE * typical.length);
}
