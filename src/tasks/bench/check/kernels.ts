// Small jobs that between them reach every hand-written shader and every kind of network.
import { upload } from '../../../backends/backend.js';
import { computed } from '../../../backends/computed.js';
import { type Planes, planesOf } from '../../../backends/formula/expression.js';
import { spectrumShape } from '../../../backends/fourier.js';
import { withBackend } from '../../../backends/open.js';
import { borrowDevice } from '../../../backends/webgpu/device.js';
import type { Picture } from '../../../image/image.js';
import type { JpegCoding } from '../../../image/jpeg-coding.js';
import { toPlanar } from '../../../image/planes.js';
import { testCard, withNoise } from '../../../image/synthetic.js';
import { NO_HISTORY } from '../../../models/history.js';
import { consistentWith } from '../../../models/jpeg/prox.js';
import { weightsOver } from '../../../models/network/compact/weights.js';
import { judged } from '../../../models/network/judge.js';
import { whiteNoise } from '../../../models/noise.js';
import { bankOf } from '../../../models/prior.js';
import { priorFor, shippedNetwork } from '../../../models/priors/shipped.js';
import { fft, volumeFft } from '../../../operators/fourier.js';
import { matrix } from '../../../operators/matrix.js';
import { resampled } from '../../../operators/resample.js';
import { leastSquares } from '../../../terms/quadratic.js';
import { networkGradient } from '../../../training/network/backward.js';
import { drawExample } from '../../../training/network/examples.js';
import { initialWeights } from '../../../training/network/initial.js';
import { lossGradient } from '../../../training/prior/gradient.js';
import { REGIMES } from '../../../training/prior/regimes.js';
import { Random } from '../../../util/random.js';
import { deblur } from '../../deblur/index.js';
import { denoise } from '../../denoise/index.js';
import { inpaint } from '../../inpaint/index.js';
import { minimize } from '../../minimize/index.js';
import { toProfile } from '../../noise-profile.js';
import { type Comparison, fetched, mapped, type Run } from './comparison.js';
import { throughTextures } from './textures.js';

const noisyCard = (width: number, height: number, channels: number = 1): Picture =>
  withNoise(testCard(width, height, channels), 20, 1);

function maskOver({ width, height }: Picture, isHole: (index: number) => boolean): Picture {
  const data = new Uint8Array(width * height).map((_, index) => Number(isHole(index)));
  return { width, height, channels: 1, data };
}

const resultOf =
  <Options extends object>(
    task: (picture: Picture, options: Options) => Promise<{ image: Picture }>,
    picture: Picture,
    options: NoInfer<Options>,
  ): Run =>
  async (where) =>
    (await task(picture, { ...options, ...where })).image.data;

/** A software adapter is spared some fused kernels, since they compile slowly there. This runs them all the same. */
const asOnHardware =
  (run: Run): Run =>
  async (where) => {
    if (!where.device) return run(where);
    const { adapter } = borrowDevice(where.device).resource;
    const { software } = adapter;
    adapter.software = false;
    return run(where).finally(() => (adapter.software = software));
  };

function tasks(): Record<string, Run> {
  const grey = noisyCard(20, 14);
  const colour = noisyCard(16, 16, 3);
  const mask = maskOver(grey, (index) => index % 20 > 4 && index % 20 < 15);
  // This is too large for one workgroup's multigrid cycle.
  const wide = noisyCard(80, 60);
  const history = toProfile({ noise: whiteNoise([20, 20, 20]), history: NO_HISTORY });
  return {
    'the restorer': resultOf(denoise, grey, { sigma: 20 }),
    'the restorer of histories': resultOf(denoise, colour, { noise: history, quality: 'fast' }),
    'the filter bank': resultOf(denoise, grey, { model: 'mrf', iterations: 2 }),
    'the default deblurring': resultOf(deblur, colour, {
      psf: 'disk:1.5',
      sigma: 5,
      transfer: 'srgb',
      iterations: 2,
    }),
    'deblurring by ADMM': resultOf(deblur, grey, { psf: 'motion:5,20', model: 'tv', iterations: 3 }),
    'deblurring by FISTA': resultOf(deblur, grey, {
      psf: 'motion:3,20',
      model: 'tv',
      solver: 'fista',
      iterations: 3,
    }),
    'deblurring of light': resultOf(deblur, grey, {
      psf: 'motion:5,20',
      sigma: 20,
      transfer: 'linear',
      iterations: 2,
    }),
    'sweeps within transforms': asOnHardware(
      resultOf(deblur, grey, { psf: 'motion:5,20', model: 'tv', sigma: 20, transfer: 'srgb', iterations: 3 }),
    ),
    multigrid: resultOf(inpaint, grey, { mask, model: 'diffusion' }),
    'multigrid on several levels': resultOf(inpaint, wide, {
      mask: maskOver(wide, (index) => index % 7 > 0),
      model: 'diffusion',
    }),
    patches: resultOf(inpaint, grey, { mask, model: 'patch', iterations: 1 }),
  };
}

