// The kernel that best turns a picture's edges into its blurred gradient, with no weight below 0 and a sum of 1.
import type { Planar, Samples } from '../../backends/shape.js';
import { islandAt, normalised } from '../../psf/kernels.js';
import { total } from '../../util/numbers.js';

/** For a kernel of side n, each has a side of 2n − 1 and the lag of 0 in its middle. */
export interface Correlations {
  /** Of the edges with themselves, and with the blurred gradient. */
  readonly own: Samples;
  readonly cross: Samples;
}

/** The first two are shares of the edges' power. */
export interface Tidiness {
  readonly ridge: number;
  readonly smoothness: number;
  /** A weight under this share of the largest is noise, and so is an island with under this share of the sum. */
  readonly faintest: number;
  readonly leastIsland: number;
}

const SWEEPS = 12;
/** How firmly the sum is held at 1 during the descent. Edges are only part of the gradient, so the fit wants more. */
const SUM_WEIGHT = 0.3;

function pruned(kernel: Planar, { faintest, leastIsland }: Tidiness): Planar {
  const least = faintest * (kernel.data as Float64Array).reduce((most, weight) => Math.max(most, weight));
  const kept = { ...kernel, data: kernel.data.map((weight) => (weight < least ? 0 : weight)) };
  const [taken, sum] = [new Uint8Array(kept.data.length), total(kept.data)];
  for (let i = 0; i < taken.length; i++) {
    const island = kept.data[i] > 0 && !taken[i] ? islandAt(kept, i, taken) : [];
    if (total(island.map((index) => kept.data[index])) < leastIsland * sum)
      for (const index of island) kept.data[index] = 0;
  }
  return normalised(kept);
}

/** Coordinate descent from `start`. A weight that stays at 0 costs nothing, and most do. */
export function fitKernel({ own, cross }: Correlations, start: Planar, tidiness: Tidiness): Planar {
  const [side, count] = [start.width, start.data.length];
  const [wide, weights] = [2 * side - 1, Float64Array.from(start.data)];
  const [middle, half] = [(side - 1) * wide + side - 1, side >> 1];
  const power = own[middle];
  if (!(power > 0)) return start;
  const [ridge, smoothness, holding] = [
    tidiness.ridge * power,
    tidiness.smoothness * power,
    SUM_WEIGHT * power,
  ];
  const slopes = weights.map((_, i) => cross[(Math.floor(i / side) + half) * wide + (i % side) + half]);
  let sum = 0;
  for (let i = 0; i < count; i++) sum += added(slopes, own, side, i, weights[i]);
  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    for (let n = 0; n < count; n++) {
      const i = sweep % 2 ? count - 1 - n : n;
      const x = i % side;
      const across = (x > 0 ? weights[i - 1] : 0) + (x < side - 1 ? weights[i + 1] : 0);
      const down = (i >= side ? weights[i - side] : 0) + (i + side < count ? weights[i + side] : 0);
      const slope =
        slopes[i] - ridge * weights[i] + smoothness * (across + down - 4 * weights[i]) + holding * (1 - sum);
      const change = Math.max(-weights[i], slope / (power + ridge + 4 * smoothness + holding));
      weights[i] += change;
      sum += added(slopes, own, side, i, change);
    }
  }
  return pruned({ ...start, data: weights }, tidiness);
}

/** Brings the slopes up to date with a change of one weight, and gives that change. */
function added(slopes: Float64Array, own: Samples, side: number, index: number, change: number): number {
  const wide = 2 * side - 1;
  const corner = (side - 1 - Math.floor(index / side)) * wide + side - 1 - (index % side);
  for (let y = 0, i = 0; change !== 0 && y < side; y++)
    for (let at = corner + y * wide, end = at + side; at < end; at++) slopes[i++] -= change * own[at];
  return change;
}
