import { origin } from '../../backends/reference/reframe.js';
import { mean, median, range, total } from '../../util/numbers.js';

/** An octave's power is averaged over a stretch that is this many octaves longer than its waves. */
const POOLED_OCTAVES = 4;
/** By chance alone, an octave's power is often this many times what is expected. */
const ALLOWANCE = 1.5;

/**
 * Smooths by the filter [1, 2, 1] / 4 with its taps `distance` apart, as the à trous transform does. The ends reflect.
 */
function smoothed(values: Float64Array, distance: number): Float64Array {
  const at = (i: number): number => values[origin(i, values.length, 'mirror')];
  return values.map((value, i) => (2 * value + at(i - distance) + at(i + distance)) / 4);
}

/** Bands an octave wide, from the finest, which add up to the values less their slowest change. */
function octavesOf(values: Float64Array): Float64Array[] {
  const octaves: Float64Array[] = [];
  for (let rest = values, distance = 1; distance < values.length / 4; distance *= 2) {
    const slower = smoothed(rest, distance);
    octaves.push(rest.map((value, i) => value - slower[i]));
    rest = slower;
  }
  return octaves;
}

/**
 * Where an octave has more power than independent offsets would give it, the rest is the scene's: a slope of the
 * sky, or a wall's edge. Each is weighted much as by Wiener's filter.
 */
export function withoutScene(offsets: Float64Array): Float64Array {
  const single = offsets.map((_, i) => Number(i === offsets.length >> 1));
  const shares = octavesOf(single).map((octave) => total(octave.map((value) => value ** 2)));
  const octaves = octavesOf(offsets);
  const powerOf = (octave: number, within: number): Float64Array =>
    range(within + POOLED_OCTAVES).reduce<Float64Array>(
      (power, step) => smoothed(power, 2 ** step),
      octaves[octave].map((value) => value ** 2 / shares[octave]),
    );
  const typical = Math.max(mean(powerOf(0, 0)), median(powerOf(1, 1)));
  const kept = new Float64Array(offsets.length);
  for (const [octave, values] of octaves.entries()) {
    const power = powerOf(octave, octave);
    const finest = powerOf(0, octave);
    for (let i = 0; i < kept.length; i++)
      kept[i] += values[i] * Math.min(1, (ALLOWANCE * Math.max(typical, finest[i])) / power[i] || 0) ** 1.5;
  }
  return kept;
}
