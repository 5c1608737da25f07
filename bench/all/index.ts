// Every task from file to file, beside the rivals: npm run bench:all -- --data DIR [--part NAME --out FOLDER]
import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { findAdapter } from '../../src/backends/webgpu/device.js';
import { deblur, denoise, inpaint, psnr } from '../../src/index.js';
import { readImage } from '../../src/node/index.js';
import { trialPicture } from '../../src/tasks/bench/throughput.js';
import { mean, median, range } from '../../src/util/numbers.js';
import { table } from '../../src/util/table.js';
import { plot } from '../plot.js';
import { type Job, jobsFor, type Method, type Task } from './cases.js';
import { limitsTable } from './limits.js';
import { INSTALLED, METHODS } from './methods.js';

const { values: flags } = parseArgs({
  options: {
    data: { type: 'string', default: '' },
    part: { type: 'string', default: 'denoise,deblur,inpaint,compress,start,limits,shaders' },
    out: { type: 'string', default: 'out' },
  },
});
const folder = mkdtempSync(join(tmpdir(), 'limpid-bench-'));
const usable = (task: Task): Method[] => METHODS[task].filter(({ library }) => INSTALLED[library] ?? true);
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

async function taskTable(task: Task): Promise<string[][]> {
  const jobs = (await jobsFor(task, flags.data, folder)).slice(0, task === 'compress' ? 1 : undefined);
  const rows: Awaited<ReturnType<typeof measure>>[] = [];
  for (const method of usable(task)) rows.push(await measure(method, jobs));
  const series = [...new Set(rows.map(({ library }) => library))].map((name) => ({
    name,
    points: rows.filter(({ library }) => library === name).map((row) => [row.task, row.decibels] as const),
    marks: name === 'Limpid' ? ('joined' as const) : ('apart' as const),
  }));
  if (series.length > 1)
    writeFileSync(
      join(flags.out, `speed-${task}.svg`),
      plot(
        `${task}: up and to the left is better`,
        { label: 'milliseconds at 512x512', log: true },
        { label: 'PSNR, dB' },
        series,
      ),
    );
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
  return [[task, 'PSNR', 'ms', 'with files', 'quickest better setting', 'is quicker by'], ...cells];
}

/** A whole process on a picture so small that the work is next to nothing. */
async function startTable(): Promise<string[][]> {
  const [job] = await jobsFor('denoise', flags.data, folder, 64);
  const command =
    (...args: string[]) =>
    () =>
      execFileSync(process.execPath, args);
  const rivals = usable('denoise').filter(
    ({ library }, i, all) => INSTALLED[library] && all[i - 1].library !== library,
  );
  const starts = {
    'Node alone': command('-e', ''),
    'limpid denoise': command('dist/node/cli.js', 'denoise', job.inputs[0], '-o', job.output, '--force'),
    ...Object.fromEntries(
      rivals.map((method) => [method.library, () => method.run([job], method.settings?.[0] ?? 0)]),
    ),
  };
  const timeOf = (start: () => unknown): number => {
    const started = performance.now();
    start();
    return performance.now() - started;
  };
  return [
    ['start-up', 'ms'],
    ...Object.entries(starts).map(([name, start]) => [
      name,
      median(range(7).map(() => timeOf(start))).toFixed(0),
    ]),
  ];
}

/** What a task's first call costs over its second, on a new device. */
async function shaderTable(): Promise<string[][]> {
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
    if (typeof adapter === 'string') return [[`Shader compilation is not timed: ${adapter}`]];
    const device = await adapter.handle.requestDevice();
    const create = device.createComputePipelineAsync.bind(device);
    let pipelines = 0;
    device.createComputePipelineAsync = (options) => {
      pipelines++;
      return create(options);
    };
    const [first, second] = [await call(device), await call(device)].map(({ report }) => report.milliseconds);
    rows.push([
      name,
      String(pipelines),
      (first - second).toFixed(0),
      `${adapter.name}${adapter.software ? ' (software: not a GPU figure)' : ''}`,
    ]);
    device.destroy();
  }
  return rows;
}

mkdirSync(flags.out, { recursive: true });
for (const [library, isThere] of Object.entries(INSTALLED))
  if (!isThere) console.log(`${library} is not installed, and is left out.`);
const OTHERS: Record<string, () => Promise<string[][]>> = {
  start: startTable,
  limits: limitsTable,
  shaders: shaderTable,
};
try {
  for (const part of flags.part.split(','))
    console.log(`${table(await (OTHERS[part]?.() ?? taskTable(part as Task)))}\n`);
} finally {
  rmSync(folder, { recursive: true });
}
// gpu.js keeps its workers, and with them the process, alive.
process.stdout.write('', () => process.exit());
