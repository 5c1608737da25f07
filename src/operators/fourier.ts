import spectra from '../../shaders/spectra.wgsl';
import type { Field } from '../backends/backend.js';
import { type Expr, loadPlanes, type Planes } from '../backends/formula/expression.js';
import { formulasOf } from '../backends/formula/translate.js';
import { spectrumShape } from '../backends/fourier.js';
import { byKernel, precomputed } from '../backends/intermediate.js';
import type { Corner, Grid, Planar } from '../backends/shape.js';
import { hosted } from '../backends/values.js';
import { LAPLACIAN } from './gradient.js';

const { productReal: realOfProduct, productImaginary: imaginaryOfProduct } = formulasOf(spectra);

/** The half spectrum of each plane, as a real and an imaginary plane. The grid must be a `fourierGrid`. */
export const fft = (x: Planes): Planes => volumeFft(x, 1);

export const ifft = (spectrum: Planes): Planes => volumeIfft(spectrum, 1);

/** The same for planes that hold `depth` slices under one another. Each of the three sides must be a `fourierLength`. */
export function volumeFft(x: Planes, depth: number): Planes {
  return byKernel(x, (from) => ({ kernel: { kind: 'fft', depth }, ...spectrumShape(from) }), 2 * x.length);
}

export function volumeIfft(spectrum: Planes, depth: number): Planes {
  return byKernel(
    spectrum,
    ({ width, height }) => ({ kernel: { kind: 'ifft', depth }, width: 2 * (width - 1), height }),
    spectrum.length / 2,
  );
}

/** Multiplies each complex plane by one more, or with a `sign` of −1 by its conjugate. */
export function filtered(spectrum: Planes, [re, im]: Planes, sign: 1 | -1 = 1): Planes {
  return spectrum.map(
    (_, i): Expr =>
      (i % 2 ? imaginaryOfProduct : realOfProduct)(spectrum[i & ~1], spectrum[i | 1], re, im, sign),
  );
}

/** A small filter on a grid, with its pixel at (`left`, `top`) as the origin. */
export function wrappedOn({ width, height }: Grid, filter: Planes, { left, top }: Corner): Planes {
  return byKernel(filter, () => ({ kernel: { kind: 'fold', border: 'periodic', left, top }, width, height }));
}

/** The spectrum of a small filter on a grid. It is computed once. */
export function transferFunction(filter: Planar, origin: Corner, grid: Grid): Planes {
  const source = hosted(filter);
  return precomputed(() => fft(wrappedOn(grid, loadPlanes(source, 1), origin)));
}

/** Records a transform from one field into another, for a loop that keeps its own. */
export function transformer(kind: 'fft' | 'ifft', from: Field, into: Field): () => void {
  const launch = from.backend.prepare({ kind }, from, into);
  return () => launch([from, into], []);
}

/** The spectrum of ∇ᵀ∇ under a periodic border, which is real. */
export function laplacianSpectrum(grid: Grid): Expr {
  return transferFunction(LAPLACIAN, { left: 1, top: 1 }, grid)[0];
}
