// Power spectra of patches, on the host.

import { twiddles } from '../../backends/fourier.js';
import { pause } from '../../backends/pause.js';
import { type Box, offsetsWithin } from '../../backends/shape.js';
import { colourCount, type Picture } from '../../image/image.js';
import { mean, range } from '../../util/numbers.js';

/** Transforms all columns of a square at once, whose side is a power of two, by Stockham's radix-2 steps. */
function transformColumns(data: Float64Array, spare: Float64Array, side: number): Float64Array {
  const table = twiddles(side).data;
  const half = side * side;
  let from = data;
  let into = spare;
  for (let span = 2 * side; span <= half; span *= 2) {
    for (let first = 0; first < half; first += span) {
      const cos = table[first / side];
      const sin = table[first / side + 1];
      for (let i = first, at = 2 * first; i < first + span; i += 2, at += 2) {
        const real = from[i] - from[i + half];
        const imaginary = from[i + 1] - from[i + half + 1];
        into[at] = from[i] + from[i + half];
        into[at + 1] = from[i + 1] + from[i + half + 1];
        into[at + span] = real * cos - imaginary * sin;
        into[at + span + 1] = real * sin + imaginary * cos;
      }
    }
    [from, into] = [into, from];
  }
  return from;
}

/** A patch as a weighted sum of its colours. Grey is taken as it is. */
export function patchOf(
  picture: Picture,
  { left, top, width, height }: Box,
  mix: readonly number[],
): Float64Array {
  const { data, channels } = picture;
  const patch = new Float64Array(width * height);
  const [red, green, blue] = mix;
  const isGrey = colourCount(picture) === 1;
  for (let y = 0; y < height; y++) {
    for (let x = 0, at = ((top + y) * picture.width + left) * channels; x < width; x++, at += channels)
      patch[y * width + x] = isGrey ? data[at] : red * data[at] + green * data[at + 1] + blue * data[at + 2];
  }
  return patch;
}

/** A Hann window whose weights add up to 1. */
export function hannWindow(side: number): number[] {
  return range(side).map((i) => (1 - Math.cos((2 * Math.PI * (i + 0.5)) / side)) / side);
}

/**
 * The power of square patches under a Hann window, summed over them, with frequency 0 first. Around a wave's
 * frequency it adds up to the square of the wave's amplitude. One transform serves two patches.
 */
export async function powerOf(
  patches: readonly Float64Array[],
  side: number,
  signal?: AbortSignal,
): Promise<Float64Array> {
  const area = side * side;
  const window = hannWindow(side).map((weight) => weight / Math.sqrt(0.75));
  const power = new Float64Array(area);
  const data = new Float64Array(2 * area);
  const spare = new Float64Array(2 * area);
  for (let pair = 0; pair < patches.length; pair += 2) {
    await pause(signal);
    data.fill(0);
    for (const [part, patch] of patches.slice(pair, pair + 2).entries()) {
      const level = mean(patch);
      // It goes in transposed, as it is transposed again between the two directions.
      for (let y = 0; y < side; y++)
        for (let x = 0; x < side; x++)
          data[2 * (x * side + y) + part] = (patch[y * side + x] - level) * window[x] * window[y];
    }
    const once = transformColumns(data, spare, side);
    const transposed = once === data ? spare : data;
    for (let y = 0; y < side; y++) {
      for (let x = 0; x < side; x++) {
        transposed[2 * (y * side + x)] = once[2 * (x * side + y)];
        transposed[2 * (y * side + x) + 1] = once[2 * (x * side + y) + 1];
      }
    }
    const both = transformColumns(transposed, once, side);
    for (let y = 0; y < side; y++) {
      for (let x = 0; x < side; x++) {
        const at = 2 * (y * side + x);
        const half = (both[at] * both[at] + both[at + 1] * both[at + 1]) / 2;
        power[y * side + x] += half;
        power[(-y & (side - 1)) * side + (-x & (side - 1))] += half;
      }
    }
  }
  return power;
}

export interface Peak {
  /** In cycles a pixel. */
  readonly x: number;
  readonly y: number;
  readonly power: number;
}

/** Eight bins around a peak, just outside the window's main lobe. */
const RING = offsetsWithin(1).flatMap(([x, y]) => (x || y ? [[3 * x, 3 * y]] : []));
const LOBE = offsetsWithin(1);

const binOf = (x: number, y: number, side: number): number => (y & (side - 1)) * side + (x & (side - 1));

/** The power in the window's main lobe around a frequency. */
export function powerAt(power: Float64Array, side: number, { x, y }: Pick<Peak, 'x' | 'y'>): number {
  return LOBE.reduce(
    (sum, [dx, dy]) => sum + power[binOf(Math.round(x * side) + dx, Math.round(y * side) + dy, side)],
    0,
  );
}

/** The peaks that are `prominence` times above the power three bins away, strongest first, and one of each pair. */
export function peaksOf(power: Float64Array, side: number, prominence: number): Peak[] {
  const peaks: Peak[] = [];
  const at = (x: number, y: number): number => power[binOf(x, y, side)];
  for (let y = 0; y <= side / 2; y++) {
    for (let x = y % (side / 2) ? 1 - side / 2 : 0; x <= side / 2; x++) {
      const top = at(x, y);
      if (top < at(x + 1, y) || top <= at(x - 1, y) || top < at(x, y + 1) || top <= at(x, y - 1)) continue;
      // Two of the ring may lie on the peaks of other inks.
      let rivals = 0;
      for (let i = 0; i < RING.length && rivals <= 2; i++)
        if (top <= prominence * at(x + RING[i][0], y + RING[i][1])) rivals++;
      if (rivals > 2 || x * x + y * y < 6) continue;
      // Under a Hann window, three amplitudes give a wave's frequency exactly.
      const shift = (before: number, after: number): number =>
        (2 * (Math.sqrt(after) - Math.sqrt(before))) /
        (Math.sqrt(before) + 2 * Math.sqrt(top) + Math.sqrt(after));
      const across = x + shift(at(x - 1, y), at(x + 1, y));
      const down = y + shift(at(x, y - 1), at(x, y + 1));
      const place = {
        x: across / side - Math.round(across / side),
        y: down / side - Math.round(down / side),
      };
      peaks.push({ ...place, power: powerAt(power, side, place) });
    }
  }
  return peaks.sort((a, b) => b.power - a.power);
}
