import { spawnSync } from 'node:child_process';
import { build } from 'esbuild';
import { expect, test } from 'vitest';
import { esbuildAssets } from '../scripts/assets.js';
import { withNoise } from '../src/image/synthetic.js';
import { denoise } from '../src/index.js';
import { readImage, writeImage } from '../src/node/index.js';
import { FAST_BACKENDS, hasAdapter, largestDifference } from './support/backends.js';
import { CLI } from './support/command.js';
import { sample, scratchFolder, toBytes } from './support/pictures.js';

const path = scratchFolder();
const noisy = toBytes(withNoise(sample('cat', { left: 130, top: 80, width: 72, height: 64 }), 20, 1));
await writeImage(path('noisy.png'), noisy);

function deno(...args) {
  const env = { ...process.env, DENO_NO_UPDATE_CHECK: '1', DENO_DIR: path('cache'), NO_COLOR: '1' };
  const { status, stdout, stderr } = spawnSync(
    'node_modules/.bin/deno',
    ['run', '-A', '--no-lock', ...args],
    { env, encoding: 'utf8', timeout: 110_000 },
  );
  expect(status, stderr).toBe(0);
  return stdout;
}

async function expectRestored(name, options) {
  expect(
    largestDifference((await readImage(path(name))).data, (await denoise(noisy, options)).image.data),
  ).toBeLessThanOrEqual(1);
}

test('examples/deno.ts restores a file', async () => {
  expect(deno('examples/deno.ts', path('noisy.png'), path('example.png'))).toContain('noise');
  await expectRestored('example.png');
});

test.each(FAST_BACKENDS)('the command runs on %s, and exits by itself', async (backend) => {
  const flags = `--backend ${backend} --threads 2 --quality fast --json`.split(' ');
  expect(
    JSON.parse(deno(CLI, 'denoise', path('noisy.png'), '-o', path(`${backend}.png`), ...flags)).backend,
  ).toBe(backend);
  await expectRestored(`${backend}.png`, { quality: 'fast' });
});

test.runIf(hasAdapter)("every shader compiles under Deno's WebGPU, and agrees with reference", async () => {
  const outfile = path('every-shader.mjs');
  const options = {
    bundle: true,
    format: 'esm',
    platform: 'node',
    external: ['webgpu'],
    plugins: [esbuildAssets],
  };
  await build({ entryPoints: ['test/support/every-shader.js'], outfile, ...options });
  const { errors, unused } = JSON.parse(deno(outfile));
  expect(unused).toEqual([]);
  expect(Object.keys(errors).length).toBeGreaterThan(60);
  // JSON has null for NaN.
  expect(Object.entries(errors).filter(([, error]) => error === null || error > 2e-3)).toEqual([]);
});
