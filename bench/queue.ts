// What a second worker adds, and what the queue itself costs. It needs Linux, two cores and redis-server.
import { type ChildProcess, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { linkSync, mkdirSync, readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { dirname, join } from 'node:path';
import { Redis } from 'ioredis';
import { freePort, hasRedis, startRedis } from '../scripts/redis.js';
import { writeImage } from '../src/node/index.js';
import { range } from '../src/util/numbers.js';
import { builtCommand } from './builds.js';
import { grainyPhotograph } from './data.js';
import { type Benchmark, type Flags, type Result, scaled, UsageError } from './runner/benchmark.js';
import { withScratchFolder } from './scratch.js';

/** Each subfolder holds hard links to one file, and file systems limit how many a file may have. */
const FILES_IN_A_FOLDER = 1000;

async function fillFolder(folder: string, count: number, side: number): Promise<void> {
  const pathOf = (i: number): string =>
    join(folder, `${Math.floor(i / FILES_IN_A_FOLDER)}/${i % FILES_IN_A_FOLDER}.jpg`);
  const picture = await grainyPhotograph(side, side);
  for (const i of range(count)) {
    const first = i - (i % FILES_IN_A_FOLDER);
    if (i > first) linkSync(pathOf(first), pathOf(i));
    else {
      mkdirSync(dirname(pathOf(i)), { recursive: true });
      await writeImage(pathOf(i), picture);
    }
  }
}

async function measure(
  flags: Flags,
  root: string,
  client: Redis,
  limpid: (...args: string[]) => ChildProcess,
): Promise<Result> {
  const photos = scaled(flags, 60, 2);
  const tiny = scaled(flags, 2000);
  const many = scaled(flags, 100_000);
  await fillFolder(join(root, 'warm'), scaled(flags, 24, 2), scaled(flags, 512));
  await fillFolder(join(root, 'photos'), photos, scaled(flags, 1024));
  await fillFolder(join(root, 'tiny'), tiny, 8);
  await fillFolder(join(root, 'many'), many, 8);
  const statistic = async (name: string): Promise<number> =>
    Number(new RegExp(`^${name}:(.*)`, 'm').exec(await client.info())?.[1]);
  const redisSeconds = async (): Promise<number> =>
    (await statistic('used_cpu_sys')) + (await statistic('used_cpu_user'));
  const secondsFor = async (...args: string[]): Promise<number> => {
    const started = performance.now();
    const [status] = await once(limpid(...args), 'close');
    if (status !== 0) throw new Error(`limpid ${args.join(' ')} ended with status ${status}`);
    return (performance.now() - started) / 1000;
  };

  const workers: ChildProcess[] = [];
  const rates: number[] = [];
  for (const core of [0, 1]) {
    workers.push(limpid('worker', '--threads', '1'));
    // Each gets one core, as on a machine of its own. Otherwise the first would decode and collect garbage on the idle one.
    execFileSync('taskset', ['--all-tasks', '--cpu-list', '--pid', `${core}`, `${workers[core].pid}`]);
    await secondsFor('denoise', 'warm', '-o', `warm${core}`);
    rates.push(photos / (await secondsFor('denoise', 'photos', '-o', `photos${core}`)));
  }
  const redisBefore = await redisSeconds();
  const tinySeconds = await secondsFor('denoise', 'tiny', '-o', 'tiny-out', '--model', 'tv');
  const jobMilliseconds = (1000 * ((await redisSeconds()) - redisBefore)) / tiny;
  await Promise.all(workers.map((worker) => worker.kill() && once(worker, 'close')));

  const memoryBefore = await statistic('used_memory');
  const started = performance.now();
  const command = limpid('denoise', 'many', '-o', 'many-out');
  // It says that it is waiting for a worker once every job is added.
  await once(command.stderr as NodeJS.ReadableStream, 'data');
  const addingSeconds = (performance.now() - started) / 1000;
  const peak = Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${command.pid}/status`, 'utf8'))?.[1]) / 1024;
  const jobBytes = ((await statistic('used_memory')) - memoryBefore) / many;
  const [one, two] = rates;
  return {
    rows: [
      ['what', 'figure'],
      [
        'one and two one-thread workers, each held to a core, on 1 MP JPEGs',
        `${one.toFixed(2)} and ${two.toFixed(2)} files a second, or ${(two / one).toFixed(2)} times`,
      ],
      [
        "Redis's processor time for a job, from adding it to reading its result",
        `${jobMilliseconds.toFixed(2)} ms`,
      ],
      ["Redis's memory for a waiting job", `${(jobBytes / 1000).toFixed(1)} KB`],
      [
        `adding ${many.toLocaleString('en')} jobs`,
        `${addingSeconds.toFixed(0)} seconds, and ${peak.toFixed(0)} MB in the command`,
      ],
    ],
    notes: [`Two workers finish ${(tiny / tinySeconds).toFixed(0)} tiny files a second.`],
  };
}

async function cost(flags: Flags, root: string): Promise<Result> {
  if (process.platform !== 'linux' || availableParallelism() < 2 || !hasRedis)
    throw new UsageError('This needs Linux, two cores and redis-server');
  const command = builtCommand();
  const redis = await startRedis(root, await freePort());
  const client = new Redis(redis.url);
  const children: ChildProcess[] = [];
  try {
    return await measure(flags, root, client, (...args) => {
      const child = spawn(process.execPath, [command, ...args, '--queue', redis.url], {
        cwd: root,
        stdio: ['ignore', 'ignore', 'pipe'],
      });
      children.push(child);
      return child;
    });
  } finally {
    for (const child of children) child.kill('SIGKILL');
    client.disconnect();
    await redis.kill();
  }
}

export const queueBenchmark: Benchmark = {
  summary: 'what a second worker adds, and what the queue itself costs',
  parts: { cost: { page: 'queue.md', run: (flags) => withScratchFolder((root) => cost(flags, root)) } },
};
