// One scale of the search for a blur. It alternates between the picture of few edges that a kernel makes of the
// blurred one, min ‖k ∗ x − y‖² + λ‖∇x‖₀ (Xu, Zheng, Jia 2013), and the kernel that fits those edges.

import formulas from '../../../shaders/edges.wgsl';
import { type Backend, type Field, upload, zerosLike } from '../../backends/backend.js';
import { copyOf } from '../../backends/computed.js';
import {
  apply,
  constant,
  type Expr,
  type Planes,
  planesOf,
  plus,
  squaredNorm,
  sum,
  times,
} from '../../backends/formula/expression.js';
import { formulasOf } from '../../backends/formula/translate.js';
import { fourierGrid, spectrumShape } from '../../backends/fourier.js';
import { pass } from '../../backends/pass.js';
import type { Planar } from '../../backends/shape.js';
import { extension } from '../../operators/border.js';
import { fft, filtered, ifft, laplacianSpectrum, wrappedOn } from '../../operators/fourier.js';
import { gradient } from '../../operators/gradient.js';
import { pin } from '../../operators/mask.js';
import { clamp, mean } from '../../util/numbers.js';
import type { Budget } from './budget.js';
import { fitKernel, type KernelPrior } from './kernel-fit.js';

const { ifStrong } = formulasOf(formulas);

/** Brightness, and a plane that is above `INVALID` where it says nothing of the blur. */
export interface Luminance {
  readonly levels: Planar;
  readonly invalid: Planar;
}

export interface Round extends KernelPrior {
  /** The cost of an edge, in squared levels. */
  readonly lambda: number;
  /** An edge counts for the kernel if its square is over this share of `lambda`. */
  readonly edgeThreshold: number;
}

const INVALID = 0.1;
/** Half-quadratic splitting keeps the squared gradients over a threshold, which starts here. */
const FIRST_THRESHOLD = 255 ** 2 / 6;
/** The threshold is halved at each step, until it falls to this. */
const LAST_THRESHOLD = 6.5;
/** The margin and the invalid pixels are filled in from the estimate once in so many steps. */
const STEPS_PER_FILL = 3;

/** The luminance with a margin that fades to its mean, so that the transform's wrap makes no edge. */
function framed({ levels, invalid }: Luminance, margin: number): Record<'levels' | 'unseen', Planar> {
  const { width, height } = fourierGrid({ width: levels.width + margin, height: levels.height + margin });
  const left = (width - levels.width) >> 1;
  const top = (height - levels.height) >> 1;
  const grey = mean(levels.data);
  const data = new Float32Array(width * height);
  const unseen = new Float32Array(width * height);
  for (let y = 0, i = 0; y < height; y++) {
    const row = clamp(y - top, 0, levels.height - 1);
    for (let x = 0; x < width; x++, i++) {
      const column = clamp(x - left, 0, levels.width - 1);
      const share =
        (1 - Math.abs(y - top - row) / (top + 1)) * (1 - Math.abs(x - left - column) / (left + 1));
      data[i] = grey + share * (levels.data[row * levels.width + column] - grey);
      unseen[i] = Number(share < 1 || invalid.data[row * levels.width + column] > INVALID);
    }
  }
  return { levels: { width, height, planes: 1, data }, unseen: { width, height, planes: 1, data: unseen } };
}

function edgesOf(x: Planes, least: Expr): Planes {
  const slopes = gradient.apply(x);
  return ifStrong.each(slopes, squaredNorm(slopes), least);
}

/** Each round costs one readback, of two small correlations. The kernel keeps its size. */
export async function alternate(
  backend: Backend,
  luminance: Luminance,
  start: Planar,
  rounds: readonly Round[],
  budget: Budget,
): Promise<Planar> {
  const side = start.width;
  const { levels, unseen } = framed(luminance, side + 8);
  const [given, [isUnobserved]] = [levels, unseen].map((plane) => planesOf(upload(backend, plane)));
  const y = upload(backend, levels);
  const x = copyOf(y);
  const psf = backend.allocate(spectrumShape(y));
  const ofY = zerosLike(psf);
  const laplacian = laplacianSpectrum(y);
  // The correlations wrap around, so the lags near 0 lie in the four corners.
  const aroundOrigin = extension('periodic', {
    left: side - 1,
    top: side - 1,
    right: side - y.width,
    bottom: side - y.height,
  });
  const lags = backend.allocate({ width: 2 * side - 1, height: 2 * side - 1, planes: 2 });

  const transform = pass<{ y: Field; ofY: Field }>('transform', ({ y }) => ({ write: { ofY: fft(y) } }));
  const setKernel = pass<{ kernel: Field; psf: Field }>('kernel', ({ kernel }) => ({
    write: { psf: fft(wrappedOn(y, kernel, { left: side >> 1, top: side >> 1 })) },
  }));
  const restart = pass<{ x: Field; y: Field }>('restart', ({ y }) => ({ write: { x: y } }));
  const sharpen = pass<{ x: Field; beta: number; least: number }>('sharpen', ({ x, beta, least }) => {
    const pull = plus(
      filtered(planesOf(ofY), planesOf(psf), -1),
      times(beta, fft(gradient.adjoint(edgesOf(x, least)))),
    );
    const curvature = sum([squaredNorm(planesOf(psf)), ...times(beta, [laplacian])]);
    return { write: { x: ifft(times(apply('div', constant(1), curvature), pull)) } };
  });
  const fill = pass<{ x: Field; y: Field }>('fill unseen', ({ x }) => ({
    write: { y: pin.each(ifft(filtered(fft(x), planesOf(psf))), isUnobserved, given) },
  }));
  const correlate = pass<{ x: Field; lags: Field; least: number }>('correlate edges', ({ x, least }) => {
    const edges = edgesOf(x, least);
    const cross = filtered(planesOf(ofY), fft(gradient.adjoint(edges)), -1);
    const both = ifft([squaredNorm(fft(edges)), constant(0), ...cross]);
    return { write: { lags: aroundOrigin.apply(both) } };
  });

  transform({ y, ofY });
  let kernel = start;
  for (const { lambda, edgeThreshold, ...prior } of rounds) {
    setKernel({ kernel: upload(backend, kernel), psf });
    restart({ x, y });
    for (let least = FIRST_THRESHOLD, step = 1; least > LAST_THRESHOLD; least /= 2, step++) {
      sharpen({ x, beta: lambda / least, least });
      if (step % STEPS_PER_FILL > 0) continue;
      fill({ x, y });
      transform({ y, ofY });
    }
    correlate({ x, lags, least: edgeThreshold * lambda });
    const [autocorrelation] = await backend.read([lags]);
    kernel = await fitKernel(
      { autocorrelation, cross: autocorrelation.subarray(autocorrelation.length / 2) },
      kernel,
      prior,
      budget,
    );
    if (budget.isSpent) break;
  }
  return kernel;
}
