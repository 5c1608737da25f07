import type { Planes } from '../backends/formula/expression.js';
import { fourierGrid } from '../backends/fourier.js';
import { nonZeroTaps } from '../backends/heavy.js';
import { byKernel } from '../backends/intermediate.js';
import type { Grid, Planar } from '../backends/shape.js';
import { range, total } from '../util/numbers.js';
import { evenMargins, extension, type Margins } from './border.js';
import { fft, filtered, ifft, transferFunction } from './fourier.js';
import { compose, type LinearOperator } from './operator.js';

/** `unseen`: the scene goes on past the frame, and is solved for there too. */
export const BLUR_BORDERS = ['unseen', 'mirror', 'periodic'] as const;
export type BlurBorder = (typeof BLUR_BORDERS)[number];
export type BlurMethod = 'direct' | 'separable' | 'fft';

/** A transform there and back costs a pixel about as much as this many taps. Measured on `cpu`. */
const FFT_TAPS = 80;
/** And a further trip through memory this many. */
const PASS_TAPS = 10;

/** How far beyond the frame a PSF looks. It is convolved, with its centre at floor(size/2). */
export function marginsOf({ width, height }: Grid): Margins {
  const [right, bottom] = [width >> 1, height >> 1];
  return { left: width - 1 - right, top: height - 1 - bottom, right, bottom };
}

/** All of the scene that shows in a picture. */
export function sceneOf(picture: Grid, psf: Grid): Grid {
  return { width: picture.width + psf.width - 1, height: picture.height + psf.height - 1 };
}

/** A row and a column whose product is the PSF, if there are such. */
function factors({ width, height, data }: Planar): Planar[] | undefined {
  const row = Float64Array.from(range(width), (x) => total(range(height).map((y) => data[y * width + x])));
  const column = Float64Array.from(
    range(height),
    (y) => total(data.subarray(y * width, (y + 1) * width)) / total(data),
  );
  const matches = data.every(
    (tap, i) => Math.abs(tap - row[i % width] * column[Math.floor(i / width)]) < 1e-14,
  );
  return matches
    ? [
        { width, height: 1, planes: 1, data: row },
        { width: 1, height, planes: 1, data: column },
      ]
    : undefined;
}

export function cheapestMethod(psf: Planar, picture: Grid): BlurMethod {
  const [scene, padded] = [sceneOf(picture, psf), fourierGrid(sceneOf(picture, psf))];
  const costs = {
    direct: nonZeroTaps(psf).length * picture.width * picture.height,
    separable: factors(psf)
      ? (psf.width + psf.height + PASS_TAPS) * picture.width * scene.height
      : Number.POSITIVE_INFINITY,
    fft: FFT_TAPS * padded.width * padded.height,
  };
  return (Object.keys(costs) as BlurMethod[]).reduce((best, method) =>
    costs[method] < costs[best] ? method : best,
  );
}

function directly(psf: Planar): Omit<LinearOperator, 'squaredNorm'> {
  const [across, down] = [psf.width - 1, psf.height - 1];
  const correlate = (x: Planes, filter: Planar): Planes =>
    byKernel(x, ({ width, height }) => ({
      kernel: { kind: 'correlate', filter },
      width: width - across,
      height: height - down,
    }));
  const padding = extension('zero', { left: across, right: across, top: down, bottom: down });
  const flipped = { ...psf, data: psf.data.toReversed() };
  return { apply: (x) => correlate(x, flipped), adjoint: (y) => correlate(padding.apply(y), psf) };
}

/** The margins from a grid to a larger one, in which it lies at (`left`, `top`). */
export function marginsTo(
  inner: Grid,
  outer: Grid,
  { left, top }: Pick<Margins, 'left' | 'top'> = evenMargins(0),
): Margins {
  return { left, top, right: outer.width - inner.width - left, bottom: outer.height - inner.height - top };
}

/** The PSF's spectrum on a grid where each blurred pixel lies over its own place in the scene. */
export function psfSpectrum(psf: Planar, grid: Grid): Planes {
  return transferFunction(psf, { left: psf.width >> 1, top: psf.height >> 1 }, grid);
}

function byFft(psf: Planar, picture: Grid): Omit<LinearOperator, 'squaredNorm'> {
  const scene = sceneOf(picture, psf);
  const grid = fourierGrid(scene);
  const spectrum = psfSpectrum(psf, grid);
  const [padScene, padPicture] = [
    extension('zero', marginsTo(scene, grid)),
    extension('zero', marginsTo(picture, grid, marginsOf(psf))),
  ];
  return {
    apply: (x) => padPicture.adjoint(ifft(filtered(fft(padScene.apply(x)), spectrum))),
    adjoint: (y) => padScene.adjoint(ifft(filtered(fft(padPicture.apply(y)), spectrum, -1))),
  };
}

/** ‖H‖² ≤ the largest row sum times the largest column sum, and a mirror can stack up to four taps on a pixel. */
function mirrorFactor({ width, height, data }: Planar): number {
  const evenAlong = (size: number, partner: (i: number) => number): boolean =>
    size % 2 === 1 && data.every((tap, i) => Math.abs(tap - data[partner(i)]) < 1e-12);
  const across = evenAlong(width, (i) => i + width - 1 - 2 * (i % width));
  const down = evenAlong(height, (i) => i + (height - 1 - 2 * Math.floor(i / width)) * width);
  return (across ? 1 : 2) * (down ? 1 : 2);
}

/** Convolution with a PSF that gives a `picture`. It takes that picture's grid, or with an unseen border its scene's. */
export function blurOperator(
  psf: Planar,
  picture: Grid,
  border: BlurBorder,
  method: BlurMethod = cheapestMethod(psf, picture),
): LinearOperator {
  const parts =
    method === 'fft'
      ? [byFft(psf, picture)]
      : ((method === 'separable' && factors(psf)) || [psf]).map(directly);
  const extended = border === 'unseen' ? [] : [extension(border, marginsOf(psf))];
  const squaredNorm = total(psf.data.map(Math.abs)) ** 2 * (border === 'mirror' ? mirrorFactor(psf) : 1);
  return { ...compose(...[...parts, ...extended].map((part) => ({ ...part, squaredNorm: 1 }))), squaredNorm };
}
