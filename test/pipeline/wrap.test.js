// A picture whose edges meet has no first column, so rolling it must only roll the result.

import { describe, expect, test } from 'vitest';
import { withNoise } from '../../src/image/synthetic.js';
import { compress, deblur, denoise, inpaint, psnr, restore, upscale } from '../../src/index.js';
import { readImage, writeImage } from '../../src/node/index.js';
import { Random } from '../../src/util/random.js';
import { mapped, maskOf } from '../../testbed/pictures.js';
import { BACKENDS, hasAdapter, largestDifference } from '../support/backends.js';
import { limpid } from '../support/command.js';
import { withStripes } from '../support/defects.js';
import { sample, scratchFolder, toBytes } from '../support/pictures.js';
import { withOwnDevice } from '../support/textures.js';

const path = scratchFolder();
const backend = 'cpu';

function rolled(picture, left, top) {
  const { width, height, channels, data } = picture;
  const from = (i) => {
    const pixel = Math.floor(i / channels);
    const row = (Math.floor(pixel / width) + top) % height;
    return (row * width + ((pixel + left) % width)) * channels + (i % channels);
  };
  return { ...picture, data: data.map((_, i) => data[from(i)]) };
}

function noisy(picture) {
  const random = new Random(3);
  return toBytes(mapped(picture, (value) => value + 0.08 * random.normal()));
}

// The cat's own edges lie in the middle, so what is at the seam is whole.
const scene = rolled(sample('cat', { left: 100, top: 60, width: 160, height: 128 }), 80, 64);
const grainy = noisy(scene);

describe.each([
  ['horizontal', 0],
  ['both', 32],
])('wrap: %s', (wrap, top) => {
  test.each([
    ['denoise', denoise, { sigma: 20 }, 1],
    ['denoise by total variation', denoise, { model: 'tv', sigma: 20 }, 1],
    ['denoise in tiles', denoise, { sigma: 20, tileSize: 144 }, 1],
    ['deblur', deblur, { psf: 'gaussian:1', sigma: 20, model: 'tv' }, 1],
    ['upscale', upscale, { noise: false, blur: false }, 2],
    ['restore', restore, { blur: false }, 1],
  ])('%s has no seam', async (_, task, given, scale) => {
    const options = { ...given, backend };
    const { image, report } = await task(grainy, { ...options, wrap });
    const like = 'blur' in given ? { like: report } : {};
    const other = await task(rolled(grainy, 48, top), { ...options, ...like, wrap });
    const expected = rolled(image, 48 * scale, top * scale).data;
    expect(largestDifference(other.image.data, expected)).toBeLessThan(1.5);
    const unwrapped = await task(rolled(grainy, 48, top), { ...options, ...like });
    expect(largestDifference(unwrapped.image.data, expected)).toBeGreaterThan(4);
  });
});

test('a picture that is narrower than the margin wraps as its repetition does', async () => {
  const small = noisy(sample('camera', { left: 200, top: 110, width: 13, height: 9 }));
  const repeated = toBytes(
    mapped(
      maskOf({ width: 208, height: 144 }, () => false),
      (_, x, y) => small.data[(y % 9) * 13 + (x % 13)] / 255,
    ),
  );
  const options = { model: 'tv', lambda: 0.1, tolerance: 1e-5 };
  const { data } = (await denoise(repeated, { ...options, backend })).image;
  const expected = small.data.map((_, i) => data[(72 + Math.floor(i / 13)) * 208 + 104 + (i % 13)]);
  for (const each of BACKENDS) {
    const { image } = await denoise(small, { ...options, backend: each, wrap: 'both' });
    expect(largestDifference(image.data, expected)).toBeLessThan(1.5);
  }
});

