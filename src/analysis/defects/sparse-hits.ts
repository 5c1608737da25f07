// Finds hot pixels that are so sparse that most of the picture must be searched for them.
import { offsetsWithin } from '../../backends/shape.js';
import { colourCount, type Picture, type PixelData } from '../../image/image.js';
import { mean } from '../../util/numbers.js';
import { isHidden } from '../sampling.js';
import {
  type Background,
  commonestLevels,
  type Hits,
  type Outlier,
  THRESHOLD_RATIO,
  thresholdsClearOfTail,
} from './background.js';

/** A sample that is the brightest or darkest around. */
interface Point extends Outlier {
  /**
   * How far its four nearest neighbours rise with it, as a share of its excess. A lens gives every star such a halo.
   */
  readonly halo: number;
  /** Whether no neighbour rises with it further than noise explains. */
  readonly isSharp: boolean;
  readonly inOneColour: boolean;
}

/** The radius of the surroundings that a point is compared with. */
const RADIUS = 3;
const LOWEST_THRESHOLD = 6.5;
const WEAKEST = LOWEST_THRESHOLD / THRESHOLD_RATIO;
const FEWEST_HITS = 4;
/** Normal noise makes fewer points than this share of the samples. */
const NOISE_TAIL = 1e-4;
/** About this share of the hits in a photograph lie where they can be told for certain. */
const DETECTED_SHARE = 0.6;
/** The search ends with this many points. */
const MOST_POINTS = 1500;
/** A picture of up to this many samples is searched whole. Of a larger one, a third is searched. */
const ALL_SAMPLES = 2.4e6;
/** No more samples than this are searched, however large the picture is. */
const MOST_SAMPLES = 24e6;
const FLAT_SHARE = 0.85;
/** A row is searched in runs of this many pairs of pixels. */
const RUN = 16;

/** The steps in a picture's data to the square ring at a distance, with the four nearest first. */
function ring({ width, channels }: Picture, distance: number): number[] {
  return offsetsWithin(distance)
    .filter(([x, y]) => Math.max(Math.abs(x), Math.abs(y)) === distance)
    .sort((a, b) => Math.hypot(...a) - Math.hypot(...b))
    .map(([x, y]) => (y * width + x) * channels);
}

function meanAround(data: PixelData, at: number, steps: Int32Array): number {
  let sum = 0;
  for (let i = 0; i < steps.length; i++) sum += data[at + steps[i]];
  return sum / steps.length;
}

class Search {
  readonly points: Point[] = [];
  private readonly around: Int32Array;
  private readonly nearest: Int32Array;
  private readonly outer: Int32Array;

  constructor(
    private readonly picture: Picture,
    private readonly noise: number,
  ) {
    this.around = Int32Array.from(ring(picture, 1));
    this.nearest = this.around.slice(0, 4);
    this.outer = Int32Array.from([...ring(picture, 2), ...ring(picture, RADIUS)]);
  }

  /** A hit makes a step within its pair of pixels that is far larger than those in the run before. */
  scan(y: number, plane: number): void {
    const { width, channels, data } = this.picture;
    const row = width * channels;
    const end = (y + 1) * row - (RADIUS + 1) * channels;
    const least = WEAKEST * this.noise;
    let threshold = least;
    for (let at = y * row + RADIUS * channels + plane; at < end; ) {
      const stop = Math.min(end, at + 2 * RUN * channels);
      let steps = 0;
      for (; at < stop; at += 2 * channels) {
        const step = Math.abs(data[at] - data[at + channels]);
        steps += step;
        if (step > threshold) this.examinePair(at, plane, step);
      }
      threshold = Math.max(least, (3.5 * steps) / RUN);
    }
  }

  /** Whether most of the wider surroundings have just this value. */
  private mostlyAt(at: number, value: number): boolean {
    const { outer, picture } = this;
    return outer.filter((step) => picture.data[at + step] === value).length > FLAT_SHARE * outer.length;
  }

  private examinePair(at: number, plane: number, step: number): void {
    const { width, channels, data } = this.picture;
    const row = width * channels;
    const next = at + channels;
    const curvature = Math.abs(2 * data[at] - data[at - row] - data[at + row]);
    const nextCurvature = Math.abs(2 * data[next] - data[next - row] - data[next + row]);
    if (curvature > step || nextCurvature > step) this.examine(curvature > nextCurvature ? at : next, plane);
  }

  private examine(at: number, plane: number): void {
    const { picture, around, outer } = this;
    const { width, channels, data } = picture;
    const value = data[at];
    const sign = value > data[at + around[0]] ? 1 : -1;
    let nearest = Number.POSITIVE_INFINITY;
    let farthest = 0;
    for (let i = 0; i < around.length; i++) {
      const distance = sign * (value - data[at + around[i]]);
      if (distance < nearest) nearest = distance;
      if (distance > farthest) farthest = distance;
      if (nearest <= 0.4 * farthest) return;
    }
    const level = meanAround(data, at, outer);
    let squares = 0;
    for (let i = 0; i < outer.length; i++) squares += (data[at + outer[i]] - level) ** 2;
    // No sensor gives surroundings that are exactly flat, unless it is black there. A drawing in a photograph does.
    if (nearest === farthest && data[at + around[0]] !== 0 && this.mostlyAt(at, data[at + around[0]])) return;
    const excess = value - level;
    const score = (sign * excess) / Math.max(this.noise, Math.sqrt(squares / outer.length));
    if (score <= WEAKEST) return;
    const pixel = (at - plane) / channels;
    const left = (pixel % width) - RADIUS;
    const top = Math.floor(pixel / width) - RADIUS;
    if (isHidden(picture, { left, top, width: 2 * RADIUS + 1, height: 2 * RADIUS + 1 })) return;
    const halo = (meanAround(data, at, this.nearest) - level) / excess;
    const isSharp = Math.abs(halo) < 0.02 + 1.1 / score && nearest / Math.abs(excess) > 0.95 - 3 / score;
    this.points.push({
      at,
      value,
      excess,
      score,
      halo,
      isSharp,
      inOneColour: isInOneColour(picture, at, excess),
    });
  }
}

