// The kernel that best turns a picture's edges into its blurred gradient, with no weight below 0 and a sum of 1.
import type { Planar, Samples } from '../../backends/shape.js';
import { islandAt, normalised, peakOf } from '../../psf/kernels.js';
import { total } from '../../util/numbers.js';
import type { Budget } from './budget.js';

/** For a kernel of side n, each has a side of 2n − 1 and the lag of 0 in its middle. */
export interface Correlations {
  /** The correlation of the edges with themselves. */
  readonly autocorrelation: Samples;
  /** Their correlation with the blurred gradient. */
  readonly cross: Samples;
}

export interface KernelPrior {
  /** The weight of the kernel's squared norm, as a share of the edges' power. */
  readonly ridge: number;
  /** The weight of its squared gradient, in the same unit. */
  readonly smoothness: number;
  /** A weight under this share of the largest is noise. */
  readonly leastWeight: number;
  /** A connected group of weights with under this share of the sum is noise too. */
  readonly leastIsland: number;
}

const SWEEPS = 12;
/** How firmly the sum is held at 1 during the descent. Edges are only part of the gradient, so the fit wants more. */
const SUM_WEIGHT = 0.3;

function pruned(kernel: Planar, { leastWeight, leastIsland }: KernelPrior): Planar {
  const least = leastWeight * peakOf(kernel);
  const kept = { ...kernel, data: kernel.data.map((weight) => (weight < least ? 0 : weight)) };
  const taken = new Uint8Array(kept.data.length);
  const sum = total(kept.data);
  for (let i = 0; i < taken.length; i++) {
    const island = kept.data[i] > 0 && !taken[i] ? islandAt(kept, i, taken) : [];
    if (total(island.map((index) => kept.data[index])) < leastIsland * sum)
      for (const index of island) kept.data[index] = 0;
  }
  return normalised(kept);
}

/** Coordinate descent from `start`. A weight that stays at 0 costs nothing, and most do. */
export async function fitKernel(
  { autocorrelation, cross }: Correlations,
  start: Planar,
  prior: KernelPrior,
  budget: Budget,
): Promise<Planar> {
  const side = start.width;
  const count = start.data.length;
  const wide = 2 * side - 1;
  const weights = Float64Array.from(start.data);
  const middle = (side - 1) * wide + side - 1;
  const half = side >> 1;
  const power = autocorrelation[middle];
  if (!(power > 0)) return start;
  const ridge = prior.ridge * power;
  const smoothness = prior.smoothness * power;
  const sumPenalty = SUM_WEIGHT * power;
  const slopes = weights.map((_, i) => cross[(Math.floor(i / side) + half) * wide + (i % side) + half]);
  let sum = 0;
  for (let i = 0; i < count; i++) {
    sum += added(slopes, autocorrelation, side, i, weights[i]);
    if (weights[i] !== 0 && budget.spend(count)) await budget.pause();
  }
  for (let sweep = 0; sweep < SWEEPS && !budget.isSpent; sweep++) {
    for (let n = 0; n < count; n++) {
      const i = sweep % 2 ? count - 1 - n : n;
      const x = i % side;
      const across = (x > 0 ? weights[i - 1] : 0) + (x < side - 1 ? weights[i + 1] : 0);
      const down = (i >= side ? weights[i - side] : 0) + (i + side < count ? weights[i + side] : 0);
      const slope =
        slopes[i] -
        ridge * weights[i] +
        smoothness * (across + down - 4 * weights[i]) +
        sumPenalty * (1 - sum);
      const change = Math.max(-weights[i], slope / (power + ridge + 4 * smoothness + sumPenalty));
      weights[i] += change;
      sum += added(slopes, autocorrelation, side, i, change);
      if (change !== 0 && budget.spend(count)) await budget.pause();
    }
  }
  return pruned({ ...start, data: weights }, prior);
}

/** Brings the slopes up to date with a change of one weight, and gives that change. */
function added(
  slopes: Float64Array,
  autocorrelation: Samples,
  side: number,
  index: number,
  change: number,
): number {
  const wide = 2 * side - 1;
  const corner = (side - 1 - Math.floor(index / side)) * wide + side - 1 - (index % side);
  for (let y = 0, i = 0; change !== 0 && y < side; y++)
    for (let at = corner + y * wide, end = at + side; at < end; at++)
      slopes[i++] -= change * autocorrelation[at];
  return change;
}
