// How noise changes from place to place.

import { type Grid, offsetsWithin } from '../../backends/shape.js';
import { range } from '../../util/numbers.js';

/** The weighted mean of the estimates in one window's cells. */
export interface Window {
  /** The logarithm of its noise. */
  readonly log: number;
  /** The sum of its cells' weights. A blank window has none. */
  readonly weight: number;
  /** The expected error of `log`. */
  readonly uncertainty: number;
}

export function windowsOf(
  grid: Grid,
  windowOfCell: Int32Array,
  logs: Float32Array,
  weights: Float32Array,
): Window[] {
  const [sums, totals, counts] = range(3).map(() => new Float64Array(grid.width * grid.height));
  for (let i = 0; i < windowOfCell.length; i++) {
    sums[windowOfCell[i]] += weights[i] * logs[i];
    totals[windowOfCell[i]] += weights[i];
    counts[windowOfCell[i]]++;
  }
  return Array.from(totals, (weight, i) => ({
    weight,
    log: sums[i] / (weight || 1),
    uncertainty: Math.sqrt(counts[i] / (weight || 1)),
  }));
}

export function neighboursOf({ width, height }: Grid, index: number): number[] {
  const x = index % width;
  const y = Math.floor(index / width);
  return offsetsWithin(1)
    .filter(([dx, dy]) => (dx || dy) && x + dx >= 0 && x + dx < width && y + dy >= 0 && y + dy < height)
    .map(([dx, dy]) => index + dy * width + dx);
}

/** The least difference in the logarithm of the noise that sets a window apart from the rest. */
const LEAST_CHANGE = 0.25;
/** The difference must also be this many times the window's uncertainty larger than that. */
const DEVIATIONS = 2.5;
/** At least this many of the window's neighbours must differ in the same direction. */
const SUPPORT = 2;

/**
 * For each window: 1 if it surely has more noise than `usual`, -1 if less, and else 0. Grass or sand under a clear sky
 * looks like more noise too, so more noise counts only where it is certainly not texture.
 */
export function departures(
  grid: Grid,
  windows: readonly Window[],
  usual: number,
  isCertain: readonly boolean[],
): number[] {
  const signs = windows.map(({ log, weight, uncertainty }, i) =>
    weight > 0 &&
    Math.abs(log - usual) > LEAST_CHANGE + DEVIATIONS * uncertainty &&
    (log < usual || isCertain[i])
      ? Math.sign(log - usual)
      : 0,
  );
  return signs.map((sign, i) =>
    sign !== 0 && neighboursOf(grid, i).filter((other) => signs[other] === sign).length >= SUPPORT ? sign : 0,
  );
}

/** The weight of a similar neighbour in smoothing, relative to the window's own. */
const COHESION = 0.4;

/**
 * Each window's logarithm, smoothed so that uncertain ones follow their neighbours. It may exceed `usual` only beside a
 * window that surely does.
 */
export function smoothedLogs(
  grid: Grid,
  windows: readonly Window[],
  usual: number,
  signs: readonly number[],
): number[] {
  const around = windows.map((_, i) => neighboursOf(grid, i));
  const precisions = windows.map(({ weight, uncertainty }) => (weight > 0 ? uncertainty ** -2 : 0));
  return windows.map(({ log, uncertainty }, i) => {
    let sum = precisions[i] * log;
    let weight = precisions[i];
    for (const other of around[i]) {
      const distance = precisions[i] > 0 ? (windows[other].log - log) / (2 * uncertainty) : 0;
      const pull = (COHESION * precisions[other]) / (1 + distance ** 4);
      sum += pull * windows[other].log;
      weight += pull;
    }
    const most = Math.max(
      usual + LEAST_CHANGE / 2,
      ...[i, ...around[i]].map((other) => (signs[other] > 0 ? windows[other].log : usual)),
    );
    return weight > 0 ? Math.min(most, sum / weight) : Number.NEGATIVE_INFINITY;
  });
}
