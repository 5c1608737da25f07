import type { Planar } from '../backends/shape.js';
import { LimpidError } from '../util/errors.js';
import { mean, meanSquaredError, range, total } from '../util/numbers.js';
import { checkImage, colourCount, type Image, type Picture } from './image.js';
import { toPlanar } from './planes.js';

function comparable(first: Image, second: Image): [Planar, Planar] {
  const images = [checkImage(first, 'first image'), checkImage(second, 'second image')];
  const [a, b] = images.map(
    (image: Picture) => `${image.width}x${image.height} ${colourCount(image) === 1 ? 'grey' : 'colour'}`,
  );
  if (a !== b)
    throw new LimpidError('invalid-image', `Cannot compare a ${a} image with a ${b} one; they must match`);
  return [toPlanar(images[0], Float64Array), toPlanar(images[1], Float64Array)];
}

/** The PSNR of a mean squared error in levels. */
export const psnrOfError = (error: number): number => 10 * Math.log10(255 ** 2 / error);

/**
 * Peak signal-to-noise ratio in dB, over the colour channels; infinite for equal images. The two may differ
 * in type. Floats are not clipped first.
 */
export function psnr(first: Image, second: Image): number {
  const [{ data: a }, { data: b }] = comparable(first, second);
  return psnrOfError(meanSquaredError(a, b));
}

/** The side of SSIM's Gaussian window. It and the next three are the paper's. */
const WINDOW = 11;
const WINDOW_SIGMA = 1.5;
const C1 = (0.01 * 255) ** 2;
const C2 = (0.03 * 255) ** 2;
/** Four local means are needed: of a, b, a² + b² and ab. */
const MOMENTS = 4;

function gaussianWindow(size: number): number[] {
  const weights = range(size).map((i) => Math.exp(-((i - (size - 1) / 2) ** 2) / (2 * WINDOW_SIGMA ** 2)));
  return weights.map((weight) => weight / total(weights));
}

/** It goes row by row, so that memory does not grow with the picture's height. */
function planeSsim({ width, height, data: a }: Planar, { data: b }: Planar, plane: number): number {
  const [across, down] = [width, height].map((size) => gaussianWindow(Math.min(WINDOW, size)));
  const columns = width - across.length + 1;
  const rows = height - down.length + 1;
  const moments = new Float64Array(width * MOMENTS);
  let sum = 0;
  for (let y = 0; y < rows; y++) {
    moments.fill(0);
    down.forEach((weight, dy) => {
      for (let x = 0, i = (plane * height + y + dy) * width; x < width; x++, i++) {
        moments[x * MOMENTS] += weight * a[i];
        moments[x * MOMENTS + 1] += weight * b[i];
        moments[x * MOMENTS + 2] += weight * (a[i] * a[i] + b[i] * b[i]);
        moments[x * MOMENTS + 3] += weight * a[i] * b[i];
      }
    });
    for (let x = 0; x < columns; x++) {
      let meanA = 0;
      let meanB = 0;
      let squares = 0;
      let product = 0;
      for (let dx = 0, i = x * MOMENTS; dx < across.length; dx++, i += MOMENTS) {
        meanA += across[dx] * moments[i];
        meanB += across[dx] * moments[i + 1];
        squares += across[dx] * moments[i + 2];
        product += across[dx] * moments[i + 3];
      }
      const shared = 2 * meanA * meanB;
      const own = meanA * meanA + meanB * meanB;
      sum += ((shared + C1) * (2 * product - shared + C2)) / ((own + C1) * (squares - own + C2));
    }
  }
  return sum / (columns * rows);
}

/**
 * Structural similarity (Wang, Bovik, Sheikh, Simoncelli 2004), averaged over the colour channels; 1 for
 * equal images. The window is an 11x11 Gaussian of sigma 1.5, cut down for pictures smaller than that.
 */
export function ssim(first: Image, second: Image): number {
  const [a, b] = comparable(first, second);
  return mean(range(a.planes).map((plane) => planeSsim(a, b, plane)));
}
