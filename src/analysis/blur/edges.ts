// One scale of the search for a blur. It alternates between the picture of few edges that a kernel makes of the
// blurred one, min ‖k ∗ x − y‖² + λ‖∇x‖₀ (Xu, Zheng, Jia 2013), and the kernel that fits those edges. For print, the
// pixels that are not paper are counted too (after Pan, Hu, Su, Yang 2014).

import formulas from '../../../shaders/edges.wgsl';
import { type Backend, type Field, upload, zerosLike } from '../../backends/backend.js';
import { copyOf, copyPass } from '../../backends/computed.js';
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
import { spectrumShape } from '../../backends/fourier.js';
import { pass } from '../../backends/pass.js';
import type { Planar } from '../../backends/shape.js';
import { extension } from '../../operators/border.js';
import { fft, filtered, ifft, laplacianSpectrum } from '../../operators/fourier.js';
import { gradient } from '../../operators/gradient.js';
import { pin } from '../../operators/mask.js';
import { range } from '../../util/numbers.js';
import type { Budget } from './budget.js';
import type { Luminance } from './frame.js';
import { type Correlations, fitKernel, type KernelPrior } from './kernel-fit.js';
import { gridFor, kernelPass, padded } from './padding.js';

const { ifStrong, towardsPaper } = formulasOf(formulas);

/** Regions of a picture, and what is assumed of them. */
export interface View extends Luminance {
  /** For print: the level of the paper at each pixel. */
  readonly paper?: Planar;
  /** It is 0 where edges are not to count for the kernel, and 1 elsewhere. */
  readonly trusted?: Planar;
}

export interface Round extends KernelPrior {
  /** The cost of an edge, in squared levels. */
  readonly lambda: number;
  /** An edge counts for the kernel if its square is over this share of `lambda`. */
  readonly edgeThreshold: number;
  /** Fewer steps do for a kernel that is nearly right. A long one is not found from afar with them. */
  readonly isQuick?: boolean;
}

/** Half-quadratic splitting keeps the squared gradients over a threshold, which falls at each step. */
const THRESHOLDS = {
  careful: range(10).map((step) => (255 ** 2 / 6) * 0.46 ** step),
  quick: range(6).map((step) => (255 ** 2 / 12) * 0.285 ** step),
};
/** The margin and the invalid pixels are filled in from the estimate this many times in a round. */
const FILLS = 2;
/** The cost of a pixel of ink, as a share of that of an edge. */
const INK = 1;

/** The strong slopes of each region. */
const edgesOf = (x: Planes, least: Expr): Planes[] =>
  x
    .map((plane) => gradient.apply([plane]))
    .map((slopes) => ifStrong.each(slopes, squaredNorm(slopes), least));

const pullOf = (edges: readonly Planes[]): Planes => edges.flatMap((own) => gradient.adjoint(own));

/** Finds the edges that a kernel makes, and gives their correlations. That costs one readback. */
type Correlator = (
  kernel: Planar,
  round: Pick<Round, 'lambda' | 'edgeThreshold' | 'isQuick'>,
) => Promise<Correlations>;

/** All of the view's regions share the kernel, which has this side. */
function correlatorOf(backend: Backend, view: View, side: number): Correlator {
  const grid = gridFor(view.levels, side);
  const levels = padded(backend, view.levels, grid);
  const isUnobserved = planesOf(padded(backend, view.invalid, grid, 1));
  const paper = view.paper && planesOf(padded(backend, view.paper, grid));
  const trusted = view.trusted && planesOf(padded(backend, view.trusted, grid, 1));
  const x = copyOf(levels);
  const y = copyOf(levels);
  const ofY = backend.allocate(spectrumShape(y));
  const ofX = zerosLike(ofY);
  const psf = backend.allocate(spectrumShape({ ...grid, planes: 1 }));
  const laplacian = laplacianSpectrum(y);
  // The correlations wrap around, so the lags near 0 lie in the four corners.
  const aroundOrigin = extension('periodic', {
    left: side - 1,
    top: side - 1,
    right: side - y.width,
    bottom: side - y.height,
  });
  const lags = backend.allocate({ width: 2 * side - 1, height: 2 * side - 1, planes: 2 });

  const copy = copyPass();
  const transform = pass<{ y: Field; ofY: Field }>('transform', ({ y }) => ({ write: { ofY: fft(y) } }));
  const restore = pass<{ ofX: Field; x: Field }>('transform back', ({ ofX }) => ({
    write: { x: ifft(ofX) },
  }));
  const setKernel = kernelPass(grid, side);
  const sharpen = pass<{ x: Field; ofX: Field; beta: number; least: number }>(
    'sharpen',
    ({ x, beta, least }) => {
      const ofEdges = pullOf(edgesOf(x, least));
      const ofPriors = paper ? plus(ofEdges, times(INK, towardsPaper.each(x, paper, least))) : ofEdges;
      const pull = plus(filtered(planesOf(ofY), planesOf(psf), -1), times(beta, fft(ofPriors)));
      const stiffness = paper ? sum([laplacian, constant(INK)]) : laplacian;
      const curvature = sum([squaredNorm(planesOf(psf)), ...times(beta, [stiffness])]);
      return { write: { ofX: times(apply('div', constant(1), curvature), pull) } };
    },
  );
  const fill = pass<{ ofX: Field; y: Field }>('fill unseen', ({ ofX }) => ({
    write: { y: pin.each(ifft(filtered(ofX, planesOf(psf))), isUnobserved, planesOf(levels)) },
  }));
  const correlate = pass<{ x: Field; lags: Field; least: number }>('correlate edges', ({ x, least }) => {
    const edges = edgesOf(x, least).map((own, i) => (trusted ? times(trusted[i], own) : own));
    const ofPulls = fft(pullOf(edges));
    const crosses = range(y.planes).map((i) =>
      filtered(planesOf(ofY).slice(2 * i, 2 * i + 2), ofPulls.slice(2 * i, 2 * i + 2), -1),
    );
    const both = ifft([squaredNorm(fft(edges.flat())), constant(0), ...crosses.reduce(plus)]);
    return { write: { lags: aroundOrigin.apply(both) } };
  });

  transform({ y, ofY });
  return async (kernel, { lambda, edgeThreshold, isQuick }) => {
    const thresholds = isQuick ? THRESHOLDS.quick : THRESHOLDS.careful;
    setKernel({ kernel: upload(backend, kernel), psf });
    copy({ from: y, into: x });
    for (const [step, least] of thresholds.entries()) {
      sharpen({ x, ofX, beta: lambda / least, least });
      restore({ ofX, x });
      if ((step + 1) % (thresholds.length / FILLS) > 0) continue;
      fill({ ofX, y });
      transform({ y, ofY });
    }
    correlate({ x, lags, least: edgeThreshold * lambda });
    const [autocorrelation] = await backend.read([lags]);
    return { autocorrelation, cross: autocorrelation.subarray(autocorrelation.length / 2) };
  };
}

/** The kernel keeps its size. */
export async function alternate(
  backend: Backend,
  view: View,
  start: Planar,
  rounds: readonly Round[],
  budget: Budget,
): Promise<Planar> {
  const correlate = correlatorOf(backend, view, start.width);
  let kernel = start;
  for (const round of rounds) {
    const correlations = await correlate(kernel, round);
    await budget.pause();
    kernel = await fitKernel(correlations, kernel, round, budget);
    if (budget.isSpent) break;
  }
  return kernel;
}
