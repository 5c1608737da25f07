// The packed library in other people's projects: each bundler builds it, and what it built is run.
import { spawn, spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { gzipSync } from 'node:zlib';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { withNoise } from '../../src/image/synthetic.js';
import { denoise } from '../../src/index.js';
import { readImage, writeImage } from '../../src/node/index.js';
import { largestDifference } from '../support/backends.js';
import { hostFolder, useBrowser } from '../support/browser.js';
import { decodePng, sample, scratchFolder, toBytes } from '../support/pictures.js';

const path = scratchFolder();
const open = useBrowser({ webgpu: false });
const inProject = {
  cwd: path(),
  env: { ...process.env, NODE_ENV: undefined, NODE_OPTIONS: undefined, NEXT_TELEMETRY_DISABLED: '1' },
};
const NEXT = path('node_modules/next/dist/bin/next');

/** Runs a program in the project, and gives all that it printed. */
function run(program, ...args) {
  const { status, stdout, stderr } = spawnSync(program, args, { ...inProject, encoding: 'utf8' });
  expect(status, stdout + stderr).toBe(0);
  return stdout + stderr;
}

beforeAll(async () => {
  cpSync('test/consumer/project', path(), { recursive: true });
  mkdirSync(path('public'));
  const clean = sample('cat', { left: 130, top: 80, width: 48, height: 40 });
  await writeImage(path('public/noisy.png'), toBytes(withNoise(clean, 20, 1)));
  const [tarball] = /limpid-\S+\.tgz/.exec(run('npm', 'pack', '--silent', '--ignore-scripts', resolve('.')));
  run('npm', 'install', '--no-audit', '--no-fund', path(tarball));
});

async function expectDenoisedInPageAndWorker(url) {
  const { image } = await denoise(decodePng(path('public/noisy.png')));
  const page = await open(url);
  await page.waitForFunction(() => globalThis.run);
  const [inPage, inWorker] = await page.evaluate(() => globalThis.run());
  expect(largestDifference(inPage, image.data)).toBeLessThanOrEqual(1);
  expect(inWorker).toEqual(inPage);
}

async function host(folder) {
  const site = await hostFolder(path(folder));
  onTestFinished(site.close);
  return site;
}

test.each(['vite7', 'vite8'])('%s builds a page and a worker', async (vite) => {
  run(process.execPath, `node_modules/${vite}/bin/vite.js`, 'build', '--outDir', vite);
  const site = await host(vite);
  await expectDenoisedInPageAndWorker(site.url);
  // A worker that holds the weights is over ten times this large.
  const worker = site.sent.find((file) => /worker-[^/]*\.js$/.test(file));
  expect(gzipSync(readFileSync(worker)).length).toBeLessThan(100_000);
});

test('webpack builds a page and a worker', async () => {
  run(process.execPath, 'webpack.js');
  cpSync(path('public'), path('dist'), { recursive: true });
  writeFileSync(path('dist/index.html'), '<!doctype html><script src="main.js"></script>');
  await expectDenoisedInPageAndWorker((await host('dist')).url);
});

describe('Next', () => {
  let server;
  let url;
  beforeAll(async () => {
    expect(run(process.execPath, NEXT, 'build')).not.toMatch(/warning/i);
    const args = [NEXT, 'start', '--hostname', '127.0.0.1', '--port', '0'];
    server = spawn(process.execPath, args, { ...inProject, stdio: ['ignore', 'pipe', 'inherit'] });
    for await (const line of createInterface(server.stdout)) {
      url ??= /http:\/\/127\.0\.0\.1:\d+/.exec(line)?.[0];
      if (line.includes('Ready')) break;
    }
  });
  afterAll(() => server?.kill());

  test('runs it in a client component and its worker', () => expectDenoisedInPageAndWorker(url));

  // The whole cat is large enough for cpu to start its threads, and a software adapter needs little work.
  test.each([
    ['cpu', 'images/cat.png', { quality: 'fast' }],
    ['webgpu', path('public/noisy.png'), { model: 'huber' }],
  ])('runs it in a route handler, on %s', async (backend, file, method) => {
    const options = { ...method, backend, sigma: 20 };
    const body = readFileSync(file);
    const response = await fetch(`${url}/denoise?options=${JSON.stringify(options)}`, {
      method: 'POST',
      body,
    });
    expect(response.status).toBe(200);
    const served = await readImage(new Uint8Array(await response.arrayBuffer()));
    const { image, report } = await denoise(await readImage(body), options);
    expect(largestDifference(served.data, image.data)).toBeLessThanOrEqual(1);
    expect(response.headers.get('Threads')).toBe(String(report.threads));
  });
});

test.each([
  ['page.ts', 'es2022,dom', ''],
  ['worker.ts', 'es2022,webworker', ''],
  ['node.ts', 'es2022', 'node'],
])('the published types pass in %s, with the libraries %s', (file, lib, types) => {
  const flags = ['--strict', '--noEmit', '--module', 'nodenext', '--lib', lib, '--types', types];
  run(resolve('node_modules/.bin/tsc'), ...flags, `types/${file}`);
});
