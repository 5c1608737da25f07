// What a second worker adds, and what the queue itself costs: npm run bench:queue. It needs Linux and redis-server.
import { type ChildProcess, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { linkSync, mkdirSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { Redis } from 'ioredis';
import { freePort, startRedis } from '../scripts/redis.js';
import { writeImage } from '../src/node/index.js';
import { range } from '../src/util/numbers.js';
import { table } from '../src/util/table.js';
import { grainyPhotograph } from './data.js';

const [root, port] = [mkdtempSync(join(tmpdir(), 'limpid-bench-')), await freePort()];
const redis = await startRedis(root, port);
const client = new Redis(port, '127.0.0.1');
const limpid = (...args: string[]): ChildProcess =>
  spawn(process.execPath, [resolve('dist/node/cli.js'), ...args, '--queue', redis.url], {
    cwd: root,
    stdio: ['ignore', 'ignore', 'pipe'],
  });
const fact = async (name: string): Promise<number> =>
  Number(new RegExp(`^${name}:(.*)`, 'm').exec(await client.info())?.[1]);
const redisSeconds = async (): Promise<number> =>
  (await fact('used_cpu_sys')) + (await fact('used_cpu_user'));

async function folderOf(name: string, count: number, side: number): Promise<void> {
  for (const i of range(count)) {
    const [first, own] = [0, i % 1000].map((n) => join(root, name, `${Math.floor(i / 1000)}/${n}.jpg`));
    if (own !== first) linkSync(first, own);
    else {
      mkdirSync(join(first, '..'), { recursive: true });
      await writeImage(first, await grainyPhotograph(side, side));
    }
  }
}

async function secondsFor(...args: string[]): Promise<number> {
  const started = performance.now();
  await once(limpid(...args), 'close');
  return (performance.now() - started) / 1000;
}

await Promise.all([
  folderOf('warm', 24, 512),
  folderOf('photos', 60, 1024),
  folderOf('tiny', 2000, 8),
  folderOf('many', 100_000, 8),
]);
const [rows, workers] = [[['', '']], [] as ChildProcess[]];
for (const count of [1, 2]) {
  workers.push(limpid('worker', '--threads', '1'));
  // A core for each, as on machines of their own. Else the first would decode and collect garbage on the idle one.
  execFileSync('taskset', [
    '--all-tasks',
    '--cpu-list',
    '--pid',
    `${count - 1}`,
    `${workers[count - 1].pid}`,
  ]);
  await secondsFor('denoise', 'warm', '-o', `warm${count}`);
  rows.push([
    `${count} one-thread workers, files a second`,
    (60 / (await secondsFor('denoise', 'photos', '-o', `photos${count}`))).toFixed(2),
  ]);
}
const before = await redisSeconds();
const seconds = await secondsFor('denoise', 'tiny', '-o', 'tiny2', '--model', 'tv');
rows.push(
  ["Redis's CPU for a job, ms", (((await redisSeconds()) - before) / 2).toFixed(2)],
  ['tiny files a second', (2000 / seconds).toFixed(0)],
);
await Promise.all(workers.map((worker) => worker.kill() && once(worker, 'close')));

const [started, held] = [performance.now(), await fact('used_memory')];
const command = limpid('denoise', 'many', '-o', 'many2');
await once(command.stderr as NodeJS.ReadableStream, 'data');
const peak = Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${command.pid}/status`, 'utf8'))?.[1]) / 1024;
rows.push(
  ['adding 100,000 jobs, seconds', ((performance.now() - started) / 1000).toFixed(1)],
  ["the command's peak, MB", peak.toFixed(0)],
  ["Redis's memory for a waiting job, bytes", (((await fact('used_memory')) - held) / 1e5).toFixed(0)],
);
command.kill();
client.disconnect();
await redis.kill();
rmSync(root, { recursive: true });
console.log(table(rows));
