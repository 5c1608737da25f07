// Every task from file to file, beside the rivals.
import { execFileSync } from 'node:child_process';
import { findAdapter } from '../../src/backends/webgpu/device.js';
import { deblur, denoise, inpaint, psnr } from '../../src/index.js';
import { readImage } from '../../src/node/index.js';
import { trialPicture } from '../../src/tasks/bench/throughput.js';
import { mean, median, range } from '../../src/util/numbers.js';
import { builtCommand } from '../builds.js';
import { plot } from '../plot.js';
import { isInstalled, needs } from '../rivals/installed.js';
import { type Benchmark, type Flags, type Part, type Result, scaled } from '../runner/benchmark.js';
import { withScratchFolder } from '../scratch.js';
import { type Job, jobsFor, type Method, type Task } from './cases.js';
import { limits } from './limits.js';
import { METHODS } from './methods.js';

const usable = (task: Task): Method[] => METHODS[task].filter(({ library }) => isInstalled(library));
const scoreOf = async ({ clean, output }: Job): Promise<number> => psnr(clean, await readImage(output));

async function measure(method: Method, jobs: readonly Job[]) {
  const { library, name, settings = [0] } = method;
  const scores: number[] = [];
  for (const setting of settings.length > 1 ? settings : []) {
    await method.run(jobs.slice(0, 1), setting);
    scores.push(await scoreOf(jobs[0]));
  }
  // Every method goes over the pictures twice, and the first round only warms it up.
  const times = (
    await method.run([...jobs, ...jobs], settings[Math.max(0, scores.indexOf(Math.max(...scores)))])
  ).slice(jobs.length);
  const [task, whole] = (['task', 'whole'] as const).map(
    (key) => 1000 * median(times.map((time) => time[key])),
  );
  return { library, name, task, whole, decibels: mean(await Promise.all(jobs.map(scoreOf))) };
}

async function compare(task: Task, flags: Flags, folder: string): Promise<Result> {
  const side = scaled(flags, 512, 64);
  // Compressing takes seconds, so it gets one picture.
  const jobs = (await jobsFor(task, flags.data, folder, side)).slice(0, task === 'compress' ? 1 : undefined);
  const rows: Awaited<ReturnType<typeof measure>>[] = [];
  for (const method of usable(task)) rows.push(await measure(method, jobs));
  const series = [...new Set(rows.map(({ library }) => library))].map((name) => ({
    name,
    points: rows.filter(({ library }) => library === name).map((row) => [row.task, row.decibels] as const),
    marks: name === 'Limpid' ? ('joined' as const) : ('apart' as const),
  }));
  const axis = { label: `milliseconds at ${side}x${side}`, log: true };
  const svg = plot(`${task}: up and to the left is better`, axis, { label: 'PSNR, dB' }, series);
  const cells = rows.map((row) => {
    const [better] = rows
      .filter(({ library, decibels }) => library === 'Limpid' && decibels > row.decibels)
      .sort((a, b) => a.task - b.task);
    const against =
      row.library === 'Limpid'
        ? ['', '']
        : [better?.name ?? 'none', better ? `${(row.task / better.task).toFixed(1)}x` : ''];
    return [
      `${row.library}: ${row.name}`,
      row.decibels.toFixed(2),
      row.task.toFixed(1),
      row.whole.toFixed(0),
      ...against,
    ];
  });
  return {
    rows: [[task, 'PSNR', 'ms', 'with files', 'quickest better setting', 'is quicker by'], ...cells],
    images: series.length > 1 ? { [`speed-${task}.svg`]: svg } : {},
  };
}

/** A whole process on a picture so small that the work is next to nothing. */
async function startUp(flags: Flags, folder: string): Promise<Result> {
  const [job] = await jobsFor('denoise', flags.data, folder, 64);
  const command =
    (...args: string[]) =>
    () =>
      execFileSync(process.execPath, args);
  // The first method of each rival that runs as a process of its own stands for that rival.
  const rivals = usable('denoise').filter(
    ({ library }, i, all) => !['Limpid', 'gpu.js'].includes(library) && all[i - 1].library !== library,
  );
  const starts = {
    'Node alone': command('-e', ''),
    'limpid denoise': command(builtCommand(), 'denoise', job.inputs[0], '-o', job.output, '--force'),
    ...Object.fromEntries(
      rivals.map((method) => [method.library, () => method.run([job], method.settings?.[0] ?? 0)]),
    ),
  };
  const timeOf = (start: () => unknown): number => {
    const started = performance.now();
    start();
    return performance.now() - started;
  };
  const rows = Object.entries(starts).map(([name, start]) => [
    name,
    median(range(7).map(() => timeOf(start))).toFixed(0),
  ]);
  return { rows: [['start-up', 'ms'], ...rows] };
}

/** What a task's first call costs over its second, on a new device. */
async function shaders(): Promise<Result> {
  const picture = trialPicture(16, 3);
  const mask = { ...picture, channels: 1, data: new Uint8Array(256).fill(1, 100, 140) };
  const calls = {
    denoise: (device: GPUDevice) => denoise(picture, { device }),
    deblur: (device: GPUDevice) => deblur(picture, { device, psf: 'disk:2', iterations: 1 }),
    inpaint: (device: GPUDevice) => inpaint(picture, { device, mask, iterations: 1 }),
  };
  const rows = [['shader compilation', 'pipelines', 'ms', 'on']];
  for (const [name, call] of Object.entries(calls)) {
    const adapter = await findAdapter();
    if (typeof adapter === 'string') return { notes: [`Shader compilation is not timed: ${adapter}`] };
    const device = await adapter.handle.requestDevice();
    const create = device.createComputePipelineAsync.bind(device);
    let pipelines = 0;
    device.createComputePipelineAsync = (options) => {
      pipelines++;
      return create(options);
    };
    const first = (await call(device)).report.milliseconds;
    const second = (await call(device)).report.milliseconds;
    rows.push([
      name,
      String(pipelines),
      (first - second).toFixed(0),
      `${adapter.name}${adapter.software ? ' (software: not a GPU figure)' : ''}`,
    ]);
    device.destroy();
  }
  return { rows };
}

const taskPart = (task: Task, page?: string): Part => ({
  page,
  lacks: needs(...METHODS[task].map(({ library }) => library)),
  run: (flags) => withScratchFolder((folder) => compare(task, flags, folder)),
});

export const allBenchmark: Benchmark = {
  summary: 'every task from file to file, beside the rivals',
  parts: {
    denoise: taskPart('denoise', 'performance.md'),
    deblur: taskPart('deblur', 'performance.md'),
    inpaint: taskPart('inpaint', 'performance.md'),
    compress: taskPart('compress'),
    start: { run: (flags) => withScratchFolder((folder) => startUp(flags, folder)) },
    limits: { page: 'performance.md', run: limits },
    shaders: { run: shaders },
  },
};
