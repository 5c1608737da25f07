import { join } from 'node:path';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { Option } from 'commander';
import { findAdapter } from '../src/backends/webgpu/device.js';
import { testCard, withNoise } from '../src/image/synthetic.js';
import { deblur, denoise, type Picture } from '../src/index.js';
import { readImage, writeImage } from '../src/node/index.js';
import { range } from '../src/util/numbers.js';
import { grainyPhotograph, megapixelsOf } from './data.js';
import { type Benchmark, type Flags, type Result, scaled, UsageError } from './runner/benchmark.js';
import { inChildProcess } from './runner/child.js';
import { withScratchFolder } from './scratch.js';

const TASKS = {
  denoise: (image: Picture) => denoise(image, { backend: 'cpu' }),
  deblur: (image: Picture) => deblur(image, { psf: 'motion:15,30', backend: 'cpu' }),
};
type Task = keyof typeof TASKS;

const SIZES: [width: number, height: number, tasks: Task[]][] = [
  [1897, 1265, ['denoise', 'deblur']],
  [6000, 4000, ['denoise', 'deblur']],
  [17320, 11548, ['denoise']],
];

const peakMegabytes = (): number => (process.resourceUsage().maxRSS * 1024) / 1e6;

const measureFile = inChildProcess(
  async ({ task, input, output }: { task: Task; input: string; output: string }) => {
    const started = performance.now();
    const picture = await readImage(input);
    const delay = monitorEventLoopDelay();
    delay.enable();
    const { image, report } = await TASKS[task](picture);
    delay.disable();
    await writeImage(output, image);
    const nanoseconds = (1e6 * (performance.now() - started)) / image.width / image.height;
    const figures = [nanoseconds, peakMegabytes(), delay.max / 1e6].map(Math.round);
    return [report.tiles ?? 0, (report.milliseconds / 1000).toFixed(1), ...figures];
  },
);

async function size(flags: Flags & { format: string }, folder: string): Promise<Result> {
  const input = join(folder, `in.${flags.format}`);
  const output = join(folder, `out.${flags.format}`);
  const rows: (string | number)[][] = [['', 'tiles', 'seconds', 'ns a pixel', 'peak MB', 'wait, ms']];
  for (const [width, height, tasks] of SIZES) {
    const grid = { width: scaled(flags, width), height: scaled(flags, height) };
    await writeImage(input, await grainyPhotograph(grid.width, grid.height));
    for (const task of tasks)
      rows.push([`\`${task}\`, ${megapixelsOf(grid)} MP`, ...measureFile({ task, input, output })]);
  }
  return { rows };
}

const measureTogether = inChildProcess(async ({ count, side }: { count: number; side: number }) => {
  const picture = await grainyPhotograph(side, side);
  const started = performance.now();
  const ends = await Promise.all(
    range(count).map(() => TASKS.denoise(picture).then(() => performance.now() - started)),
  );
  return [peakMegabytes(), Math.min(...ends), Math.max(...ends)].map(Math.round);
});

/** Calls that start at once should take turns, and not add up their memory. */
async function together(flags: Flags): Promise<Result> {
  const side = scaled(flags, 512);
  return {
    rows: [
      [`calls at once, ${side}x${side}`, 'peak MB', 'first ends, ms', 'last ends, ms'],
      ...[1, 20].map((count) => [count, ...measureTogether({ count, side })]),
    ],
  };
}

/** Memory should not grow with the number of calls. */
async function calls(flags: Flags): Promise<Result> {
  const unit = scaled(flags, 100, 1);
  const checkpoints = [unit, 3 * unit, 5 * unit];
  const rows = [['resident MB after', ...checkpoints.map((count) => `${count} calls`)]];
  for (const backend of ['cpu', 'webgpu'] as const) {
    const row: string[] = [backend];
    for (let call = 1; call <= 5 * unit; call++) {
      await denoise(withNoise(testCard(48 + (call % 7), 48, 3), 20, call), { backend });
      if (checkpoints.includes(call)) row.push((process.memoryUsage.rss() / 1e6).toFixed(0));
    }
    rows.push(row);
  }
  return { rows };
}

/** A large picture should fit a device of default limits. */
async function gpu(flags: Flags): Promise<Result> {
  const adapter = await findAdapter();
  if (typeof adapter === 'string') throw new UsageError(`The part gpu needs an adapter, but ${adapter}`);
  const device = await adapter.handle.requestDevice();
  const image = await grainyPhotograph(scaled(flags, 4000), scaled(flags, 3000));
  const { image: found, report } = await denoise(image, { backend: 'webgpu', device });
  const { image: wanted } = await TASKS.denoise(image);
  device.destroy();
  const difference = found.data.reduce(
    (most, level, i) => Math.max(most, Math.abs(level - wanted.data[i])),
    0,
  );
  return {
    rows: [
      [`${megapixelsOf(image)} MP colour on webgpu, default limits`, 'tiles', 'levels from cpu'],
      [adapter.name, report.tiles ?? 0, difference],
    ],
  };
}

export const scaleBenchmark: Benchmark<{ format: string }> = {
  summary: 'time and memory on large pictures, and over many calls',
  variations: [new Option('--format <extension>', 'the type of the files').default('png')],
  parts: {
    size: { page: 'performance.md', run: (flags) => withScratchFolder((folder) => size(flags, folder)) },
    together: { run: together },
    calls: { run: calls },
    gpu: { isOptional: true, run: gpu },
  },
};
