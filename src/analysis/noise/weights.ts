// Each cell's estimate of the noise is weighted by its precision.

/** No estimate is taken to be more certain than this. */
const LEAST_UNCERTAINTY = 0.08;
const BINS = 256;

export function weightOf(uncertainty: number): number {
  return 1 / (uncertainty * uncertainty + LEAST_UNCERTAINTY * LEAST_UNCERTAINTY);
}

/** The value with half of the weight below it, or another `share`. It is 0 if there is no weight. It goes by a histogram, as sorting would be slow. */
export function weightedMedian(
  values: ArrayLike<number>,
  weights: ArrayLike<number>,
  share: number = 0.5,
): number {
  let low = Number.POSITIVE_INFINITY;
  let high = Number.NEGATIVE_INFINITY;
  let below = 0;
  for (let i = 0; i < values.length; i++) {
    if (!(weights[i] > 0)) continue;
    low = Math.min(low, values[i]);
    high = Math.max(high, values[i]);
    below += share * weights[i];
  }
  if (!(high > low)) return below > 0 ? low : 0;
  const bins = new Float64Array(BINS + 1);
  const width = (high - low) / BINS;
  for (let i = 0; i < values.length; i++)
    if (weights[i] > 0) bins[Math.floor((values[i] - low) / width)] += weights[i];
  let bin = 0;
  for (; bin < BINS && below > bins[bin]; bin++) below -= bins[bin];
  return low + width * (bin + below / bins[bin]);
}