function operators(): Record<string, Run> {
  const noisy = toPlanar(noisyCard(20, 14));
  const clean = toPlanar(testCard(20, 14, 1));
  // This is too long for a workgroup's memory.
  const long = toPlanar(noisyCard(4320, 8));
  const slices = toPlanar(noisyCard(16, 24 * 8));
  const tables = [Array(64).fill(16)];
  const jpeg: JpegCoding = { source: 'file', tables, subsampling: [1, 1], left: 0, top: 0 };
  const resizing = { across: { scale: 1.3, offset: 0.4 }, down: { scale: 0.8, offset: -0.2 } };
  const into = { left: 0, top: 0, width: 15, height: 17 };
  const resize = (planes: Planes): Planes =>
    resampled(planes, resizing, { ...into, width: 20, height: 14 }, into);
  const rows = [
    [1, 2, 3],
    [4, -5, 6],
  ];
  const problem = { f: leastSquares(matrix(rows), [1, 2]), start: [1, 1, 1] };
  return {
    'a matrix': async (where) => (await minimize(problem, { ...where, iterations: 3 })).x.data,
    textures: throughTextures,
    'a long transform': mapped(long, fft, spectrumShape(long)),
    'a transform of a volume': mapped(slices, (planes) => volumeFft(planes, 8), spectrumShape(slices)),
    "JPEG's prox": fetched((backend) =>
      consistentWith(jpeg, upload(backend, noisy), upload(backend, clean), jpeg, [Array(64).fill(0)]),
    ),
    resampling: mapped(noisy, resize, into),
    'the judge': fetched(async (backend) => {
      const [before, after] = [noisyCard(32, 32, 3), testCard(32, 32, 3)].map((picture) =>
        upload(backend, toPlanar(picture)),
      );
      const cells = judged(await shippedNetwork('judge'), before, after, { contrast: 255 });
      return computed(cells, () => planesOf(cells).slice(0, 1));
    }),
  };
}

function gradients(): Record<string, Run> {
  const noisy = toPlanar(noisyCard(20, 14));
  const random = new Random(1);
  const small = {
    planes: 1,
    filters: 8,
    memory: 8,
    blocks: [2, 1],
    exits: { fast: 1, balanced: 2, best: 2 },
  };
  const weights = weightsOver(small, initialWeights(small, random));
  const example = drawExample([noisy], 8, random);
  return {
    "a network's gradient": (where) =>
      withBackend(where, (backend) => networkGradient(backend, weights, example)),
    "a prior's gradient": (where) =>
      withBackend(where, async (backend) => {
        const lower = REGIMES.gaussian.lower(backend, bankOf(await priorFor('gaussian')), noisy, 0.0016);
        const problem = { ...lower, steps: [{ alpha: 20, beta: 0 }] };
        return (await lossGradient(backend, problem, toPlanar(testCard(20, 14, 1)))).taps;
      }),
  };
}

export const kernelComparisons = (): Comparison[] =>
  Object.entries({ ...tasks(), ...operators(), ...gradients() }).map(([name, run]) => ({ name, run }));
