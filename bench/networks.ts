// Denoising in colour, beside the networks that a user might download instead.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { withNoise } from '../src/image/synthetic.js';
import { type DenoiseOptions, denoise, type Picture } from '../src/index.js';
import { median, range } from '../src/util/numbers.js';
import { crop } from '../testbed/pictures.js';
import { collage, readSet, score } from './data.js';
import { isInstalled, needs } from './rivals/installed.js';
import { type Denoiser, dncnn, ffdnet } from './rivals/onnx.js';
import { callPython, type Timed } from './rivals/python.js';
import { type Benchmark, type Flags, type Result, scaled } from './runner/benchmark.js';

const SIGMA = 25;
const ROUNDS = 3;
const NETWORKS = [
  { label: 'FFDNet in ONNX Runtime, told sigma', file: 'ffdnet.onnx', load: ffdnet },
  { label: 'CDnCNN-B in ONNX Runtime', file: 'cdncnnb.onnx', load: dncnn },
];

type Method = (noisy: Picture<Float32Array>) => Promise<Timed>;

const timed =
  (denoiser: Denoiser): Method =>
  async (noisy) => {
    const started = performance.now();
    const { data } = await denoiser(noisy, SIGMA);
    return { data, seconds: (performance.now() - started) / 1000 };
  };

const limpid = (options: DenoiseOptions): Method =>
  timed(async (noisy) => (await denoise(noisy, { ...options, backend: 'cpu' })).image);

const weightsOf = ({ data = '' }: Flags, file: string): string => join(data, 'rivals', file);

async function methodsFor(flags: Flags): Promise<Record<string, Method>> {
  const methods: Record<string, Method> = {
    'Limpid, `fast`': limpid({ quality: 'fast' }),
    'Limpid, `balanced`': limpid({}),
    'Limpid, `best`': limpid({ quality: 'best' }),
    'the same on one thread': limpid({ quality: 'best', threads: 1 }),
  };
  if (isInstalled('scikit-image'))
    methods["scikit-image's NL-means, told sigma"] = async (noisy) =>
      callPython('nl_means', [[noisy]], { sigma: SIGMA / 255, share: 0.6 })[0];
  for (const { label, file, load } of NETWORKS)
    if (isInstalled('ONNX Runtime') && existsSync(weightsOf(flags, file)))
      methods[label] = timed(await load(weightsOf(flags, file)));
  return methods;
}

async function colour(flags: Flags): Promise<Result> {
  const whole = collage(await readSet(flags.data, 'eval/cbsd68'), 3, 3);
  // FFDNet takes only even sides.
  const clean = crop(whole, 0, 0, scaled(flags, whole.width) & ~1, scaled(flags, whole.height) & ~1);
  const noisy = withNoise(clean, SIGMA, 1);
  const rows = [[`${clean.width}x${clean.height}`, 'PSNR', 'seconds']];
  for (const [label, method] of Object.entries(await methodsFor(flags))) {
    const results: Timed[] = [];
    for (const _ of range(ROUNDS)) results.push(await method(noisy));
    rows.push([
      label,
      score(clean, results[0]).toFixed(2),
      median(results.map(({ seconds }) => seconds)).toFixed(2),
    ]);
  }
  return { rows };
}

const lacks = (flags: Flags): string[] => [
  ...needs('scikit-image', 'ONNX Runtime')(),
  ...NETWORKS.map(({ file }) => weightsOf(flags, file)).filter((path) => !existsSync(path)),
];

export const networksBenchmark: Benchmark = {
  summary: 'denoising in colour, beside FFDNet, DnCNN and NL-means',
  parts: { colour: { page: 'performance.md', lacks, run: colour } },
};
