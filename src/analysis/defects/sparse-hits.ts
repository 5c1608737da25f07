// Hot pixels that are so few that the picture must be searched for them.
import { colourCount, type Picture, type PixelData } from '../../image/image.js';
import { mean, range } from '../../util/numbers.js';
import {
  BAR_STEP,
  barsClearOfTail,
  commonestLevels,
  type Ground,
  type Hits,
  type Outlier,
} from './ground.js';
import { isHidden } from './sampling.js';

/** A sample that is the brightest or darkest around. */
interface Point extends Outlier {
  /** How far its four nearest neighbours follow it, as a share of its excess. A lens makes every star's do so. */
  readonly skirt: number;
  /** Whether no neighbour follows it further than noise explains. */
  readonly isSharp: boolean;
  readonly inOneColour: boolean;
}

/** A point's surroundings reach this far. */
const REACH = 3;
const LOWEST_BAR = 6.5;
const WEAKEST = LOWEST_BAR / BAR_STEP;
const FEWEST_HITS = 4;
/** Normal noise makes fewer points than this share of the samples. */
const NOISE_TAIL = 1e-4;
/** About this share of the hits in a photograph lie where they can be told for certain. */
const SEEN = 0.6;
/** The search ends with this many points. */
const MOST_POINTS = 1500;
/** A picture is searched whole up to this many samples, and then a third of it, up to the second number. */
const [ALL_SAMPLES, MOST_SAMPLES] = [2.4e6, 24e6];
/** A row is searched in runs of this many pairs of pixels. */
const RUN = 16;

/** The steps in a picture's data to the square ring at a distance, with the four nearest first. */
function ring({ width, channels }: Picture, distance: number): number[] {
  const side = 2 * distance + 1;
  return range(side * side)
    .map((i) => [(i % side) - distance, Math.floor(i / side) - distance])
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
    this.outer = Int32Array.from([...ring(picture, 2), ...ring(picture, REACH)]);
  }

  /** A hit makes a step within its pair of pixels that is far larger than those in the run before. */
  scan(y: number, plane: number): void {
    const { width, channels, data } = this.picture;
    const row = width * channels;
    const end = (y + 1) * row - (REACH + 1) * channels;
    const least = WEAKEST * this.noise;
    let bar = least;
    for (let at = y * row + REACH * channels + plane; at < end; ) {
      let steps = 0;
      for (const stop = Math.min(end, at + 2 * RUN * channels); at < stop; at += 2 * channels) {
        const step = Math.abs(data[at] - data[at + channels]);
        steps += step;
        if (step <= bar) continue;
        const bend = Math.abs(2 * data[at] - data[at - row] - data[at + row]);
        const next = at + channels;
        const nextBend = Math.abs(2 * data[next] - data[next - row] - data[next + row]);
        if (bend > step || nextBend > step) this.examine(bend > nextBend ? at : next, plane);
      }
      bar = Math.max(least, (3.5 * steps) / RUN);
    }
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
    const excess = value - level;
    const score = (sign * excess) / Math.max(this.noise, Math.sqrt(squares / outer.length));
    if (score <= WEAKEST) return;
    const pixel = (at - plane) / channels;
    const [left, top] = [(pixel % width) - REACH, Math.floor(pixel / width) - REACH];
    if (isHidden(picture, { left, top, width: 2 * REACH + 1, height: 2 * REACH + 1 })) return;
    const skirt = (meanAround(data, at, this.nearest) - level) / excess;
    const isSharp = Math.abs(skirt) < 0.02 + 1.1 / score && nearest / Math.abs(excess) > 0.95 - 3 / score;
    this.points.push({
      at,
      value,
      excess,
      score,
      skirt,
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
    fills(width - 2 * REACH, (pixel) => pixel % width) &&
    fills(rows, (pixel) => Math.floor(pixel / width))
  );
}

/** The sharp points over a bar, unless they are just the sharpest of a kind that has skirts, as stars and glints have. */
function hitsOver(
  bar: number,
  points: readonly Point[],
  picture: Picture,
  rows: number,
): Point[] | undefined {
  const strong = points.filter(({ score }) => score > bar);
  const hits = strong.filter(({ isSharp }) => isSharp);
  const soft = strong.filter(({ isSharp, skirt }) => !isSharp && skirt < 0.2);
  if (hits.length < FEWEST_HITS + 1.5 * soft.length) return undefined;
  const doubt = 1 / mean(hits.map(({ score }) => score)) / Math.sqrt(hits.length);
  const hasNoSkirt = Math.abs(mean(hits.map(({ skirt }) => skirt))) < 0.01 + 1.5 * doubt;
  return hasNoSkirt && areScattered(picture, hits, rows) ? hits : undefined;
}

function hitsAmong(points: readonly Point[], picture: Picture, rows: number): Point[] | undefined {
  const sharp = points.filter(({ isSharp }) => isSharp);
  return barsClearOfTail(sharp, LOWEST_BAR, FEWEST_HITS)
    .map((bar) => hitsOver(bar, points, picture, rows))
    .find(Boolean);
}

export function sparseHits(picture: Picture, ground: Ground): Hits | undefined {
  const [planes, lines] = [colourCount(picture), picture.height - 2 * REACH];
  const perRow = planes * (picture.width - 2 * REACH);
  const budget = Math.min(MOST_SAMPLES, Math.max(ALL_SAMPLES, (perRow * lines) / 3));
  const search = new Search(picture, ground.noise);
  // Rows are taken in passes down the picture, so that a search that ends early has seen all parts.
  const order = [0, 8, 4, 12, 2, 10, 6, 14, 1, 9, 5, 13, 3, 11, 7, 15];
  let rows = 0;
  for (const first of order) {
    for (let y = first; y < lines && rows * perRow < budget; y += order.length, rows++)
      for (let plane = 0; plane < planes; plane++) search.scan(REACH + y, plane);
    if (search.points.length >= MOST_POINTS) break;
  }
  const [{ points }, samples] = [search, rows * perRow];
  const [coloured, white] = [true, false].map((kind) =>
    hitsAmong(
      points.filter(({ inOneColour }) => inOneColour === kind),
      picture,
      rows,
    ),
  );
  // The sharpest stars are no hits just because there are hits of one colour among them.
  const outliers = coloured && !white ? coloured : (hitsAmong(points, picture, rows) ?? coloured);
  // Under strong noise no hit clears its tail, but salt and pepper still shows by its levels.
  const stuckAt = commonestLevels(points, ground).filter((level) =>
    points.some(({ value }) => value === level),
  );
  const stuck = points.filter(({ value }) => stuckAt.includes(value));
  const areStuck =
    stuck.length >
      Math.max(2 * FEWEST_HITS, NOISE_TAIL * samples, 0.7 * points.filter(({ isSharp }) => isSharp).length) &&
    (outliers ?? []).every(({ value }) => stuckAt.includes(value)) &&
    hitsOver(WEAKEST, stuck, picture, rows);
  if (areStuck) return { outliers: areStuck, share: stuck.length / samples / SEEN, stuckAt };
  return outliers && { outliers, share: outliers.length / samples / SEEN };
}
