// Workers, commands and a real redis-server on loopback, which are all ended after each test.
import { AsyncLocalStorage } from 'node:async_hooks';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Queue } from 'bullmq';
import { Redis } from 'ioredis';
import { aroundEach, expect, vi } from 'vitest';
import { freePort, startRedis } from '../../scripts/redis.js';
import { writeImage } from '../../src/node/index.js';
import { CLI } from './command.js';
import { noisyCard, toBytes } from './pictures.js';

export const until = (condition) => vi.waitUntil(condition, { timeout: 70_000, interval: 30 });

/** Tests run side by side, so each has a list of its own. */
const cleanUps = new AsyncLocalStorage();
export const afterTest = (...actions) => cleanUps.getStore().push(...actions);
aroundEach(async (runTest) => {
  const actions = [];
  await cleanUps.run(actions, runTest);
  for (const action of actions.reverse()) await action();
});

export function start(args, options, preload = []) {
  const child = spawn(process.execPath, [...preload, CLI, ...args], options);
  const run = { child, stdout: '', stderr: '', ended: once(child, 'close').then(([status]) => status) };
  for (const name of ['stdout', 'stderr'])
    child[name].on('data', (text) => {
      run[name] += text;
    });
  afterTest(() => child.kill('SIGKILL'));
  return run;
}

/** A root with pictures in in/, and a Redis. */
async function fleet(path, name, count, ...redisFlags) {
  const root = path(name, 'root');
  const store = path(name, 'redis');
  const port = await freePort();
  for (const folder of [join(root, 'in'), store]) mkdirSync(folder, { recursive: true });
  for (let i = 0; i < count; i++)
    await writeImage(join(root, `in/${i}.png`), toBytes(noisyCard(60 + i, 50, 3)));
  const it = { root, redis: await startRedis(store, port, ...redisFlags), at: (file) => join(root, file) };
  const connection = new Redis(port, '127.0.0.1', { lazyConnect: true }).on('error', () => {});
  afterTest(
    () => it.redis.kill(),
    () => connection.disconnect(),
  );
  return Object.assign(it, {
    connection,
    queue: () => new Queue('limpid', { connection }).on('error', () => {}),
    worker: (flags = [], preload = []) =>
      start(['worker', '--queue', it.redis.url, '--root', root, '--threads', '1', ...flags], {}, preload),
    submit: (...args) => start([...args, '--queue', it.redis.url], { cwd: root }),
    async restart() {
      await it.redis.kill();
      it.redis = await startRedis(store, port);
    },
  });
}

/** Gives the way to make fleets in a scratch folder. */
export const fleets =
  (path) =>
  (...args) =>
    fleet(path, ...args);

export const TV = ['denoise', 'in', '-o', 'out', '--model', 'tv'];
/** Each file takes many times longer than a test needs to notice that it has started. */
export const SLOW = [...TV, '--iterations', '20000', '--tolerance', '0'];

export async function expectAsLocal({ root, at }, args) {
  await start(
    args.map((arg) => (arg === 'out' ? 'local' : arg)),
    { cwd: root },
  ).ended;
  const contents = (folder) =>
    readdirSync(at(folder))
      .filter((name) => !name.startsWith('.'))
      .map((name) => [name, readFileSync(at(`${folder}/${name}`))]);
  expect(contents('out')).toEqual(contents('local'));
}
