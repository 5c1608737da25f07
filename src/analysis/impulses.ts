import type { Samples } from '../backends/shape.js';
import { colourCount, hasAlpha, type Picture, type PixelData, whiteOf } from '../image/image.js';
import { extremesOf, median } from '../util/numbers.js';

export interface Impulses {
  /** The share of samples that were hit. */
  share: number;
  /** Whether the hits are all black or white. */
  saltAndPepper: boolean;
}

/** A sample that is this many levels from its neighbours is seldom detail. */
const OUTLYING = 80;

const isExtreme = (value: number): boolean => value === 0 || value === 255;

/**
 * Counts the samples that are far from a rough estimate of the clean picture, and allows for the hits that land too
 * near it to show.
 */
export function findImpulses(data: Samples, rough: Samples): Impulses {
  let extreme = 0;
  let others = 0;
  let extremeChance = 0;
  let otherChance = 0;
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
/** With a smaller share of isolated outliers, they may as well be stars or glints. */
const FEWEST_ISOLATED = 0.004;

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

/** The range of a sample's neighbours. */
function neighbourRange(data: PixelData, at: number, around: readonly number[]): number {
  const { low, high } = extremesOf(around.map((step) => data[at + step]));
  return high - low;
}

/**
 * Impulses fall at random, so they hit samples with smooth surroundings as often as any others. The isolated samples of
 * small text and of photon noise keep to busy places. Those of dithering leave more smooth surroundings than chance
 * would.
 */
function fallAtRandom(isIsolated: readonly boolean[], isSmooth: readonly boolean[]): boolean {
  const count = (flags: readonly boolean[]): number => flags.filter(Boolean).length;
  const smooth = count(isSmooth);
  const hits = count(isIsolated.filter((_, i) => isSmooth[i]));
  const expectedHits = (smooth * count(isIsolated)) / isIsolated.length;
  const expectedSmooth = isIsolated.length * (1 - hits / (smooth || 1)) ** 8;
  return (
    hits >= 0.8 * expectedHits - 1.5 * Math.sqrt(expectedHits) && (smooth < 50 || smooth < 3 * expectedSmooth)
  );
}

/** Whether a picture has samples that stand alone, far further from their neighbours than noise or texture puts any. */
export function hasImpulses(picture: Picture): boolean {
  const { width, height, channels, data } = picture;
  const planes = colourCount(picture);
  const scale = 255 / whiteOf(data);
  const row = width * channels;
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
  const isIsolated = distances.map((distance) => distance > bound);
  if (isIsolated.filter(Boolean).length < Math.max(5, FEWEST_ISOLATED * distances.length)) return false;
  return fallAtRandom(
    isIsolated,
    places.map((at) => scale * neighbourRange(data, at, around) < bound),
  );
}
