// Limpid's settings and the rivals' methods for each task, each from file to file.
import { execFileSync } from 'node:child_process';
import { toPlanar } from '../../src/image/planes.js';
import {
  compress,
  type DeblurOptions,
  type DenoiseOptions,
  deblur,
  decompress,
  denoise,
  type InpaintOptions,
  inpaint,
  type Picture,
} from '../../src/index.js';
import { readImage, readPsf, writeImage } from '../../src/node/index.js';
import { gpuJs } from '../rivals/gpujs.js';
import { HUBER_SETTINGS } from '../rivals/plain.js';
import { runPython } from '../rivals/python.js';
import type { Job, Method, Task, Time } from './cases.js';

type Call = (picture: Picture, other: never) => Promise<{ image: Picture }>;

async function inProcess(jobs: readonly Job[], call: Call): Promise<Time[]> {
  const times: Time[] = [];
  for (const {
    inputs: [path, other],
    output,
  } of jobs) {
    const opened = performance.now();
    const picture = await readImage(path);
    const second = other && (await (other.endsWith('.png') ? readImage : readPsf)(other));
    const started = performance.now();
    const { image } = await call(picture, second as never);
    const done = performance.now();
    await writeImage(output, image);
    times.push({ task: (done - started) / 1000, whole: (performance.now() - opened) / 1000 });
  }
  return times;
}

const ours = (name: string, call: Call): Method => ({
  library: 'Limpid',
  name,
  run: (jobs) => inProcess(jobs, call),
});
const denoiser = (name: string, options: DenoiseOptions): Method =>
  ours(name, (picture) => denoise(picture, { ...options, backend: 'cpu' }));
const deblurrer = (name: string, options: Partial<DeblurOptions>): Method =>
  ours(name, (picture, psf) => deblur(picture, { ...options, psf, backend: 'cpu' }));
const inpainter = (name: string, options: InpaintOptions): Method =>
  ours(name, (picture, mask) => inpaint(picture, { ...options, mask, backend: 'cpu' }));

function python(library: string, name: string, settings: readonly number[] = [0]): Method {
  const run: Method['run'] = (jobs, setting) =>
    runPython<Time[]>('files.py', {
      library,
      name,
      setting,
      jobs: jobs.map(({ inputs, output }) => ({ inputs, output })),
    });
  return { library, name, settings, run };
}

/** G'MIC's own clock is `$|`. */
function gmic(name: string, command: (setting: number) => string, settings: readonly number[] = [0]): Method {
  const run: Method['run'] = (jobs, setting) => {
    const each = ({ inputs, output }: Job): string =>
      `opened=$| ${inputs.map((path) => `input ${path}`).join(' ')} started=$| ${command(setting)} done=$| keep[0] round cut 0,255 output ${output} remove echo_stdout {$done-$started},{$|-$opened}`;
    const lines = execFileSync('gmic', ['-v', '-1', ...jobs.flatMap((job) => each(job).split(' '))], {
      encoding: 'utf8',
    })
      .trim()
      .split('\n');
    return lines.map((line) => line.split(',').map(Number)).map(([task, whole]) => ({ task, whole }));
  };
  return { library: "G'MIC", name, settings, run };
}

/** The same energy and steps as Limpid's `huber`. Building its kernels is not timed. */
const huberByGpuJs: Method = {
  library: 'gpu.js',
  name: 'Huber-ROF',
  async run(jobs) {
    const times: Time[] = [];
    for (const job of jobs) {
      const noisy = toPlanar(await readImage(job.inputs[0]));
      const rival = await gpuJs({ size: noisy.width, noisy: noisy.data, ...HUBER_SETTINGS }, 'webasm');
      await rival.run(2);
      times.push(
        ...(await inProcess([job], async (picture) => ({
          image: { ...picture, data: Uint8ClampedArray.from(await rival.run(20)) },
        }))),
      );
      await rival.close();
    }
    return times;
  },
};

export const METHODS: Record<Task, readonly Method[]> = {
  denoise: [
    denoiser('huber, 6 iterations, weight given', { model: 'huber', iterations: 6, sigma: 25, lambda: 0.05 }),
    denoiser('huber, 15 iterations', { model: 'huber', iterations: 15 }),
    denoiser('huber', { model: 'huber' }),
    denoiser('compact', { model: 'compact' }),
    denoiser('fast', { quality: 'fast' }),
    denoiser('default', {}),
    denoiser('best', { quality: 'best' }),
    python('scikit-image', 'wavelet', [0.08, 0.1, 0.12]),
    python('scikit-image', 'TV', [0.06, 0.08, 0.1]),
    python('scikit-image', 'NL-means', [0.04, 0.06, 0.08]),
    python('OpenCV', 'NL-means', [18, 22, 26]),
    gmic('denoise', (range) => `denoise 10,${range},5,6,1`, [10, 15, 20]),
    gmic('denoise_haar', (threshold) => `denoise_haar ${threshold}`, [1, 1.4, 2]),
    huberByGpuJs,
  ],
  deblur: [
    deblurrer('tv, 3 steps of admm, noise given', {
      model: 'tv',
      solver: 'admm',
      iterations: 3,
      sigma: 2.55,
      transfer: 'linear',
    }),
    deblurrer('tv', { model: 'tv' }),
    deblurrer('default', {}),
    python('scikit-image', 'Wiener', [0.003, 0.01, 0.03]),
    python('scikit-image', 'Richardson-Lucy', [10, 20, 40]),
    gmic(
      'deconvolve_fft',
      (weight) => `expand_xy[0] 32,3 deconvolve_fft[0] [1],${weight} shrink_xy[0] 32`,
      [0.003, 0.01, 0.03, 0.1],
    ),
  ],
  inpaint: [
    inpainter('diffusion', { model: 'diffusion' }),
    inpainter('biharmonic, 4 iterations', { model: 'biharmonic', iterations: 4 }),
    inpainter('biharmonic', { model: 'biharmonic' }),
    inpainter('default, 3 iterations', { iterations: 3 }),
    inpainter('default', {}),
    python('scikit-image', 'biharmonic'),
    python('OpenCV', 'Telea', [2, 3]),
    python('OpenCV', 'Navier-Stokes', [2, 3]),
    gmic('inpaint_pde', () => 'inpaint_pde[0] [1]'),
  ],
  compress: [
    ours('there and back', async (picture) =>
      decompress((await compress(picture, { backend: 'cpu' })).bytes, { backend: 'cpu' }),
    ),
  ],
};
