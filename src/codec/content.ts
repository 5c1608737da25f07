// What a .lpd file's payload says. Each function codes an array in place: it is read when encoding, and filled when decoding.
import type { Grid } from '../backends/shape.js';
import { type Coder, Contexts, codeInteger, INTEGER_CONTEXTS } from './range-coder.js';

/** How far back, in rows and columns, earlier kept pixels are looked at. */
const RADIUS = 6;
const DENSITIES = 12;

/** Each pixel's context is its four nearest earlier neighbours, and the density of kept pixels in the rows above it. */
export function codeMask(coder: Coder, { width, height }: Grid, kept: Uint8Array): void {
  const contexts = new Contexts(16 * DENSITIES);
  const inColumn = new Uint8Array(width + RADIUS + 1);
  for (let y = 0; y < height; y++) {
    let density = 0;
    for (let x = 0; x < RADIUS; x++) density += inColumn[x];
    for (let x = 0, i = y * width; x < width; x++, i++) {
      density += inColumn[x + RADIUS] - (x > RADIUS ? inColumn[x - RADIUS - 1] : 0);
      let near = x > 0 ? kept[i - 1] : 0;
      if (y > 0)
        near +=
          2 * kept[i - width] +
          (x > 0 ? 4 * kept[i - width - 1] : 0) +
          (x < width - 1 ? 8 * kept[i - width + 1] : 0);
      kept[i] = coder.code(
        contexts,
        16 * Math.min(DENSITIES - 1, density < 6 ? density : 4 + Math.floor(density / 3)) + near,
        kept[i],
      );
    }
    for (let x = 0, i = y * width; x < width; x++, i++)
      inColumn[x] += kept[i] - (y >= RADIUS ? kept[i - RADIUS * width] : 0);
  }
}

const DISTANCE_CLASSES = 4;

/** `values` has each kept pixel's planes in turn. Each is predicted from the last kept pixel in each nearby column. */
export function codeValues(
  coder: Coder,
  { width }: Grid,
  kept: Uint8Array,
  planes: number,
  values: Int32Array,
): void {
  const contexts = new Contexts(planes * DISTANCE_CLASSES * INTEGER_CONTEXTS);
  const lastRow = new Int32Array(width);
  const lastIndex = new Int32Array(width).fill(-1);
  const sums = new Float64Array(planes);
  for (let i = kept.indexOf(1), n = 0; i >= 0; i = kept.indexOf(1, i + 1), n++) {
    const x = i % width;
    const y = Math.floor(i / width);
    let weights = 0;
    sums.fill(0);
    for (let column = Math.max(0, x - 2 * RADIUS); column <= Math.min(width - 1, x + 2 * RADIUS); column++) {
      if (lastIndex[column] < 0) continue;
      // Whole numbers throughout, so that every machine predicts alike.
      const squared = (column - x) * (column - x) + (y - lastRow[column]) * (y - lastRow[column]);
      const weight = Math.floor(65536 / (squared * squared));
      weights += weight;
      for (let plane = 0; plane < planes; plane++)
        sums[plane] += weight * values[lastIndex[column] * planes + plane];
    }
    const distanceClass = Number(weights >= 256) + Number(weights >= 4096) + Number(weights >= 16384);
    for (let plane = 0, at = n * planes; plane < planes; plane++, at++) {
      const prediction =
        weights > 0
          ? Math.floor((2 * sums[plane] + weights) / (2 * weights))
          : n > 0
            ? values[at - planes]
            : 0;
      values[at] =
        prediction +
        codeInteger(coder, contexts, plane * DISTANCE_CLASSES + distanceClass, values[at] - prediction);
    }
    lastRow[x] = y;
    lastIndex[x] = n;
  }
}

/** Alpha is kept without loss, as each pixel's difference from left + above − above left. */
export function codeAlpha(coder: Coder, { width }: Grid, alpha: Int32Array): void {
  const contexts = new Contexts(2 * INTEGER_CONTEXTS);
  for (let i = 0; i < alpha.length; i++) {
    const left = i % width > 0 ? alpha[i - 1] : 0;
    const above = i >= width ? alpha[i - width] : 0;
    const prediction = left + above - (i % width > 0 && i >= width ? alpha[i - width - 1] : 0);
    alpha[i] = prediction + codeInteger(coder, contexts, Number(left === above), alpha[i] - prediction);
  }
}
