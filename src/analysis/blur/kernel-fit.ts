// The kernel that best turns a picture's edges into its blurred gradient, with no weight below 0 and a sum of 1.
import type { Planar, Samples } from '../../backends/shape.js';
import { islandAt, normalised, peakOf } from '../../psf/kernels.js';
import { dotProduct, range, ranked, total } from '../../util/numbers.js';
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
  /** How firmly the sum is held at 1 during the descent. Edges are only part of the gradient, so the fit wants more. */
  readonly firmness?: number;
  /** A weight under this share of the largest is noise. */
  readonly leastWeight: number;
  /** A connected group of weights with under this share of the sum is noise too. */
  readonly leastIsland: number;
}

const SWEEPS = 12;
/** A fit may give weight to as many new places as have one, and to this many more. */
const NEWCOMERS = 200;
const USUAL_FIRMNESS = 0.3;

function pruned(kernel: Planar, { leastWeight, leastIsland }: KernelPrior): Planar {
  // Where the hand paused, one weight is far above the rest, and the trail must not be measured against it.
  const usual = dotProduct(kernel.data, kernel.data) / total(kernel.data);
  const least = leastWeight * Math.min(peakOf(kernel), 2 * usual);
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

/** For each weight of a kernel, how far apart in the correlations its lag is from that of the first weight. */
function lagsOf(side: number): Int32Array {
  const lags = new Int32Array(side * side);
  for (let i = 0; i < lags.length; i++) lags[i] = i + Math.floor(i / side) * (side - 1);
  return lags;
}

/** Where the lag of 0 lies in the correlations. */
const middleLagOf = (side: number): number => 2 * side * (side - 1);

/** How steeply the misfit falls as each weight of a kernel rises. */
async function slopesAt(
  { autocorrelation, cross }: Correlations,
  { width: side, data }: Planar,
  budget: Budget,
): Promise<Float64Array> {
  const lags = lagsOf(side);
  const middle = middleLagOf(side);
  const slopes = new Float64Array(lags).map((lag) => cross[lag + middle / 2]);
  for (let i = 0; i < data.length; i++) {
    if (data[i] === 0) continue;
    lower(slopes, autocorrelation, lags, middle - lags[i], data[i]);
    if (budget.spend(data.length)) await budget.pause();
  }
  return slopes;
}

/** The places that a fit may change: those with a weight, and those where the misfit falls most steeply. */
function activeAmong(weights: Float64Array, slopes: Float64Array): Int32Array {
  const count = weights.length;
  const idle = slopes.filter((_, i) => weights[i] === 0);
  const wanted = NEWCOMERS + count - idle.length;
  const least = wanted < idle.length ? ranked(idle, idle.length - wanted) : Number.NEGATIVE_INFINITY;
  return new Int32Array(range(count).filter((i) => weights[i] > 0 || slopes[i] >= least));
}

/** A fit under way. `lags` and `slopes` have an entry for each of the `active` places. */
interface Descent {
  readonly side: number;
  readonly weights: Float64Array;
  readonly autocorrelation: Samples;
  readonly active: Int32Array;
  readonly lags: Int32Array;
  readonly slopes: Float64Array;
}

/** Changes each active weight once, and gives the work that it took. It is apart so that it is compiled early. */
function sweep(descent: Descent, prior: KernelPrior, isBackwards: boolean): number {
  const { side, weights, autocorrelation, active, lags, slopes } = descent;
  const middle = middleLagOf(side);
  const power = autocorrelation[middle];
  const ridge = prior.ridge * power;
  const smoothness = prior.smoothness * power;
  const sumPenalty = (prior.firmness ?? USUAL_FIRMNESS) * power;
  let sum = total(weights);
  let work = 0;
  for (let step = 0; step < active.length; step++) {
    const n = isBackwards ? active.length - 1 - step : step;
    const i = active[n];
    const x = i % side;
    const across = (x > 0 ? weights[i - 1] : 0) + (x < side - 1 ? weights[i + 1] : 0);
    const down = (i >= side ? weights[i - side] : 0) + (i + side < weights.length ? weights[i + side] : 0);
    const slope =
      slopes[n] - ridge * weights[i] + smoothness * (across + down - 4 * weights[i]) + sumPenalty * (1 - sum);
    const change = Math.max(-weights[i], slope / (power + ridge + 4 * smoothness + sumPenalty));
    if (change === 0) continue;
    weights[i] += change;
    sum += change;
    lower(slopes, autocorrelation, lags, middle - lags[n], change);
    work += active.length;
  }
  return work;
}

/** Coordinate descent from `start`. A weight that stays at 0 costs nothing, and most do. */
export async function fitKernel(
  correlations: Correlations,
  start: Planar,
  prior: KernelPrior,
  budget: Budget,
): Promise<Planar> {
  const { autocorrelation } = correlations;
  const side = start.width;
  if (!(autocorrelation[middleLagOf(side)] > 0)) return start;
  const weights = new Float64Array(start.data);
  const everywhere = lagsOf(side);
  const all = await slopesAt(correlations, start, budget);
  const active = activeAmong(weights, all);
  const lags = active.map((i) => everywhere[i]);
  const descent = {
    side,
    weights,
    autocorrelation,
    active,
    lags,
    slopes: new Float64Array(active).map((i) => all[i]),
  };
  for (let count = 0; count < SWEEPS && !budget.isSpent; count++)
    if (budget.spend(sweep(descent, prior, count % 2 === 1))) await budget.pause();
  return pruned({ ...start, data: weights }, prior);
}

/** Brings the slopes at some lags up to date with a change of one weight. */
function lower(
  slopes: Float64Array,
  autocorrelation: Samples,
  lags: Int32Array,
  offset: number,
  change: number,
): void {
  for (let i = 0; i < lags.length; i++) slopes[i] -= change * autocorrelation[offset + lags[i]];
}
