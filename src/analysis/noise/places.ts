// How noise changes from place to place.
import type { Grid } from '../../backends/shape.js';
import { range } from '../../util/numbers.js';

/** What the cells of one window say. */
export interface Window {
  /** The logarithm of its noise. */
  readonly log: number;
  /** The sum of its cells' weights. A blank window has none. */
  readonly weight: number;
  /** The error that is expected of `log`. */
  readonly doubt: number;
}

export function windowsOf(
  grid: Grid,
  places: Int32Array,
  logs: Float32Array,
  weights: Float32Array,
): Window[] {
  const [sums, totals, counts] = range(3).map(() => new Float64Array(grid.width * grid.height));
  for (let i = 0; i < places.length; i++) {
    sums[places[i]] += weights[i] * logs[i];
    totals[places[i]] += weights[i];
    counts[places[i]]++;
  }
  return Array.from(totals, (weight, i) => ({
    weight,
    log: sums[i] / (weight || 1),
    doubt: Math.sqrt(counts[i] / (weight || 1)),
  }));
}

export function neighboursOf({ width, height }: Grid, index: number): number[] {
  const [x, y] = [index % width, Math.floor(index / width)];
  return range(9).flatMap((i) => {
    const [across, down] = [x + (i % 3) - 1, y + Math.floor(i / 3) - 1];
    return i !== 4 && across >= 0 && across < width && down >= 0 && down < height
      ? [down * width + across]
      : [];
  });
}

/** A window differs from the rest by this much at least, plus so many times its doubt. */
const [LEAST_CHANGE, DOUBTS] = [0.25, 2.5];
/** And so many of its neighbours differ in the same way. */
const SUPPORT = 2;

/**
 * For each window: 1 if it surely has more noise than `usual`, -1 if less, and else 0. Grass or sand under a clear sky
 * looks like more noise too, so that must also be plain to see.
 */
export function departures(
  grid: Grid,
  windows: readonly Window[],
  usual: number,
  isPlain: readonly boolean[],
): number[] {
  const signs = windows.map(({ log, weight, doubt }, i) =>
    weight > 0 && Math.abs(log - usual) > LEAST_CHANGE + DOUBTS * doubt && (log < usual || isPlain[i])
      ? Math.sign(log - usual)
      : 0,
  );
  return signs.map((sign, i) =>
    sign !== 0 && neighboursOf(grid, i).filter((other) => signs[other] === sign).length >= SUPPORT ? sign : 0,
  );
}

/** How strongly a window is drawn to each neighbour that is alike, against a sure window's own say. */
const COHESION = 0.4;

/** Each window's logarithm, with unsure ones following their neighbours. Only beside a sure one may it be over `usual`. */
export function smoothedLogs(
  grid: Grid,
  windows: readonly Window[],
  usual: number,
  signs: readonly number[],
): number[] {
  const around = windows.map((_, i) => neighboursOf(grid, i));
  const sayOf = windows.map(({ weight, doubt }) => (weight > 0 ? doubt ** -2 : 0));
  return windows.map(({ log, doubt }, i) => {
    let [sum, weight] = [sayOf[i] * log, sayOf[i]];
    for (const other of around[i]) {
      const distance = sayOf[i] > 0 ? (windows[other].log - log) / (2 * doubt) : 0;
      const pull = (COHESION * sayOf[other]) / (1 + distance ** 4);
      [sum, weight] = [sum + pull * windows[other].log, weight + pull];
    }
    const most = Math.max(
      usual + LEAST_CHANGE / 2,
      ...[i, ...around[i]].map((other) => (signs[other] > 0 ? windows[other].log : usual)),
    );
    return weight > 0 ? Math.min(most, sum / weight) : Number.NEGATIVE_INFINITY;
  });
}