test.each(['auto', 'diffusion'])('a hole at an edge is filled from both sides, by %s', async (model) => {
  const mask = maskOf(scene, (x, y) => (x < 12 || x > 157) && y > 10 && y < 50);
  const stepAtSeam = ({ data }) => {
    const rows = Array.from({ length: 36 }, (_, i) => 3 * 160 * (12 + i) + 1);
    return rows.reduce((sum, at) => sum + Math.abs(data[at] - data[at + 3 * 159]), 0) / rows.length;
  };
  const { image, report } = await inpaint(scene, { mask, model, backend, wrap: 'horizontal' });
  expect(report.warnings).toEqual([]);
  expect(stepAtSeam(image)).toBeLessThan(1.5 * stepAtSeam(scene));
  const apart = (await inpaint(scene, { mask, model, backend })).image;
  expect(stepAtSeam(apart)).toBeGreaterThan(2 * stepAtSeam(image));
  expect(image.data.every((level, i) => mask.data[Math.floor(i / 3)] || level === scene.data[i])).toBe(true);
});

test('a hole across the corners is filled as it would be in the middle', async () => {
  const mask = maskOf(scene, (x, y) => (x < 6 || x > 153) && (y < 6 || y > 121));
  const options = { model: 'diffusion', backend };
  const { image } = await inpaint(scene, { ...options, mask, wrap: 'both' });
  const centred = await inpaint(rolled(scene, 80, 64), { ...options, mask: rolled(mask, 80, 64) });
  expect(largestDifference(rolled(image, 80, 64).data, centred.image.data)).toBeLessThan(1.5);
});

describe.runIf(hasAdapter)('a texture', () => {
  let device;
  const { textureOf, samplesOf } = withOwnDevice((made) => {
    device = made;
  });
  const { data, ...shape } = noisy(sample('cat', { left: 140, top: 90, width: 40, height: 28 }));
  const rgba = Uint8Array.from({ length: 4 * 40 * 28 }, (_, i) => (i % 4 === 3 ? 255 : data[i - (i >> 2)]));
  const picture = { ...shape, channels: 4, data: rgba };

  test('wraps as its array does', async () => {
    const options = { model: 'tv', sigma: 20, wrap: 'both' };
    const { image: expected } = await denoise(picture, { ...options, backend });
    const { image } = await denoise(textureOf(picture), { ...options, device });
    expect(largestDifference(await samplesOf(image, expected), expected.data)).toBeLessThan(1.5);
  });

  test('is filled across its edges as its array is', async () => {
    const options = { model: 'diffusion', mask: maskOf(shape, (x) => x < 4), wrap: 'horizontal' };
    const { image: expected } = await inpaint(picture, { ...options, backend });
    const { image } = await inpaint(textureOf(picture), { ...options, device });
    expect(largestDifference(await samplesOf(image, expected), expected.data)).toBeLessThan(1.5);
  });
});

test('a wrong value is refused, and so is compression, whose files have no such edges', async () => {
  await expect(denoise(grainy, { wrap: 'vertical' })).rejects.toThrow('one of horizontal, both for wrap');
  await expect(compress(grainy, { wrap: 'both' })).rejects.toThrow('wrap');
});

test('the command takes --wrap', async () => {
  await writeImage(path('round.png'), grainy);
  const flags = ['--wrap', 'horizontal', '--backend', backend];
  expect(limpid(['denoise', path('round.png'), '-o', path('clean.png'), ...flags]).status).toBe(0);
  const { image } = await denoise(grainy, { wrap: 'horizontal', backend });
  expect(psnr(image, await readImage(path('clean.png')))).toBeGreaterThan(60);
});

test('stripes are taken out across the seam too', async () => {
  const striped = withStripes(sample('camera', { width: 256, height: 256 }), { columns: 10 });
  const { image, report } = await denoise(withNoise(striped, 5, 1), { backend, wrap: 'horizontal' });
  const { stripes } = report.noise;
  const columns = stripes.columns.map((own) => [...own.slice(128), ...own.slice(0, 128)]);
  const noise = { ...report.noise, stripes: { ...stripes, columns } };
  const other = await denoise(rolled(withNoise(striped, 5, 1), 128, 0), {
    backend,
    wrap: 'horizontal',
    noise,
  });
  expect(255 * largestDifference(rolled(image, 128, 0).data, other.image.data)).toBeLessThan(1);
});
