// Huber-ROF iterations a second, beside the rivals. Every row times a whole solve, from array to array.
import { parseArgs } from 'node:util';
import { releaseIdle } from '../src/backends/warm.js';
import { findAdapter } from '../src/backends/webgpu/device.js';
import { toPlanar } from '../src/image/planes.js';
import { type DenoiseOptions, denoise } from '../src/index.js';
import { trialPicture } from '../src/tasks/bench/throughput.js';
import { median, range } from '../src/util/numbers.js';
import { table } from '../src/util/table.js';
import { gpuJs } from './rivals/gpujs.js';
import { type HuberRof, plainLoops, type Rival } from './rivals/plain.js';
import { callPython, hasPython } from './rivals/python.js';

const { values: flags } = parseArgs({
  options: { size: { type: 'string', default: '1024' }, json: { type: 'boolean' } },
});
const size = Number(flags.size);
const picture = trialPicture(size, 1);
const [lambda, epsilon] = [0.05, 0.1];
const problem: HuberRof = {
  size,
  noisy: toPlanar(picture).data as Float32Array,
  lambda,
  epsilon,
  alpha: 5 / 12,
  beta: 2 / 3,
};
const ROUNDS = 5;

function limpid(options: DenoiseOptions): Rival {
  return async (iterations) => {
    const { image } = await denoise(picture, {
      model: 'huber',
      lambda,
      epsilon,
      sigma: 25,
      iterations,
      tolerance: 0,
      ...options,
    });
    for (let i = 0; i < image.data.length; i++) image.data[i] *= 255;
    return image.data;
  };
}

/** Rounds last about a second each, so that the set-up of a call counts for little. */
async function rate(rival: Rival): Promise<number> {
  const time = async (iterations: number): Promise<number> => {
    const started = performance.now();
    await rival(iterations);
    return (performance.now() - started) / 1000;
  };
  const expectedPicture = await limpid({ backend: 'cpu' })(10);
  const difference = Float32Array.from(await rival(10), (value, i) => Math.abs(value - expectedPicture[i]));
  if (!difference.every((levels) => levels < 0.02)) throw new Error('A rival solves another problem');
  let iterations = 40;
  while ((await time(iterations)) < 0.7) iterations *= 2;
  const seconds = [];
  for (let round = 0; round < ROUNDS; round++) seconds.push(await time(iterations));
  return iterations / median(seconds);
}

const rows: { name: string; on: string; iterationsPerSecond: number; against: 'cpu' | 'webgpu' }[] = [];
async function addGpuJs(mode: 'webasm' | 'webgpu', on: string): Promise<void> {
  const rival = await gpuJs(problem, mode);
  const iterationsPerSecond = await rate(rival.run);
  rows.push({
    name: `gpu.js ${mode}, ${rival.executor}`,
    on,
    iterationsPerSecond,
    against: mode === 'webgpu' ? mode : 'cpu',
  });
  await rival.close();
}
const addOnCpu = (name: string, on: string, iterationsPerSecond: number): number =>
  rows.push({ name, on, iterationsPerSecond, against: 'cpu' });
const skipped: string[] = [];

addOnCpu('Limpid cpu', 'all cores', await rate(limpid({ backend: 'cpu' })));
addOnCpu('Limpid cpu', 'one thread', await rate(limpid({ backend: 'cpu', threads: 1 })));
addOnCpu('plain JavaScript', 'one thread', await rate(plainLoops(problem)));
if (hasPython) {
  const iterations = 100;
  const runs = callPython(
    'tv_iterations',
    range(ROUNDS).map(() => [picture]),
    { weight: 1 / (255 * lambda), iterations },
  );
  addOnCpu('scikit-image TV, float32', 'one thread', iterations / median(runs.map(({ seconds }) => seconds)));
} else skipped.push('scikit-image is not installed');
await addGpuJs('webasm', 'all cores');

// Last, because a live device slows the processor's rows.
const adapter = await findAdapter();
if (typeof adapter === 'string') skipped.push(adapter);
else {
  const on = `${adapter.name} (${adapter.software ? 'software: not a GPU figure' : 'hardware'})`;
  rows.push({
    name: 'Limpid webgpu',
    on,
    iterationsPerSecond: await rate(limpid({ backend: 'webgpu' })),
    against: 'webgpu',
  });
  releaseIdle();
  await addGpuJs('webgpu', on);
}

const results = rows.map(({ against, ...row }) => {
  const ours = rows.find((other) => other.against === against) ?? row;
  return { ...row, limpidIsFasterBy: ours.iterationsPerSecond / row.iterationsPerSecond };
});
const cells = results.map(({ name, on, iterationsPerSecond, limpidIsFasterBy }) => [
  name,
  iterationsPerSecond.toFixed(1),
  `${limpidIsFasterBy.toFixed(1)}x`,
  on,
]);
const text = [
  `Huber-ROF, ${size}x${size} grey`,
  table([['', 'iterations/s', 'Limpid is', 'on'], ...cells]),
  ...skipped.map((why) => `Skipped: ${why}`),
];
// gpu.js keeps its device, and with it the process, alive.
process.stdout.write(`${flags.json ? JSON.stringify({ size, results, skipped }) : text.join('\n')}\n`, () =>
  process.exit(),
);
