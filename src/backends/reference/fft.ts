import { twiddles } from '../fourier.js';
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

/** Transforms a whole complex picture in place: its rows, then its columns. */
function transformAll(data: Float64Array, width: number, height: number, sign: number): void {
  for (const [length, step, lines, apart] of [
    [width, 1, height, width],
    [height, width, width, 1],
  ]) {
    const table = twiddles(length).data;
    const line = new Float64Array(2 * length);
    for (let n = 0; n < lines; n++) {
      const index = (i: number): number => 2 * (n * apart + (i >> 1) * step) + (i & 1);
      for (let i = 0; i < line.length; i++) line[i] = data[index(i)];
      const result = transform(line, table, sign);
      for (let i = 0; i < line.length; i++) data[index(i)] = result[i];
    }
  }
}

export const fft: PlainKernel = ({ width, height, data }, spectrum) => {
  const complex = new Float64Array(2 * data.length);
  for (let i = 0; i < data.length; i++) complex[2 * i] = data[i];
  transformAll(complex, width, height, 1);
  for (let i = 0; i < spectrum.data.length; i++) {
    const row = Math.floor(i / spectrum.width);
    spectrum.data[i] =
      complex[2 * ((row % height) * width + (i % spectrum.width)) + Math.floor(row / height)];
  }
};

export const ifft: PlainKernel = (spectrum, { width, height, data }) => {
  const complex = new Float64Array(2 * data.length);
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const mirrored = x >= spectrum.width;
      const at = mirrored ? ((height - y) % height) * spectrum.width + width - x : y * spectrum.width + x;
      complex[2 * (y * width + x)] = spectrum.data[at];
      complex[2 * (y * width + x) + 1] = (mirrored ? -1 : 1) * spectrum.data[at + spectrum.width * height];
    }
  }
  transformAll(complex, width, height, -1);
  for (let i = 0; i < data.length; i++) data[i] = complex[2 * i] / data.length;
};
