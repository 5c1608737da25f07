/** A small network of rectified layers. Each row of a layer is a unit's weights, then its bias. */
export interface Perceptron {
  /** How many inputs there are, then how many units each layer has. */
  readonly sizes: readonly number[];
  readonly weights: ArrayLike<number>;
}

/** The input, then each layer's values. The last layer is not rectified. */
export function activations({ sizes, weights }: Perceptron, input: readonly number[]): Float64Array[] {
  const values = [Float64Array.from(input)];
  for (let layer = 1, at = 0; layer < sizes.length; layer++) {
    const [below, units] = [values[layer - 1], new Float64Array(sizes[layer])];
    for (let unit = 0; unit < units.length; unit++) {
      let sum = 0;
      for (let i = 0; i < below.length; i++) sum += weights[at++] * below[i];
      sum += weights[at++];
      units[unit] = layer < sizes.length - 1 ? Math.max(0, sum) : sum;
    }
    values.push(units);
  }
  return values;
}

/** Adds the gradient by the weights, given the slope by each output. */
export function addGradient(
  { weights }: Perceptron,
  values: readonly Float64Array[],
  byOutputs: Float64Array,
  gradient: Float64Array,
): void {
  let [slopes, end] = [byOutputs, weights.length];
  for (const below of values.slice(0, -1).reverse()) {
    const byBelow = new Float64Array(below.length);
    end -= slopes.length * (below.length + 1);
    for (let unit = 0; unit < slopes.length; unit++) {
      const slope = slopes[unit];
      const at = end + unit * (below.length + 1);
      if (slope === 0) continue;
      for (let i = 0; i < below.length; i++) {
        gradient[at + i] += slope * below[i];
        byBelow[i] += slope * weights[at + i];
      }
      gradient[at + below.length] += slope;
    }
    for (let i = 0; i < below.length; i++) if (below[i] <= 0) byBelow[i] = 0;
    slopes = byBelow;
  }
}
