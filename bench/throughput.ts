// Huber-ROF iterations a second, beside the rivals. Every row times a whole solve, from array to array.
import { Option } from 'commander';
import { releaseIdle } from '../src/backends/warm.js';
import { findAdapter } from '../src/backends/webgpu/device.js';
import { toPlanar } from '../src/image/planes.js';
import { type DenoiseOptions, denoise, type Picture } from '../src/index.js';
import { trialPicture } from '../src/tasks/bench/throughput.js';
import { median, range } from '../src/util/numbers.js';
import { gpuJs } from './rivals/gpujs.js';
import { isInstalled, needs } from './rivals/installed.js';
import { HUBER_SETTINGS, type HuberRof, plainLoops, type Rival } from './rivals/plain.js';
import { callPython } from './rivals/python.js';
import { type Benchmark, type Flags, type Result, scaled, wholeNumber } from './runner/benchmark.js';

interface ThroughputFlags extends Flags {
  readonly size: number;
  readonly json?: boolean;
}

interface Measured {
  readonly name: string;
  readonly on: string;
  readonly iterationsPerSecond: number;
}

const ROUNDS = 5;
const { lambda, epsilon } = HUBER_SETTINGS;

function limpid(picture: Picture<Float32Array>, options: DenoiseOptions): Rival {
  return async (iterations) => {
    const settings = { model: 'huber', lambda, epsilon, sigma: 25, iterations, tolerance: 0 } as const;
    const { image } = await denoise(picture, { ...settings, ...options });
    for (let i = 0; i < image.data.length; i++) image.data[i] *= 255;
    return image.data;
  };
}

/** Rounds last about a second each, so that the set-up of a call counts for little. */
async function rateOn(picture: Picture<Float32Array>, rival: Rival): Promise<number> {
  const time = async (iterations: number): Promise<number> => {
    const started = performance.now();
    await rival(iterations);
    return (performance.now() - started) / 1000;
  };
  const expected = await limpid(picture, { backend: 'cpu' })(10);
  const difference = Float32Array.from(await rival(10), (value, i) => Math.abs(value - expected[i]));
  if (!difference.every((levels) => levels < 0.02)) throw new Error('A rival solves another problem');
  let iterations = 40;
  while ((await time(iterations)) < 0.7) iterations *= 2;
  const seconds = [];
  for (const _ of range(ROUNDS)) seconds.push(await time(iterations));
  return iterations / median(seconds);
}

function scikitImage(picture: Picture): Measured {
  const iterations = 100;
  const calls = range(ROUNDS).map(() => [picture]);
  const runs = callPython('tv_iterations', calls, { weight: 1 / (255 * lambda), iterations });
  const iterationsPerSecond = iterations / median(runs.map(({ seconds }) => seconds));
  return { name: 'scikit-image TV, float32', on: 'one thread', iterationsPerSecond };
}

async function huber(flags: ThroughputFlags): Promise<Result> {
  const size = scaled(flags, flags.size);
  const picture = trialPicture(size, 1);
  const problem: HuberRof = { ...HUBER_SETTINGS, size, noisy: toPlanar(picture).data as Float32Array };
  const measure = async (name: string, on: string, rival: Rival): Promise<Measured> => ({
    name,
    on,
    iterationsPerSecond: await rateOn(picture, rival),
  });
  const measureGpuJs = async (mode: 'webasm' | 'webgpu', on: string): Promise<Measured> => {
    const rival = await gpuJs(problem, mode);
    const measured = await measure('', on, rival.run);
    await rival.close();
    // gpu.js chooses its executor on the first run.
    return { ...measured, name: `gpu.js ${mode}, ${rival.executor}` };
  };
  const skipped = isInstalled('scikit-image') ? [] : ['scikit-image is not installed'];
  const onCpu = [
    await measure('Limpid cpu', 'all cores', limpid(picture, { backend: 'cpu' })),
    await measure('Limpid cpu', 'one thread', limpid(picture, { backend: 'cpu', threads: 1 })),
    await measure('plain JavaScript', 'one thread', plainLoops(problem)),
    ...(isInstalled('scikit-image') ? [scikitImage(picture)] : []),
    await measureGpuJs('webasm', 'all cores'),
  ];

  // The adapter comes last, because a live device slows the processor's rows.
  const onGpu: Measured[] = [];
  const adapter = await findAdapter();
  if (typeof adapter === 'string') skipped.push(adapter);
  else {
    const on = `${adapter.name} (${adapter.software ? 'software: not a GPU figure' : 'hardware'})`;
    onGpu.push(await measure('Limpid webgpu', on, limpid(picture, { backend: 'webgpu' })));
    releaseIdle();
    onGpu.push(await measureGpuJs('webgpu', on));
  }

  const results = [onCpu, onGpu].flatMap((group) =>
    group.map((row) => ({
      ...row,
      limpidIsFasterBy: group[0].iterationsPerSecond / row.iterationsPerSecond,
    })),
  );
  if (flags.json) return { notes: [JSON.stringify({ size, results, skipped })] };
  const cells = results.map(({ name, on, iterationsPerSecond, limpidIsFasterBy }) => [
    name,
    iterationsPerSecond.toFixed(1),
    `${limpidIsFasterBy.toFixed(1)}x`,
    on,
  ]);
  return {
    title: `Huber-ROF, ${size}x${size} grey`,
    rows: [['', 'iterations/s', 'Limpid is', 'on'], ...cells],
    notes: skipped.map((why) => `Skipped: ${why}`),
  };
}

export const throughputBenchmark: Benchmark<ThroughputFlags> = {
  summary: 'Huber-ROF iterations a second, beside the rivals',
  variations: [
    new Option('--size <pixels>', 'the side of the picture').argParser(wholeNumber).default(1024),
    new Option('--json', 'print JSON in place of the table').conflicts('write'),
  ],
  parts: { huber: { page: 'performance.md', lacks: needs('scikit-image'), run: huber } },
};
