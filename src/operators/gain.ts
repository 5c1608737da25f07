// How much Σ θᵢ KᵢᵀKᵢ amplifies each frequency, away from the border.

import type { FilterBank } from '../backends/heavy.js';
import type { Planar } from '../backends/shape.js';
import { range } from '../util/numbers.js';

/** How finely the frequencies are sampled along each axis, from 0 to π. */
const STEPS = 24;
/** The power whose sum stands in for the peak, where that needs a gradient. */
const SOFT_PEAK = 16;

/** Where the difference of taps `a` and `b` lies in an autocorrelation. */
function lagOf(a: number, b: number, size: number): number {
  return (
    (Math.floor(a / size) - Math.floor(b / size) + size - 1) * (2 * size - 1) +
    (a % size) -
    (b % size) +
    size -
    1
  );
}

/** Σ θᵢ KᵢᵀKᵢ as one filter. */
export function autocorrelation({ size, taps, weights }: FilterBank): Planar {
  const area = size * size;
  const side = 2 * size - 1;
  const data = new Float64Array(side * side);
  for (let a = 0; a < area; a++) {
    for (let b = 0; b < area; b++) {
      const lag = lagOf(a, b, size);
      for (let i = 0; i < weights.length; i++)
        data[lag] += weights[i] * taps[i * area + a] * taps[i * area + b];
    }
  }
  return { width: side, height: side, planes: 1, data };
}

const COSINES = range(2 * STEPS).map((step) => Math.cos((Math.PI * step) / STEPS));

/** Calls `visit` for each sampled frequency and each lag, with the cosine of their product. */
function eachWave(side: number, visit: (frequency: number, lag: number, cosine: number) => void): void {
  const turn = 2 * STEPS;
  const middle = side >> 1;
  for (let frequency = 0; frequency < turn * (STEPS + 1); frequency++) {
    const u = frequency % turn;
    const v = Math.floor(frequency / turn);
    for (let y = 0; y < side; y++) {
      for (let x = 0; x < side; x++)
        visit(frequency, y * side + x, COSINES[Math.abs(u * (x - middle) + v * (y - middle)) % turn]);
    }
  }
}

function gains(bank: FilterBank): Float64Array {
  const { width, data } = autocorrelation(bank);
  const result = new Float64Array(2 * STEPS * (STEPS + 1));
  eachWave(width, (frequency, lag, cosine) => {
    result[frequency] += data[lag] * cosine;
  });
  return result;
}

/** The norm ‖Σ θᵢ KᵢᵀKᵢ‖. */
export function peakGain(bank: FilterBank): number {
  return Math.max(...gains(bank));
}

/** The direction, among a bank's taps and weights, in which its highest gains rise. */
export function peakGainGradient(bank: FilterBank): Pick<FilterBank, 'taps' | 'weights'> {
  const { size, taps, weights } = bank;
  const area = size * size;
  const side = 2 * size - 1;
  const all = gains(bank);
  const peak = Math.max(...all);
  const shares = all.map((gain) => (gain / peak) ** (SOFT_PEAK - 1));
  const byLag = new Float64Array(side * side);
  eachWave(side, (frequency, lag, cosine) => {
    byLag[lag] += shares[frequency] * cosine;
  });
  const gradient = { taps: new Float64Array(taps.length), weights: new Float64Array(weights.length) };
  for (let entry = 0; entry < taps.length; entry++) {
    const i = Math.floor(entry / area);
    const a = entry % area;
    let sum = 0;
    for (let b = 0; b < area; b++) sum += byLag[lagOf(a, b, size)] * taps[i * area + b];
    gradient.taps[entry] = 2 * weights[i] * sum;
    gradient.weights[i] += taps[entry] * sum;
  }
  return gradient;
}
