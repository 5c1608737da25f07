// What a .lpd file's payload says. Each function codes an array in place: it is read when encoding, and filled when decoding.
import type { Grid } from '../backends/shape.js';
import { type Coder, codeInteger, INTEGER_CONTEXTS, Model } from './range-coder.js';

/** How far back, in rows and columns, earlier kept pixels are looked at. */
const REACH = 6;
const CROWDS = 12;

/** Each pixel's context is its four nearest earlier neighbours, and how crowded the rows above it are. */
export function codeMask(coder: Coder, { width, height }: Grid, kept: Uint8Array): void {
  const model = new Model(16 * CROWDS);
  const inColumn = new Uint8Array(width + REACH + 1);
  for (let y = 0; y < height; y++) {
    let crowd = 0;
    for (let x = 0; x < REACH; x++) crowd += inColumn[x];
    for (let x = 0, i = y * width; x < width; x++, i++) {
      crowd += inColumn[x + REACH] - (x > REACH ? inColumn[x - REACH - 1] : 0);
      let near = x > 0 ? kept[i - 1] : 0;
      if (y > 0)
        near +=
          2 * kept[i - width] +
          (x > 0 ? 4 * kept[i - width - 1] : 0) +
          (x < width - 1 ? 8 * kept[i - width + 1] : 0);
      kept[i] = coder.code(
        model,
        16 * Math.min(CROWDS - 1, crowd < 6 ? crowd : 4 + Math.floor(crowd / 3)) + near,
        kept[i],
      );
    }
    for (let x = 0, i = y * width; x < width; x++, i++)
      inColumn[x] += kept[i] - (y >= REACH ? kept[i - REACH * width] : 0);
  }
}

const NEARNESSES = 4;

/** `values` has each kept pixel's planes in turn. Each is predicted from the last kept pixel in each nearby column. */
export function codeValues(
  coder: Coder,
  { width }: Grid,
  kept: Uint8Array,
  planes: number,
  values: Int32Array,
): void {
  const model = new Model(planes * NEARNESSES * INTEGER_CONTEXTS);
  const [lastRow, lastIndex] = [new Int32Array(width), new Int32Array(width).fill(-1)];
  const sums = new Float64Array(planes);
  for (let i = kept.indexOf(1), n = 0; i >= 0; i = kept.indexOf(1, i + 1), n++) {
    const [x, y] = [i % width, Math.floor(i / width)];
    let weights = 0;
    sums.fill(0);
    for (let column = Math.max(0, x - 2 * REACH); column <= Math.min(width - 1, x + 2 * REACH); column++) {
      if (lastIndex[column] < 0) continue;
      // Whole numbers throughout, so that every machine predicts alike.
      const squared = (column - x) * (column - x) + (y - lastRow[column]) * (y - lastRow[column]);
      const weight = Math.floor(65536 / (squared * squared));
      weights += weight;
      for (let plane = 0; plane < planes; plane++)
        sums[plane] += weight * values[lastIndex[column] * planes + plane];
    }
    const nearness = Number(weights >= 256) + Number(weights >= 4096) + Number(weights >= 16384);
    for (let plane = 0, at = n * planes; plane < planes; plane++, at++) {
      const guess =
        weights > 0
          ? Math.floor((2 * sums[plane] + weights) / (2 * weights))
          : n > 0
            ? values[at - planes]
            : 0;
      values[at] = guess + codeInteger(coder, model, plane * NEARNESSES + nearness, values[at] - guess);
    }
    [lastRow[x], lastIndex[x]] = [y, n];
  }
}

/** Alpha is kept without loss, as each pixel's difference from left + above − above left. */
export function codeAlpha(coder: Coder, { width }: Grid, alpha: Int32Array): void {
  const model = new Model(2 * INTEGER_CONTEXTS);
  for (let i = 0; i < alpha.length; i++) {
    const left = i % width > 0 ? alpha[i - 1] : 0;
    const above = i >= width ? alpha[i - width] : 0;
    const guess = left + above - (i % width > 0 && i >= width ? alpha[i - width - 1] : 0);
    alpha[i] = guess + codeInteger(coder, model, Number(left === above), alpha[i] - guess);
  }
}
