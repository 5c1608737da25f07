// Places that forbid threads, end them, or give little: workers, containers, strict pages and small GPUs.
import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { afterAll, afterEach, beforeAll, describe, expect, test, vi } from 'vitest';
import { host } from '../../src/backends/host/node.js';
import { coreQuota } from '../../src/backends/host/quota.js';
import { releaseIdle } from '../../src/backends/warm.js';
import { deblur, denoise, inpaint } from '../../src/index.js';
import { leastSquares, matrix, minimize } from '../../src/optim.js';
import { withImpulses } from '../../testbed/impulses.js';
import { maskOf } from '../../testbed/pictures.js';
import { hasAdapter, largestDifference } from '../support/backends.js';
import { useBrowser } from '../support/browser.js';
import { noisyCard, sample, toBytes } from '../support/pictures.js';

afterEach(() => {
  vi.restoreAllMocks();
  releaseIdle();
});

/** Work enough to be shared out. `SOLVE` is the same in a script, and gives its threads and a sum of its result. */
const OPTIONS = { model: 'tv', sigma: 20, iterations: 100, tolerance: 0, threads: 2 };
const picture = {
  width: 256,
  height: 256,
  channels: 1,
  data: new Uint8Array(65536).map((_, i) => (i * i) % 251),
};
const SOLVE = `denoise({ width: 256, height: 256, channels: 1, data: new Uint8Array(65536).map((_, i) => (i * i) % 251) }, ${JSON.stringify(OPTIONS)})
  .then(({ image, report }) => ({ ...report, sum: image.data.reduce((sum, value, i) => sum + value * i, 0) }))`;
const { image: alone } = await denoise(picture, { ...OPTIONS, backend: 'cpu', threads: 1 });
const sum = alone.data.reduce((total, value, i) => total + value * i, 0);

function node(script, ...flags) {
  const { status, stdout, stderr } = spawnSync(
    process.execPath,
    [...flags, '--input-type=module', '-e', script],
    { encoding: 'utf8', timeout: 100_000 },
  );
  expect(status, stderr).toBe(0);
  return JSON.parse(stdout);
}

test('in a worker thread auto leaves Dawn alone and says so, and the worker can be ended in mid-call', () => {
  const inWorker = `import('limpid').then(async ({ denoise }) => {
    const { parentPort } = require('node:worker_threads');
    const { reason } = await ${SOLVE};
    const loaded = Object.keys(require.cache).filter((name) => /dawn/i.test(name));
    const endless = { model: 'tv', sigma: 9, iterations: 1e9, tolerance: 0, onProgress: () => parentPort.postMessage({ reason, loaded }) };
    await denoise({ width: 64, height: 64, channels: 1, data: new Uint8Array(4096).map(Math.tan) }, endless);
  })`;
  const said = node(`
    import { Worker } from 'node:worker_threads';
    const worker = new Worker(${JSON.stringify(inWorker)}, { eval: true, execArgv: [] });
    worker.once('message', (said) => worker.terminate().then(() => console.log(JSON.stringify(said))));`);
  expect(said).toEqual({ reason: expect.stringContaining('this is a worker thread'), loaded: [] });
});

test("under Node's permission model a call goes on with one thread", () => {
  const flag = process.allowedNodeEnvironmentFlags.has('--permission')
    ? '--permission'
    : '--experimental-permission';
  const report = node(
    `import { denoise } from 'limpid'; console.log(JSON.stringify(await ${SOLVE}));`,
    flag,
    '--allow-fs-read=*',
  );
  expect(report).toMatchObject({ backend: 'cpu', threads: 1, sum });
});

describe('in an isolated page', () => {
  const open = useBrowser({ webgpu: false });
  const POLICIES = {
    free: '',
    strict: "script-src 'self' 'wasm-unsafe-eval'",
    trusted: "require-trusted-types-for 'script'",
  };
  const server = createServer(({ url }, response) => {
    const name = url.slice(1);
    const isolation = {
      'Cross-Origin-Opener-Policy': 'same-origin',
      'Cross-Origin-Embedder-Policy': 'require-corp',
    };
    if (name in POLICIES)
      response
        .writeHead(200, {
          ...isolation,
          'Content-Security-Policy': POLICIES[name],
          'Content-Type': 'text/html',
        })
        .end('<script type="module" src="main.js"></script>');
    else if (!/^[\w-]+\.js$/.test(name)) response.writeHead(404).end();
    else {
      // A refusal may come only after the first call has ended.
      const main = `import { denoise } from './index.js'; globalThis.start = async () => [await ${SOLVE}, await ${SOLVE}];`;
      response
        .writeHead(200, { 'Content-Type': 'text/javascript' })
        .end(name === 'main.js' ? main : readFileSync(`dist/web/${name}`));
    }
  });
  beforeAll(() => once(server.listen(0, '127.0.0.1'), 'listening'));
  afterAll(() => server.close().closeAllConnections());

  test.each([
    ['free', Math.min(2, host.threads)],
    ['strict', 1],
    ['trusted', 1],
  ])('with the %s policy a call ends on %i threads', async (policy, threads) => {
    const page = await open(`http://127.0.0.1:${server.address().port}/${policy}`);
    expect(await page.evaluate(() => globalThis.start())).toMatchObject([{ sum }, { sum, threads }]);
  });
});

test('threads are held to what can be used, and results do not depend on how many that is', async () => {
  const spawn = vi.spyOn(host, 'spawn');
  vi.spyOn(host, 'threads', 'get').mockReturnValue(5);
  releaseIdle();
  const { image, report } = await denoise(picture, { ...OPTIONS, backend: 'cpu', threads: 256 });
  expect([report.threads, spawn.mock.calls.length, image.data]).toEqual([5, 4, alone.data]);
});