/** Whether the other colours of a sample's pixel show little of its excess. */
export function isInOneColour(picture: Picture, at: number, excess: number): boolean {
  const { width, channels, data } = picture;
  const follows = (other: number): boolean =>
    [channels, -channels, width * channels, -width * channels].filter(
      (step) => (data[other] - data[other + step]) / excess > 0.3,
    ).length > 2;
  const first = at - (at % channels);
  return (
    colourCount(picture) > 1 &&
    [first, first + 1, first + 2].every((other) => other === at || !follows(other))
  );
}

/** Whether the hits share rows and columns no more than by chance. Full stops and dotted grids line up. */
function areScattered({ width, channels }: Picture, hits: readonly Point[], rows: number): boolean {
  const pixels = [...new Set(hits.map(({ at }) => Math.floor(at / channels)))];
  const fills = (lines: number, lineOf: (pixel: number) => number): boolean =>
    new Set(pixels.map(lineOf)).size > 0.72 * lines * (1 - (1 - 1 / lines) ** pixels.length);
  return (
    pixels.length >= FEWEST_HITS &&
    fills(width - 2 * RADIUS, (pixel) => pixel % width) &&
    fills(rows, (pixel) => Math.floor(pixel / width))
  );
}

/**
 * The sharp points over a threshold, unless they are just the sharpest of a population that has halos, as stars and
 * glints have.
 */
function hitsOver(
  threshold: number,
  points: readonly Point[],
  picture: Picture,
  rows: number,
): Point[] | undefined {
  const strong = points.filter(({ score }) => score > threshold);
  const hits = strong.filter(({ isSharp }) => isSharp);
  const soft = strong.filter(({ isSharp, halo }) => !isSharp && halo < 0.2);
  if (hits.length < FEWEST_HITS + 1.5 * soft.length) return undefined;
  const standardError = 1 / mean(hits.map(({ score }) => score)) / Math.sqrt(hits.length);
  const hasNoHalo = Math.abs(mean(hits.map(({ halo }) => halo))) < 0.01 + 1.5 * standardError;
  return hasNoHalo && areScattered(picture, hits, rows) ? hits : undefined;
}

function hitsAmong(points: readonly Point[], picture: Picture, rows: number): Point[] | undefined {
  const sharp = points.filter(({ isSharp }) => isSharp);
  return thresholdsClearOfTail(sharp, LOWEST_THRESHOLD, FEWEST_HITS)
    .map((threshold) => hitsOver(threshold, points, picture, rows))
    .find(Boolean);
}

export function sparseHits(picture: Picture, background: Background): Hits | undefined {
  const planes = colourCount(picture);
  const lines = picture.height - 2 * RADIUS;
  const perRow = planes * (picture.width - 2 * RADIUS);
  const budget = Math.min(MOST_SAMPLES, Math.max(ALL_SAMPLES, (perRow * lines) / 3));
  const search = new Search(picture, background.noise);
  // Rows are taken in passes down the picture, so that a search that ends early has seen all parts.
  const order = [0, 8, 4, 12, 2, 10, 6, 14, 1, 9, 5, 13, 3, 11, 7, 15];
  let rows = 0;
  for (const first of order) {
    for (let y = first; y < lines && rows * perRow < budget; y += order.length, rows++)
      for (let plane = 0; plane < planes; plane++) search.scan(RADIUS + y, plane);
    if (search.points.length >= MOST_POINTS) break;
  }
  const { points } = search;
  const samples = rows * perRow;
  const [coloured, white] = [true, false].map((kind) =>
    hitsAmong(
      points.filter(({ inOneColour }) => inOneColour === kind),
      picture,
      rows,
    ),
  );
  // Hits in single colours do not show that the sharpest stars, which are white, are hits too.
  const outliers = coloured && !white ? coloured : (hitsAmong(points, picture, rows) ?? coloured);
  // Under strong noise no hit clears its tail, but salt and pepper still shows by its levels.
  const stuckAt = commonestLevels(points, background).filter((level) =>
    points.some(({ value }) => value === level),
  );
  const stuck = points.filter(({ value }) => stuckAt.includes(value));
  const areStuck =
    stuck.length >
      Math.max(2 * FEWEST_HITS, NOISE_TAIL * samples, 0.7 * points.filter(({ isSharp }) => isSharp).length) &&
    (outliers ?? []).every(({ value }) => stuckAt.includes(value)) &&
    hitsOver(WEAKEST, stuck, picture, rows);
  if (areStuck) return { outliers: areStuck, share: stuck.length / samples / DETECTED_SHARE, stuckAt };
  return outliers && { outliers, share: outliers.length / samples / DETECTED_SHARE };
}
