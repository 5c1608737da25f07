export function roundUp(value: number, multiple: number): number {
  return Math.ceil(value / multiple) * multiple;
}

export function clamp(value: number, low: number, high: number): number {
  return Math.min(high, Math.max(low, value));
}

/** To a number of significant digits. */
export function rounded(value: number, digits: number): number {
  return Number(value.toPrecision(digits));
}

export function range(count: number): number[] {
  // `Array.from` takes ten times as long.
  const indices: number[] = [];
  for (let index = 0; index + 1 <= count; index++) indices.push(index);
  return indices;
}

export function total(values: ArrayLike<number>): number {
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += values[i];
  return sum;
}

export function mean(values: ArrayLike<number>): number {
  return total(values) / values.length;
}

export function dotProduct(a: ArrayLike<number>, b: ArrayLike<number>): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

/** Pearson's correlation of two lists of one length. It is 0 if either is constant. */
export function correlation(a: ArrayLike<number>, b: ArrayLike<number>): number {
  const x = centred(a);
  const y = centred(b);
  return dotProduct(x, y) / Math.sqrt(dotProduct(x, x) * dotProduct(y, y)) || 0;
}

function centred(values: ArrayLike<number>): Float64Array {
  const middle = mean(values);
  return new Float64Array(values).map((value) => value - middle);
}

/** Unlike `Math.min(...values)`, it takes a list of any length. */
export function extremesOf(values: ArrayLike<number>): { low: number; high: number } {
  let low = values[0];
  let high = values[0];
  for (let i = 1; i < values.length; i++) {
    if (values[i] < low) low = values[i];
    if (values[i] > high) high = values[i];
  }
  return { low, high };
}

/** How often each value occurs, in the order in which they first do. */
export function tally(values: Iterable<number>): Map<number, number> {
  const counts = new Map<number, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return counts;
}

export function rootMeanSquare(values: readonly number[]): number {
  return Math.sqrt(mean(values.map((value) => value ** 2)));
}

/** The value that sorting would put at `rank`, by Hoare's selection. It reorders the array. */
export function ranked(values: Float64Array, rank: number): number {
  for (let low = 0, high = values.length - 1; low < high; ) {
    const pivot = values[rank];
    let i = low;
    let j = high;
    while (i <= j) {
      while (values[i] < pivot) i++;
      while (values[j] > pivot) j--;
      if (i > j) break;
      const kept = values[i];
      values[i++] = values[j];
      values[j--] = kept;
    }
    if (j < rank) low = i;
    if (rank < i) high = j;
  }
  return values[rank];
}

/** The value that a `share` of the others lie below. */
export function quantile(values: ArrayLike<number>, share: number): number {
  return ranked(new Float64Array(values), Math.round(share * (values.length - 1)));
}

export function median(values: ArrayLike<number>): number {
  const copy = new Float64Array(values);
  return (ranked(copy, (copy.length - 1) >> 1) + ranked(copy, copy.length >> 1)) / 2;
}

export function meanSquaredError(a: ArrayLike<number>, b: ArrayLike<number>): number {
  let squares = 0;
  for (let i = 0; i < a.length; i++) squares += (a[i] - b[i]) ** 2;
  return squares / a.length;
}

/** The standard deviation of normal noise whose median size is 1. */
export const SIGMA_PER_MEDIAN = 1.4826;

/** The chance that has this logarithm of the odds. */
export const logistic = (odds: number): number => 1 / (1 + Math.exp(-odds));
