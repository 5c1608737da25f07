import type { Planes } from '../backends/formula/expression.js';
import { fourierGrid } from '../backends/fourier.js';
import { nonZeroTaps } from '../backends/heavy.js';
import { byKernel } from '../backends/intermediate.js';
import type { Box, Grid, Planar } from '../backends/shape.js';
import { range, total } from '../util/numbers.js';
import { extension, type Margins } from './border.js';
import { composeForward, type ForwardOperator } from './forward.js';
import { fft, filtered, ifft, transferFunction } from './fourier.js';
import { compose, type LinearOperator, transpose } from './operator.js';
import { windowOn } from './window.js';

/** `unseen`: the scene goes on past the frame, and is solved for there too. */
export const BLUR_BORDERS = ['unseen', 'mirror', 'periodic'] as const;
export type BlurBorder = (typeof BLUR_BORDERS)[number];
export type BlurMethod = 'direct' | 'separable' | 'fft';

/** Convolution with a PSF. The solvers that work by FFT read the PSF and the border rule from it. */
export interface Blur extends ForwardOperator {
  readonly psf: Planar;
  readonly border: BlurBorder;
}

/** A transform there and back costs a pixel about as much as this many taps. Measured on `cpu`. */
const FFT_TAPS = 80;
/** The second pass of a separable filter costs as much as this many taps. */
const PASS_TAPS = 10;

/** How far beyond the frame a PSF looks. It is convolved, with its centre at floor(size/2). */
export function marginsOf({ width, height }: Grid): Margins {
  const right = width >> 1;
  const bottom = height >> 1;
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
  const scene = sceneOf(picture, psf);
  const padded = fourierGrid(scene);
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

/** Convolution wherever the PSF fits, tap by tap. */
export function directly(psf: Planar): Pick<LinearOperator, 'apply' | 'adjoint'> {
  const across = psf.width - 1;
  const down = psf.height - 1;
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

/** The PSF's spectrum on a grid where each blurred pixel lies over its own place in the scene. */
export function psfSpectrum(psf: Planar, grid: Grid): Planes {
  return transferFunction(psf, { left: psf.width >> 1, top: psf.height >> 1 }, grid);
}

function byFft(psf: Planar, picture: Grid): Pick<LinearOperator, 'apply' | 'adjoint'> {
  const scene = sceneOf(picture, psf);
  const grid = fourierGrid(scene);
  const spectrum = psfSpectrum(psf, grid);
  const circular: LinearOperator = {
    apply: (x) => ifft(filtered(fft(x), spectrum)),
    adjoint: (y) => ifft(filtered(fft(y), spectrum, -1)),
    squaredNorm: 1,
  };
  return compose(windowOn(grid, picture, marginsOf(psf)), circular, transpose(windowOn(grid, scene)));
}

/** Whether a PSF is its own mirror image from left to right, and whether it is from top to bottom. */
export function symmetriesOf({ width, height, data }: Grid & { data: ArrayLike<number> }): boolean[] {
  const isEvenAlong = (size: number, partner: (i: number) => number): boolean =>
    size % 2 === 1 && range(data.length).every((i) => Math.abs(data[i] - data[partner(i)]) < 1e-12);
  return [
    isEvenAlong(width, (i) => i + width - 1 - 2 * (i % width)),
    isEvenAlong(height, (i) => i + (height - 1 - 2 * Math.floor(i / width)) * width),
  ];
}

/** The convolution that needs no border rule, since it takes all of the scene that shows in the picture. */
function validConvolution(psf: Planar, picture: Grid, method: BlurMethod): ForwardOperator {
  const passes =
    method === 'fft'
      ? [byFft(psf, picture)]
      : ((method === 'separable' && factors(psf)) || [psf]).map(directly);
  return {
    ...compose(...passes.map((pass) => ({ ...pass, squaredNorm: 1 }))),
    squaredNorm: total(psf.data.map(Math.abs)) ** 2,
    scene: sceneOf(picture, psf),
    observed: picture,
    sceneBox: (box) => ({ ...box, ...sceneOf(box, psf) }),
  };
}

/** Continues a picture by a border rule, as far as a PSF looks beyond it. */
function continuation(psf: Planar, picture: Grid, border: 'mirror' | 'periodic'): ForwardOperator {
  const margins = marginsOf(psf);
  /** The start and the length of the pixels that show in a span, which may pass the picture's edges. */
  function along(from: number, length: number, side: number): number[] {
    const to = from + length;
    if (border === 'periodic' && (from < 0 || to > side)) return [0, side];
    const start = Math.max(0, Math.min(from, 2 * side - to));
    return [start, Math.min(side, Math.max(to, -from)) - start];
  }
  return {
    ...extension(border, margins),
    scene: picture,
    observed: sceneOf(picture, psf),
    sceneBox(box): Box {
      const [left, width] = along(box.left - margins.left, box.width, picture.width);
      const [top, height] = along(box.top - margins.top, box.height, picture.height);
      return { left, top, width, height };
    },
  };
}

/** The blur that gives a picture of this size. Its scene has that size too, or is larger if the border is unseen. */
export function blurOperator(
  psf: Planar,
  { width, height }: Grid,
  border: BlurBorder,
  method: BlurMethod = cheapestMethod(psf, { width, height }),
): Blur {
  const convolution = validConvolution(psf, { width, height }, method);
  const continued = border === 'unseen' ? [] : [continuation(psf, { width, height }, border)];
  // ‖H‖² is at most the largest row sum times the largest column sum. A mirror can double the latter along each axis
  // on which the PSF is not symmetric.
  const doublings = border === 'mirror' ? symmetriesOf(psf).filter((isEven) => !isEven).length : 0;
  return {
    ...composeForward(convolution, ...continued),
    squaredNorm: convolution.squaredNorm * 2 ** doublings,
    psf,
    border,
  };
}
