import type { Samples } from '../backends/shape.js';
import { colourCount, hasAlpha, type Picture, type PixelData, whiteOf } from '../image/image.js';
import { median } from '../util/numbers.js';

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
export function findImpulses(data: Samples, rough: Samples): Impulses {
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

/** How far apart a sample's neighbours are. */
function spread(data: PixelData, at: number, around: readonly number[]): number {
  let [least, most] = [data[at + around[0]], data[at + around[0]]];
  for (let i = 1; i < 8; i++) {
    least = Math.min(least, data[at + around[i]]);
    most = Math.max(most, data[at + around[i]]);
  }
  return most - least;
}

/**
 * Impulses fall by chance, so they hit samples with calm neighbours as often as any. The lone samples of small text
 * and of photon noise keep to busy places. Those of dithering leave more calm around them than chance would.
 */
function fallByChance(isLone: readonly boolean[], isCalm: readonly boolean[]): boolean {
  const count = (flags: readonly boolean[]): number => flags.filter(Boolean).length;
  const [calm, hits] = [count(isCalm), count(isLone.filter((_, i) => isCalm[i]))];
  const [fewest, calmest] = [
    (calm * count(isLone)) / isLone.length,
    isLone.length * (1 - hits / (calm || 1)) ** 8,
  ];
  return hits >= 0.8 * fewest - 1.5 * Math.sqrt(fewest) && (calm < 50 || calm < 3 * calmest);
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
  const places: number[] = [];
  for (let y = 1; y < height - 1; y += step) {
    for (let x = 1 + (y % step); x < width - 1; x += step) {
      const pixel = y * row + x * channels;
      if (hasAlpha(picture) && data[pixel + planes] === 0) continue;
      places.push(pixel + (places.length % planes));
    }
  }
  const distances = places.map((at) => scale * secondNearest(data, at, around));
  const far = distances.filter((distance) => distance >= OUTLYING).length;
  // Where most samples are outliers, the picture is on another scale than 0-1.
  if (far > distances.length / 2 || distances.every((distance) => distance <= 0.75 * OUTLYING)) return false;
  // Samples that clipping has made equal say nothing of how rough the picture is.
  const rough = distances.filter((distance) => distance > 0 && distance < OUTLYING);
  const bound = Math.max(0.75 * OUTLYING, rough.length > distances.length / 4 ? 9 * median(rough) : 0);
  const isLone = distances.map((distance) => distance > bound);
  if (isLone.filter(Boolean).length < Math.max(5, FEWEST_LONE * distances.length)) return false;
  return fallByChance(
    isLone,
    places.map((at) => scale * spread(data, at, around) < bound),
  );
}
