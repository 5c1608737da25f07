// What hot pixels stand out from: the level and the noise of small blocks, measured so that they do not count.

import { colourCount, isFloat, type Picture } from '../../image/image.js';
import { extremesOf, quantile, ranked, rootMeanSquare, SIGMA_PER_MEDIAN, tally } from '../../util/numbers.js';
import { squaresOf } from '../sampling.js';

export const SIDE = 8;
const AREA = SIDE * SIDE;
const BLOCKS = 200;
const FEWEST_BLOCKS = 4;

/** A square of one channel. All levels are in the picture's own units. */
export interface Block {
  readonly samples: Float64Array;
  /** Where its first sample is in the picture's data. */
  readonly at: number;
  readonly level: number;
  /** A standard deviation, from the median distance to `level`. */
  readonly spread: number;
}

export interface Background {
  /** The blocks that are not clipped. In the others, noise shows as isolated samples on a flat level. */
  readonly blocks: readonly Block[];
  /** The spread of the smoother blocks. No place is taken to have less noise than this. */
  readonly noise: number;
  readonly darkest: number;
  readonly brightest: number;
  /** The steps in the picture's data to the next row and to the next column. */
  readonly row: number;
  readonly column: number;
}

/** A sample that stands out. */
export interface Outlier {
  readonly at: number;
  readonly value: number;
  /** How far it is above its surroundings. */
  readonly excess: number;
  /** That distance in standard deviations of its surroundings. */
  readonly score: number;
}

/** Near an end of the range, clipping narrows the spread. The side away from that end still shows it. */
function allowingForClipping(block: Block, darkest: number, brightest: number): Block {
  const { samples, level, spread } = block;
  if (level - spread > darkest && level + spread < brightest) return block;
  const quartile = quantile(samples, level - darkest < brightest - level ? 0.75 : 0.25);
  return { ...block, spread: Math.max(spread, SIGMA_PER_MEDIAN * Math.abs(quartile - level)) };
}

export function backgroundOf(picture: Picture): Background | undefined {
  const { width, channels, data } = picture;
  const squares = squaresOf(picture, SIDE, BLOCKS);
  const all = new Float64Array(AREA * squares.length);
  const scratch = new Float64Array(AREA);
  const measured = squares.map(({ left, top }, index): Block => {
    const samples = all.subarray(index * AREA, (index + 1) * AREA);
    const at = (top * width + left) * channels + (index % colourCount(picture));
    for (let i = 0; i < AREA; i++) samples[i] = data[at + ((i >> 3) * width + (i & 7)) * channels];
    scratch.set(samples);
    const level = ranked(scratch, AREA / 2);
    for (let i = 0; i < AREA; i++) scratch[i] = Math.abs(samples[i] - level);
    return { samples, at, level, spread: SIGMA_PER_MEDIAN * ranked(scratch, AREA / 2) };
  });
  const { low: darkest, high: brightest } = extremesOf(all);
  const blocks = measured
    .filter(({ level }) => level > darkest && level < brightest)
    .map((block) => allowingForClipping(block, darkest, brightest));
  if (blocks.length < FEWEST_BLOCKS) return undefined;
  const rounding = isFloat(data) ? (brightest - darkest) * 1e-5 : 1;
  const spreads = blocks.map(({ spread }) => spread);
  return {
    blocks,
    noise: Math.max(rounding, quantile(spreads, 0.25)),
    darkest,
    brightest,
    row: width * channels,
    column: channels,
  };
}

/**
 * A block's noise, from the diagonal Haar details of those 2x2 cells whose samples all count. Slopes add nothing to it.
 */
export function noiseOf({ samples }: Block, counts: (value: number) => boolean = () => true): number {
  const details: number[] = [];
  for (let i = 0; i < samples.length - SIDE; i++) {
    const cell = [samples[i], samples[i + 1], samples[i + SIDE], samples[i + SIDE + 1]];
    if (i % SIDE < SIDE - 1 && cell.every(counts)) details.push((cell[0] - cell[1] - cell[2] + cell[3]) / 2);
  }
  return rootMeanSquare(details) || 0;
}

/** The ratio between one threshold for outliers and the next. */
export const THRESHOLD_RATIO = 1.45;

/**
 * The thresholds, from `lowest` up, that more outliers pass than fall just short of. The tails of noise and of texture
 * thin out too quickly for that.
 */
export function thresholdsClearOfTail(
  outliers: readonly Outlier[],
  lowest: number,
  fewest: number,
): number[] {
  const over = (threshold: number): number => outliers.filter(({ score }) => score > threshold).length;
  const thresholds: number[] = [];
  for (
    let threshold = lowest;
    threshold < 12 * lowest && over(threshold) >= fewest;
    threshold *= THRESHOLD_RATIO
  )
    if (2 * over(threshold) >= over(threshold / THRESHOLD_RATIO)) thresholds.push(threshold);
  return thresholds;
}

/** The level that most dark outliers have, and that of most bright ones. With none in common, they are the extremes. */
export function commonestLevels(outliers: readonly Outlier[], { darkest, brightest }: Background): number[] {
  return [darkest, brightest].map((extreme, side) => {
    const values = outliers.filter(({ excess }) => Number(excess > 0) === side).map(({ value }) => value);
    // The extreme starts with a count of two, so another level must occur at least three times.
    const counts = tally([extreme, extreme, ...values]);
    return [...counts].reduce((best, entry) => (entry[1] > best[1] ? entry : best))[0];
  });
}

/** What a search for hot pixels found. */
export interface Hits {
  readonly outliers: readonly Outlier[];
  readonly share: number;
  readonly stuckAt?: readonly number[];
  /** Whether bright and dark hits are both taken to be there, even if the outliers show only one kind. */
  readonly hasBothSides?: boolean;
}
