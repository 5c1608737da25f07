import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';
import { expect, test } from 'vitest';
import { esbuildAssets } from '../../scripts/assets.js';
import { withNoise } from '../../src/image/synthetic.js';
import { denoise } from '../../src/index.js';
import { readImage, writeImage } from '../../src/node/index.js';
import { FAST_BACKENDS, hasAdapter, largestDifference } from '../support/backends.js';
import { CLI } from '../support/command.js';
import { sample, scratchFolder, toBytes } from '../support/pictures.js';

const path = scratchFolder();
const noisy = toBytes(withNoise(sample('cat', { left: 130, top: 80, width: 72, height: 64 }), 20, 1));
await writeImage(path('noisy.png'), noisy);

const deno = (...args) => denoWith({}, ...args);

function denoWith(variables, ...args) {
  const env = {
    ...process.env,
    ...variables,
    DENO_NO_UPDATE_CHECK: '1',
    DENO_DIR: path('cache'),
    NO_COLOR: '1',
  };
  const { status, stdout, stderr } = spawnSync(
    'node_modules/.bin/deno',
    ['run', '-A', '--no-lock', ...args],
    { env, encoding: 'utf8', timeout: 280_000 },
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

async function bundled(name) {
  const outfile = path(`${name}.mjs`);
  const options = { bundle: true, format: 'esm', platform: 'node', external: ['webgpu'] };
  await build({ entryPoints: [`test/support/${name}.js`], outfile, plugins: [esbuildAssets], ...options });
  return outfile;
}

test.runIf(hasAdapter)(
  "every shader compiles under Deno's WebGPU, and agrees with reference",
  async () => {
    const { agreements, unused } = JSON.parse(deno(await bundled('every-shader')));
    expect(unused).toEqual([]);
    expect(agreements.length).toBeGreaterThan(60);
    expect(agreements.filter(({ error }) => !(error <= 2e-3))).toEqual([]);
  },
  300_000,
);

const DRIVERS = '/usr/share/vulkan/icd.d';
const lavapipe = existsSync(DRIVERS) && readdirSync(DRIVERS).find((name) => name.startsWith('lvp_icd'));

test('an adapter with half floats is installed, which CI insists on', () => {
  if (!lavapipe)
    console.error('\n*** mesa-vulkan-drivers is not installed, so HALF FLOATS WERE NOT TESTED. ***\n');
  expect(Boolean(lavapipe) || !process.env.CI).toBe(true);
});

test.runIf(lavapipe).each(['software', 'hardware'])(
  'in the kernels for %s, half floats are used only where they keep the picture within half a level',
  async (kind) => {
    const [colour, grey] = ['cat', 'camera'].map((name) =>
      sample(name, { left: 130, top: 80, width: 48, height: 48 }),
    );
    const lit = (picture, factor) => ({ ...picture, data: picture.data.map((value) => value * factor) });
    const cases = [
      [colour, { sigma: 32 }, true],
      [grey, { sigma: 32 }, true],
      [colour, { sigma: 20, quality: 'best', iterations: 10 }, true],
      // Faint noise on strong edges makes the largest numbers.
      [lit(grey, 3), { sigma: 0.5 }, true],
      [colour, { sigma: 60 }, false],
    ].map(([clean, options, isHalf]) => ({ picture: withNoise(clean, options.sigma, 1), options, isHalf }));
    writeFileSync(
      path('cases.json'),
      JSON.stringify(cases.map(({ picture, options }) => [{ ...picture, data: [...picture.data] }, options])),
    );
    const results = JSON.parse(
      denoWith(
        { VK_ICD_FILENAMES: `${DRIVERS}/${lavapipe}` },
        await bundled('half-floats'),
        path('cases.json'),
        kind,
      ),
    );
    expect(results.map(({ isHalf }) => isHalf)).toEqual(cases.map(({ isHalf }) => isHalf));
    for (const [i, { picture, options }] of cases.entries()) {
      const { image } = await denoise(picture, { ...options, backend: 'reference' });
      expect(255 * largestDifference(results[i].data, image.data)).toBeLessThan(0.5);
    }
  },
);
