// Batches through BullMQ, against a real redis-server on loopback.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  cpSync,
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { describe, expect, test } from 'vitest';
import { freePort, hasRedis } from '../../scripts/redis.js';
import { readImage, writeImage } from '../../src/node/index.js';
import { maskOf } from '../../testbed/pictures.js';
import { limpid } from '../support/command.js';
import { expectAsLocal, fleets, SLOW, start, TV, until } from '../support/fleet.js';
import { noisyCard, scratchFolder, toBytes } from '../support/pictures.js';

const path = scratchFolder();
const { version } = JSON.parse(readFileSync('package.json', 'utf8'));
const fleet = fleets(path);

test('redis-server is installed, or else this is no CI', () => {
  if (!hasRedis) console.error('\n*** redis-server is not installed, so THE QUEUE WAS NOT TESTED. ***\n');
  expect(hasRedis || !process.env.CI).toBe(true);
});

describe.runIf(hasRedis).concurrent('with Redis', () => {
  test('it waits for workers, two give the bytes of a local run, and a second run repeats nothing', async () => {
    const it = await fleet('same', 8);
    const args = ['restore', 'in', '-o', 'out', '--format', 'jpg', '--quality', '80', '--quality', 'fast'];
    const first = it.submit(...args);
    await until(() => first.stderr.includes('waiting for a worker'));
    first.child.kill('SIGINT');
    expect(await first.ended).toBe(130);
    const workers = [it.worker(), it.worker()];
    await until(() => existsSync(it.at('out/0.jpg')));
    const second = it.submit(...args, '--json');
    expect([await second.ended, second.stderr]).toEqual([
      0,
      expect.stringContaining('8 done, 0 skipped, 0 failed'),
    ]);
    expect(
      second.stdout
        .trim()
        .split('\n')
        .map(JSON.parse)
        .map(({ input, model }) => input + model)
        .sort(),
    ).toEqual([0, 1, 2, 3, 4, 5, 6, 7].map((i) => `in/${i}.pngrestore`));
    await expectAsLocal(it, args);

    const written = statSync(it.at('out/1.jpg')).mtimeMs;
    rmSync(it.at('out/2.jpg'));
    expect(await it.submit(...args).ended).toBe(0);
    expect([statSync(it.at('out/1.jpg')).mtimeMs, existsSync(it.at('out/2.jpg'))]).toEqual([written, true]);
    expect(workers.flatMap(({ stdout }) => stdout.match(/^out.*/gm) ?? [])).toHaveLength(9);
    const other = it.submit(...args, '--strength', '2');
    expect([await other.ended, other.stderr]).toEqual([1, expect.stringContaining('add --force')]);
  });

  test('--force does a file again once other flags have replaced its result', async () => {
    const it = await fleet('force', 1);
    it.worker();
    const results = [];
    for (const strength of ['1', '2', '1']) {
      expect(await it.submit(...TV, '--format', 'tif', '--force', '--strength', strength).ended).toBe(0);
      results.push(readFileSync(it.at('out/0.tif')));
    }
    expect(results.map((bytes) => bytes.equals(results[0]))).toEqual([true, false, true]);
  });

  test("a command with another root than the worker's is told so, and no namesake is taken", async () => {
    const it = await fleet('roots', 2);
    cpSync(it.at('in/1.png'), it.at('0.png'));
    it.worker();
    const args = ['denoise', '0.png', '1.png', '-o', 'out', '--model', 'tv', '--queue', it.redis.url];
    const astray = start(args, { cwd: it.at('in') });
    expect([await astray.ended, astray.stderr.match(/same folder as --root/g)?.length]).toEqual([1, 2]);
    expect(existsSync(it.at('out'))).toBe(false);
    expect(await start([...args, '--root', '..'], { cwd: it.at('in') }).ended).toBe(0);
    expect(readdirSync(it.at('in/out'))).toEqual(['0.png', '1.png']);
  });

  test('masks, PSFs and NaN travel too', async () => {
    const it = await fleet('paths', 1);
    await writeImage(
      it.at('mask.png'),
      maskOf({ width: 60, height: 50 }, (x) => x === 9),
    );
    await writeImage(
      it.at('region.png'),
      maskOf({ width: 60, height: 50 }, (x) => x > 20),
    );
    writeFileSync(it.at('psf.txt'), '1 2 1');
    it.worker();
    for (const args of [
      ['inpaint', 'in', '-fo', 'out', '--mask', it.at('mask.png'), '--missing', 'NaN'],
      ['deblur', 'in', '-fo', 'out', '--psf', 'psf.txt'],
      ['deblur', 'in', '-fo', 'out', '--psf', 'psf.txt', '--region', 'region.png'],
    ]) {
      expect(await it.submit(...args).ended).toBe(0);
      await expectAsLocal(it, args);
    }
  });

  test("a killed worker's file is taken up within a minute, and a restart of Redis loses none", async () => {
    const it = await fleet('killed', 4);
    const doomed = it.worker();
    const command = it.submit(...SLOW);
    const queue = it.queue();
    await until(async () => (await queue.getActiveCount()) > 0);
    doomed.child.kill('SIGKILL');
    const killed = Date.now();
    const heir = it.worker();
    await until(() => heir.stdout.includes('.png'));
    await it.restart();
    expect(await command.ended).toBe(0);
    expect(Date.now() - killed).toBeLessThan(60_000);
    await expectAsLocal(it, SLOW);
  });

  test('on SIGTERM a worker finishes its file and leaves', async () => {
    const it = await fleet('term', 3);
    const worker = it.worker();
    const queue = it.queue();
    it.submit(...SLOW);
    await until(async () => (await queue.getActiveCount()) > 0);
    worker.child.kill('SIGTERM');
    expect(await worker.ended).toBe(0);
    expect(await queue.getJobCounts('completed', 'active', 'waiting')).toMatchObject({
      completed: 1,
      active: 0,
      waiting: 2,
    });
    expect((await readImage(it.at('out/0.png'))).width).toBe(60);
  });

  test('a damaged file fails at once, one that kills its worker after three tries, and the others go on', async () => {
    const it = await fleet('poison', 3);
    writeFileSync(it.at('in/0.png'), 'not a picture');
    writeFileSync(
      path('poison.cjs'),
      `const fs = require('node:fs/promises'), { open } = fs;
      fs.open = (name, ...rest) => (String(name).endsWith('in/1.png') ? process.kill(process.pid, 'SIGKILL') : open(name, ...rest));
      require('node:module').syncBuiltinESMExports();`,
    );
    const command = it.submit(...TV, '--json');
    const workers = [];
    for (let status = 'died'; status === 'died'; ) {
      workers.push(it.worker(['--stall-seconds', '2'], ['-r', path('poison.cjs')]));
      status = await Promise.race([command.ended, workers.at(-1).ended.then(() => 'died')]);
    }
    const lines = command.stdout.trim().split('\n').map(JSON.parse);
    expect([await command.ended, workers.length, existsSync(it.at('out/2.png'))]).toEqual([1, 4, true]);
    expect(lines[0]).toMatchObject({
      input: 'in/0.png',
      code: 'file',
      error: expect.stringContaining('it is not a JPEG'),
    });
    expect(lines.at(-1)).toMatchObject({
      input: 'in/1.png',
      error: expect.stringContaining('its worker died'),
    });
    expect(workers.flatMap(({ stderr }) => stderr.match(/not a JPEG/g) ?? [])).toHaveLength(1);
    expect(command.stderr).toContain('1 done, 0 skipped, 2 failed');
  });

  test('an output link that leads nowhere inside the root is treated as in a local run', async () => {
    const it = await fleet('dangling', 1);
    symlinkSync('in/../far.png', it.at('link.png'));
    symlinkSync('circle.png', it.at('circle.png'));
    it.worker();
    for (const [flags, code, message] of [
      [['-o', 'link.png'], 1, 'exists already'],
      [['-o', 'circle.png', '--force'], 1, 'go round in a circle'],
      [['-o', 'link.png', '--force'], 0, ''],
    ]) {
      const command = it.submit('denoise', 'in/0.png', '--sigma', '0', ...flags);
      expect([await command.ended, command.stderr]).toEqual([code, expect.stringContaining(message)]);
      expect(existsSync(it.at('far.png'))).toBe(code === 0);
    }
    expect(lstatSync(it.at('link.png')).isSymbolicLink()).toBe(true);
  });

  test('a worker refuses jobs that leave its root, have bad flags or are of another version', async () => {
    const it = await fleet('hostile', 1);
    const outside = path('hostile', 'outside');
    mkdirSync(outside);
    cpSync(it.at('in/0.png'), join(outside, 'secret.png'));
    for (const [target, name] of [
      [outside, 'door'],
      [join(outside, 'secret.png'), 'link.png'],
      [join(outside, 'none'), 'dangling'],
    ])
      symlinkSync(target, it.at(name));
    const cases = [
      ...['../outside/secret.png', join(outside, 'secret.png'), 'door/secret.png', 'link.png'].map(
        (input) => [{ input }, /outside the root/],
      ),
      ...['../outside/new.png', 'door/deep/new.png', 'dangling/new.png', 'link.png'].map((output) => [
        { output, flags: { force: true } },
        /outside the root/,
      ]),
      [{ flags: { psf: 'link.png' } }, /outside the root/],
      [{ flags: { prior: '../outside/secret.png' } }, /outside the root/],
      [{ flags: { savePsf: 'psf.txt' } }, /a flag of deblur/],
      [{ flags: { psf: { width: 1, height: 1, data: [1] } } }, /a plain value/],
      [{ flags: { strength: -1 } }, /strength/],
      [{ flags: { quality: 500 } }, /quality/],
      [{ version: '99.0.0' }, /same version/],
      [{ name: 'train' }, /restore, upscale, denoise/],
    ];
    const queue = it.queue();
    const jobs = await queue.addBulk(
      cases.map(([{ name = 'deblur', ...change }]) => ({
        name,
        data: { version, input: 'in/0.png', output: 'out.png', flags: {}, ...change },
      })),
    );
    it.worker();
    await until(
      async () => (await queue.getFailedCount()) + (await queue.getCompletedCount()) === cases.length,
    );
    for (const [i, { id }] of jobs.entries())
      expect((await queue.getJob(id)).failedReason).toMatch(cases[i][1]);
    expect([readdirSync(outside), existsSync(it.at('out.png'))]).toEqual([['secret.png'], false]);
    const refused = it.submit('denoise', 'link.png', '-o', 'out.png');
    expect([await refused.ended, refused.stderr]).toEqual([2, expect.stringContaining('outside the root')]);
  });

  test('rediss:// works with a password from the environment, which is never printed', async () => {
    const key = path('key.pem');
    const certificate = path('certificate.pem');
    const port = await freePort();
    await promisify(execFile)('openssl', [
      'req',
      '-x509',
      '-newkey',
      'rsa:2048',
      '-nodes',
      '-keyout',
      key,
      '-out',
      certificate,
      '-subj',
      '/CN=test',
      '-addext',
      'subjectAltName=IP:127.0.0.1',
    ]);
    const it = await fleet(
      'tls',
      1,
      '--requirepass',
      'se/cret',
      '--tls-port',
      port,
      '--tls-cert-file',
      certificate,
      '--tls-key-file',
      key,
      '--tls-auth-clients',
      'no',
    );
    const run = (args, password, trusts = true) =>
      start(args, {
        cwd: it.root,
        env: {
          ...process.env,
          LIMPID_QUEUE: `rediss://:${password}@127.0.0.1:${port}/3`,
          ...(trusts && { NODE_EXTRA_CA_CERTS: certificate }),
        },
      });
    const runs = [
      run(['worker'], 'se%2Fcret'),
      run([...TV, '--queue'], 'se%2Fcret'),
      run([...TV, '--queue'], 'wrongcret'),
      run([...TV, '--queue'], 'se%2Fcret', false),
      run([...TV, '--queue'], 'se/cret'),
      run([...TV, `--qeue=rediss://:secret@127.0.0.1:${port}`], ''),
    ];
    expect(await Promise.all(runs.slice(1).map(({ ended }) => ended))).toEqual([0, 1, 1, 2, 2]);
    expect([runs[2].stderr, runs[3].stderr]).toEqual([
      expect.stringContaining('check the password'),
      expect.stringContaining('certificate'),
    ]);
    for (const { stdout, stderr } of runs) expect(stdout + stderr).not.toContain('cret');
  });
});

test('a Redis that is not there is an error, and so is a missing package', async () => {
  mkdirSync(path('bare/node_modules'), { recursive: true });
  await writeImage(path('bare/a.png'), toBytes(noisyCard(20, 20)));
  const args = ['denoise', 'a.png', '--queue', `redis://127.0.0.1:${await freePort()}`];
  expect(limpid(args, { cwd: path('bare') })).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('Cannot reach Redis'),
  });
  for (const name of ['package.json', 'dist/node']) cpSync(name, path('bare', name), { recursive: true });
  for (const name of Object.keys(JSON.parse(readFileSync('package.json', 'utf8')).dependencies).map(
    (name) => name.split('/')[0],
  ))
    symlinkSync(resolve('node_modules', name), path('bare/node_modules', name));
  const child = spawn(process.execPath, ['dist/node/cli.js', ...args], { cwd: path('bare') });
  expect(String(await once(child.stderr, 'data'))).toContain('npm install bullmq ioredis');
});
