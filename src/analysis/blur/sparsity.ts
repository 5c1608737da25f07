// How well a kernel sharpens a picture, by a measure that costs four transforms. The right kernel gathers each edge's
// slope into few pixels, and a wrong one spreads it into ripples. The measure is a ratio of two norms of the gradient
// (after Krishnan, Tay, Fergus 2011) under Wiener's filter. It is taken block by block, so that no lamp decides alone.

import formulas from '../../../shaders/edges.wgsl';
import { type Backend, type Field, upload } from '../../backends/backend.js';
import { computed } from '../../backends/computed.js';
import { apply, constant, planesOf, squaredNorm, sum, times } from '../../backends/formula/expression.js';
import { formulasOf } from '../../backends/formula/translate.js';
import { spectrumShape } from '../../backends/fourier.js';
import { pass } from '../../backends/pass.js';
import { type Planar, tilesOver } from '../../backends/shape.js';
import { fft, filtered, ifft, laplacianSpectrum } from '../../operators/fourier.js';
import { gradient } from '../../operators/gradient.js';
import { complement, pin } from '../../operators/mask.js';
import { blockSums } from '../../operators/subsample.js';
import { impulse, onSquare } from '../../psf/kernels.js';
import { quantile, range } from '../../util/numbers.js';
import type { Luminance } from './frame.js';
import { gridFor, kernelPass, padded } from './padding.js';

const { slopePower, slopeRoot } = formulasOf(formulas);

const BLOCK = 16;
/** This share of the blocks, those with the least detail, show the noise and not the blur. */
const PLAIN = 0.4;
/** The weight of the squared gradient in Wiener's filter. */
const SMOOTHING = 0.02;

/** For each detailed block: the logarithm of how much sparser its gradient is under a kernel than under no blur. */
export type Sparsity = (kernel: Planar) => Promise<number[]>;

/** No kernel is wider than `side`. Each costs one readback. */
export async function sparsityIn(
  backend: Backend,
  { levels, invalid }: Luminance,
  side: number,
): Promise<Sparsity> {
  const grid = gridFor(levels, side);
  const y = padded(backend, levels, grid);
  const isUnobserved = planesOf(padded(backend, invalid, grid, 1));
  const ofY = computed(y, fft, spectrumShape(y));
  const psf = backend.allocate(spectrumShape({ ...grid, planes: 1 }));
  const blocks = tilesOver(grid, { width: BLOCK, height: BLOCK });
  const counts = computed(y, () => blockSums(isUnobserved.map(complement), blocks, BLOCK), blocks);
  const norms = backend.allocate({ ...blocks, planes: 2 * y.planes });
  const laplacian = laplacianSpectrum(grid);

  const setKernel = kernelPass(grid, side);
  const measure = pass<{ psf: Field; norms: Field }>('measure sparsity', ({ psf }) => {
    // What was not observed is blurred by the kernel, so that it does not ring.
    const tapered = pin.each(ifft(filtered(planesOf(ofY), psf)), isUnobserved, planesOf(y));
    const curvature = sum([squaredNorm(psf), ...times(SMOOTHING, [laplacian])]);
    const sharp = ifft(times(apply('div', constant(1), curvature), filtered(fft(tapered), psf, -1)));
    const powers = sharp.map((plane) => squaredNorm(gradient.apply([plane])));
    const both = [...slopePower.each(powers, isUnobserved), ...slopeRoot.each(powers, isUnobserved)];
    return { write: { norms: blockSums(both, blocks, BLOCK) } };
  });
  async function normsUnder(
    kernel: Planar,
  ): Promise<{ ratioIn(block: number): number; roots: ArrayLike<number> }> {
    setKernel({ kernel: upload(backend, onSquare(kernel, side)), psf });
    measure({ psf, norms });
    const [powers] = await backend.read([norms]);
    const roots = powers.subarray(powers.length / 2);
    return { ratioIn: (block) => Math.log(powers[block]) / 2 - 2 * Math.log(roots[block]), roots };
  }

  const [observed] = await backend.read([counts]);
  const unblurred = await normsUnder(impulse(1));
  const seen = range(observed.length).filter((block) => observed[block] >= BLOCK ** 2 / 2);
  if (seen.length === 0) return async () => [0];
  const detailIn = (block: number): number => unblurred.roots[block] / observed[block];
  const least = quantile(seen.map(detailIn), PLAIN);
  const counted = seen.filter((block) => detailIn(block) >= least);
  return async (kernel) => {
    const { ratioIn } = await normsUnder(kernel);
    return counted.map((block) => ratioIn(block) - unblurred.ratioIn(block));
  };
}
