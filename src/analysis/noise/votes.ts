// Cells vote on the noise, each as strongly as the reader is sure of it.

/** No reading counts as surer than this. */
const LEAST_DOUBT = 0.08;
const BINS = 256;

export function weightOf(doubt: number): number {
  return 1 / (doubt * doubt + LEAST_DOUBT * LEAST_DOUBT);
}

/** The value with half of the weight below it, or another `share`. It is 0 if there is no weight. It goes by a histogram, as sorting would be slow. */
export function weightedMedian(
  values: ArrayLike<number>,
  weights: ArrayLike<number>,
  share: number = 0.5,
): number {
  let [low, high, below] = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY, 0];
  for (let i = 0; i < values.length; i++) {
    if (!(weights[i] > 0)) continue;
    low = Math.min(low, values[i]);
    high = Math.max(high, values[i]);
    below += share * weights[i];
  }
  if (!(high > low)) return below > 0 ? low : 0;
  const [bins, width] = [new Float64Array(BINS + 1), (high - low) / BINS];
  for (let i = 0; i < values.length; i++)
    if (weights[i] > 0) bins[Math.floor((values[i] - low) / width)] += weights[i];
  let bin = 0;
  for (; bin < BINS && below > bins[bin]; bin++) below -= bins[bin];
  return low + width * (bin + below / bins[bin]);
}