test.each([
  ['no control groups', {}, Number.POSITIVE_INFINITY],
  [
    'no limit',
    { '/proc/self/cgroup': '0::/\n', '/sys/fs/cgroup/cpu.max': 'max 100000\n' },
    Number.POSITIVE_INFINITY,
  ],
  ['a share of a core', { '/proc/self/cgroup': '0::/\n', '/sys/fs/cgroup/cpu.max': '25000 100000\n' }, 1],
  [
    "a parent's tighter limit",
    {
      '/proc/self/cgroup': '0::/a/b\n',
      '/sys/fs/cgroup/a/cpu.max': '250000 100000\n',
      '/sys/fs/cgroup/a/b/cpu.max': '800000 100000\n',
    },
    3,
  ],
  [
    'the older layout',
    {
      '/proc/self/cgroup': '5:cpuset:/x\n4:cpu,cpuacct:/docker/1f\n',
      '/sys/fs/cgroup/cpu/cpu.cfs_quota_us': '200000\n',
      '/sys/fs/cgroup/cpu/cpu.cfs_period_us': '100000\n',
      '/sys/fs/cgroup/cpu/docker/cpu.cfs_quota_us': '-1\n',
      '/sys/fs/cgroup/cpu/docker/cpu.cfs_period_us': '100000\n',
    },
    2,
  ],
])("a container's quota is read with %s", (_, files, cores) => {
  expect(coreQuota((name) => files[name] ?? '')).toBe(cores);
});

test('no shader fixes a workgroup of over 128 invocations', () => {
  const sizes = readdirSync('shaders').flatMap((name) => {
    const source = readFileSync(`shaders/${name}`, 'utf8');
    const lanes = /const LANES = ([^;]*)/.exec(source)?.[1];
    return [...source.matchAll(/@workgroup_size\(([^)]*)\)/g)].map(([, size]) => {
      // The host sets the others, and the tests below run them on such a device.
      const set = size.replace(/\w+_LANES|WAVE \* WAVES/, 128).replace('LANES', lanes);
      const factors = set.replace('GROUP_ROWS', 4).split(/[,*]/);
      return [name, factors.reduce((product, factor) => product * factor, 1)];
    });
  });
  expect(sizes.length).toBeGreaterThan(15);
  expect(sizes.filter(([, invocations]) => !(invocations <= 128))).toEqual([]);
});

describe.runIf(hasAdapter)('on a default device in compatibility mode', () => {
  let [gpu, device] = [];
  beforeAll(async () => {
    gpu = await host.gpu();
    device = await (await gpu.requestAdapter({ featureLevel: 'compatibility' })).requestDevice();
    expect(device.limits.maxComputeInvocationsPerWorkgroup).toBe(128);
  });
  afterAll(() => device.destroy());
  const noisy = toBytes(noisyCard(37, 21));

  test.each([
    ['the default denoiser', denoise, { sigma: 20, quality: 'fast' }],
    ['a filter bank', denoise, { model: 'mrf', iterations: 2 }],
    ['deblurring', deblur, { psf: 'motion:5,20', model: 'tv', iterations: 3 }],
    ["the camera's model", deblur, { psf: 'motion:5,20', sigma: 5, transfer: 'srgb' }],
    ['multigrid', inpaint, { mask: maskOf(noisy, (x) => x > 9 && x < 20), model: 'diffusion' }],
  ])('%s agrees with cpu', async (_, task, options) => {
    const found = await task(noisy, { ...options, device, backend: 'webgpu' });
    const truth = await task(noisy, { ...options, backend: 'cpu' });
    expect(largestDifference(found.image.data, truth.image.data)).toBeLessThanOrEqual(1);
  });

  test('a matrix agrees with cpu', async () => {
    const rows = Array.from({ length: 11 }, (_, y) =>
      Array.from({ length: 9 }, (_, x) => Math.sin(x * y + x)),
    );
    const solve = async (where) =>
      (
        await minimize(
          {
            f: leastSquares(
              matrix(rows),
              rows.map(([, value]) => value),
            ),
            start: rows[0],
          },
          { ...where, iterations: 3 },
        )
      ).x.data;
    expect(
      largestDifference(await solve({ device, backend: 'webgpu' }), await solve({ backend: 'cpu' })),
    ).toBeLessThan(1e-4);
  });

  test('salt is found in an sRGB texture, as in an array', async () => {
    const { data, ...size } = toBytes(
      withImpulses(sample('cat', { left: 130, top: 80, width: 16, height: 16 }), 0.2, 1),
    );
    const salted = {
      ...size,
      channels: 4,
      data: new Uint8Array(1024).map((_, i) => (i % 4 === 3 ? 255 : data[3 * (i >> 2) + (i % 4)])),
    };
    const texture = device.createTexture({ size: [16, 16], format: 'rgba8unorm-srgb', usage: 6 });
    device.queue.writeTexture({ texture }, salted.data, { bytesPerRow: 64 }, [16, 16]);
    const options = { model: 'mrf-l1', iterations: 2 };
    const found = await denoise(texture, { ...options, device });
    const truth = await denoise(salted, options);
    expect(found.report.impulses).toEqual({
      share: expect.closeTo(truth.report.impulses.share, 4),
      saltAndPepper: true,
    });
    const buffer = device.createBuffer({ size: 4096, usage: 9 });
    const encoder = device.createCommandEncoder();
    encoder.copyTextureToBuffer({ texture: found.image }, { buffer, bytesPerRow: 256 }, [16, 16]);
    device.queue.submit([encoder.finish()]);
    await buffer.mapAsync(1);
    const drawn = new Uint8Array(buffer.getMappedRange()).filter((_, i) => i % 256 < 64);
    expect(largestDifference(drawn, truth.image.data)).toBeLessThanOrEqual(1);
  });
});
