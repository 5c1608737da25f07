import { columnsOf, twiddles } from '../fourier.js';
import type { Fourier } from '../heavy.js';
import type { Grid } from '../shape.js';
import type { PlainKernel } from './kernel.js';

/** Cooley and Tukey's recursion on interleaved complex numbers: the transform of every `stride`th from `first`. */
function transform(
  line: Float64Array,
  table: ArrayLike<number>,
  sign: number,
  first: number = 0,
  stride: number = 1,
): number[] {
  const length = line.length / 2 / stride;
  if (length === 1) return [line[2 * first], line[2 * first + 1]];
  const radix = [2, 3, 5].find((prime) => length % prime === 0) as number;
  const result = Array<number>(2 * length).fill(0);
  for (let r = 0; r < radix; r++) {
    const part = transform(line, table, sign, first + r * stride, radix * stride);
    for (let k = 0; k < length; k++) {
      const at = (2 * k) % part.length;
      const turn = 2 * ((k * r) % length) * stride;
      result[2 * k] += part[at] * table[turn] - part[at + 1] * sign * table[turn + 1];
      result[2 * k + 1] += part[at] * sign * table[turn + 1] + part[at + 1] * table[turn];
    }
  }
  return result;
}

/** Transforms, in place, every line of complex numbers that has `length` of them `stride` apart. */
function transformLines(data: Float64Array, length: number, stride: number, sign: number): void {
  const table = twiddles(length).data;
  const line = new Float64Array(2 * length);
  for (let n = 0; n < data.length / line.length; n++) {
    const first = Math.floor(n / stride) * stride * length + (n % stride);
    const index = (i: number): number => 2 * (first + (i >> 1) * stride) + (i & 1);
    for (let i = 0; i < line.length; i++) line[i] = data[index(i)];
    const result = transform(line, table, sign);
    for (let i = 0; i < line.length; i++) data[index(i)] = result[i];
  }
}

function transformColumns(half: Float64Array, spectrum: Grid, depth: number | undefined, sign: number): void {
  for (const { length, step } of columnsOf(spectrum, depth))
    transformLines(half, length, step * spectrum.width, sign);
}

export const fft =
  ({ depth }: Fourier): PlainKernel =>
  ({ width, data }, spectrum) => {
    const rows = new Float64Array(2 * data.length);
    for (let i = 0; i < data.length; i++) rows[2 * i] = data[i];
    transformLines(rows, width, 1, 1);
    const half = new Float64Array(spectrum.data.length).map(
      (_, i) => rows[2 * width * Math.floor(i / (2 * spectrum.width)) + (i % (2 * spectrum.width))],
    );
    transformColumns(half, spectrum, depth, 1);
    for (let i = 0; i < half.length; i++) spectrum.data[(i & 1) * (half.length / 2) + (i >> 1)] = half[i];
  };

export const ifft =
  ({ depth }: Fourier): PlainKernel =>
  (spectrum, { width, data }) => {
    const area = spectrum.data.length / 2;
    const half = new Float64Array(2 * area).map((_, i) => spectrum.data[(i & 1) * area + (i >> 1)]);
    transformColumns(half, spectrum, depth, -1);
    const rows = new Float64Array(2 * data.length);
    for (let i = 0; i < data.length; i++) {
      const x = i % width;
      const mirrored = x >= spectrum.width;
      const at = 2 * (Math.floor(i / width) * spectrum.width + (mirrored ? width - x : x));
      rows[2 * i] = half[at];
      rows[2 * i + 1] = (mirrored ? -1 : 1) * half[at + 1];
    }
    transformLines(rows, width, 1, -1);
    for (let i = 0; i < data.length; i++) data[i] = rows[2 * i] / data.length;
  };
