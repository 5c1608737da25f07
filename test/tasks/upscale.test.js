import { existsSync } from 'node:fs';
import sharp from 'sharp';
import { describe, expect, test } from 'vitest';
import { denoise, psnr, restore, upscale } from '../../src/index.js';
import { readImage, writeImage } from '../../src/node/index.js';
import { Random } from '../../src/util/random.js';
import { lumaScore, resizedByLanczos } from '../../testbed/enlarged.js';
import { mapped } from '../../testbed/pictures.js';
import { FAST_BACKENDS, hasAdapter, largestDifference } from '../support/backends.js';
import { limpid } from '../support/command.js';
import { bySharp } from '../support/makers.js';
import { sample, scratchFolder, toBytes } from '../support/pictures.js';
import { withOwnDevice } from '../support/textures.js';

const path = scratchFolder();
const man = sample('camera', { left: 150, top: 70, width: 240, height: 192 });
const cat = sample('cat', { left: 100, top: 60, width: 240, height: 192 });
const page = sample('text', { width: 240, height: 168 });
const onCpu = { backend: 'cpu' };

/** By libvips, which shares no code with ours. */
async function shrunk(picture, scale, kernel = 'cubic') {
  const [width, height] = [picture.width, picture.height].map((side) => Math.round(side / scale));
  const resized = bySharp(picture).resize(width, height, { kernel, fit: 'fill', fastShrinkOnLoad: false });
  const opened = picture.channels === 1 ? resized.extractChannel(0) : resized;
  return { width, height, channels: picture.channels, data: new Uint8Array(await opened.raw().toBuffer()) };
}

const leadOverLanczos = async (truth, small, image) =>
  lumaScore(truth, image, 4) - lumaScore(truth, await resizedByLanczos(small, truth), 4);

test.each([1.2, 1.5, 2, 2.4, 3, 4])(
  'at %s times it beats Lanczos, and agrees with the input',
  async (scale) => {
    for (const truth of [man, cat]) {
      const small = await shrunk(truth, scale);
      const { image, report } = await upscale(small, { ...onCpu, scale });
      expect(image).toMatchObject({ width: 240, height: 192, channels: truth.channels });
      expect(report).toMatchObject({ model: 'upscale', scale, warnings: [] });
      expect(await leadOverLanczos(truth, small, image)).toBeGreaterThan(0.3);
      expect(psnr(small, await shrunk(image, scale))).toBeGreaterThan(46);
    }
  },
);

test.each(['lanczos3', 'linear', 'mitchell'])('it beats Lanczos on what was shrunk by %s', async (kernel) => {
  const small = await shrunk(man, 2, kernel);
  expect(await leadOverLanczos(man, small, (await upscale(small, onCpu)).image)).toBeGreaterThan(0.5);
});

test('print gets clean edges', async () => {
  const small = await shrunk(page, 2);
  expect(await leadOverLanczos(page, small, (await upscale(small, onCpu)).image)).toBeGreaterThan(1.5);
});

test('an edge between two flat levels rings less than under Lanczos, and what is flat stays so exactly', async () => {
  const blank = { width: 192, height: 96, channels: 1, data: new Uint8Array(192 * 96) };
  const coveredAt = (x, y) => Math.min(1, Math.max(0, x + y / 4 - 107.5));
  const small = await shrunk(toBytes(mapped(blank, (_, x, y) => 0.2 + 0.6 * coveredAt(x, y))), 2);
  const overshoot = ({ data }) => data.reduce((most, level) => Math.max(most, level - 204, 51 - level), 0);
  const { image } = await upscale(small, onCpu);
  expect(overshoot(image)).toBeLessThan(overshoot(await resizedByLanczos(small, blank)));
  expect(new Set(image.data.filter((_, i) => i % 192 < 30))).toEqual(new Set([51]));
});

describe('damage is mended in the same call', () => {
  const saved = async (picture) =>
    readImage(await bySharp(picture).toColourspace('b-w').jpeg({ quality: 35 }).toBuffer());
  const noisy = (picture) => {
    const random = new Random(1);
    return toBytes(mapped(picture, (value) => value + (15 / 255) * random.normal()));
  };

  test.each([
    ['jpeg', saved],
    ['noise', noisy],
  ])('%s, unless it is switched off', async (kind, damaged) => {
    const small = await damaged(await shrunk(man, 2));
    const { image, report } = await upscale(small, onCpu);
    expect(report.steps.map((step) => step.kind)).toEqual([kind]);
    expect(await leadOverLanczos(man, (await denoise(small, onCpu)).image, image)).toBeGreaterThan(0.1);
    const left = await upscale(small, { ...onCpu, [kind]: false });
    expect(left.report.steps[0].done).toBe('left, as asked');
    expect(psnr(small, await shrunk(left.image, 2))).toBeGreaterThan(psnr(small, await shrunk(image, 2)) + 6);
  });
});

test.each([
  [2, 1],
  [3.3, 3],
])('all backends agree at %s times, with %s channels', async (scale, channels) => {
  const small = sample(channels === 1 ? 'camera' : 'cat', { left: 200, top: 110, width: 23, height: 17 });
  const { image } = await upscale(small, { scale, backend: 'reference' });
  for (const backend of FAST_BACKENDS)
    expect(largestDifference((await upscale(small, { scale, backend })).image.data, image.data)).toBeLessThan(
      1.5,
    );
});

test.each([1.37, 2, 4])('tiles leave no seam at %s times', async (scale) => {
  const small = sample('camera', { left: 150, top: 70, width: 201, height: 163 });
  const whole = await upscale(small, { ...onCpu, scale });
  const tiled = await upscale(small, { ...onCpu, scale, like: whole.report, tileSize: 112 });
  expect(tiled.report.tiles).toBeGreaterThan(3);
  expect(largestDifference(tiled.image.data, whole.image.data)).toBeLessThan(1.5);
});

test.each([
  [Uint16Array, 257, 0],
  [Uint16Array, 8, 1000],
  [Float32Array, 1 / 255, 0],
  [Float32Array, 40, -3000],
])('%o with a gain of %s and an offset of %s does as well as 8 bits', async (Type, gain, offset) => {
  const small = await shrunk(man, 2);
  const { image } = await upscale(
    { ...small, data: Type.from(small.data, (level) => gain * level + offset) },
    onCpu,
  );
  expect(image.data).toBeInstanceOf(Type);
  const levels = { ...image, data: Uint8ClampedArray.from(image.data, (value) => (value - offset) / gain) };
  expect(lumaScore(man, levels, 2)).toBeGreaterThan(
    lumaScore(man, (await upscale(small, onCpu)).image, 2) - 0.2,
  );
});

test('alpha is enlarged too, and a hidden colour leaves no fringe', async () => {
  const blank = { width: 40, height: 40, channels: 4, data: new Uint8Array(6400) };
  const disc = mapped(blank, (_, x, y, channel) =>
    Math.hypot(x - 19.5, y - 19.5) < 12 ? [0.8, 0.2, 0.2, 1][channel] : [0, 1, 0, 0][channel],
  );
  const { data } = (await upscale(toBytes(disc), { ...onCpu, scale: 3 })).image;
  const visible = [...data.keys()].filter((i) => i % 4 === 0 && data[i + 3] > 0);
  expect(Math.max(...visible.map((i) => Math.abs(data[i + 1] - 51)))).toBeLessThan(3);
  const area = visible.reduce((sum, i) => sum + data[i + 3] / 255, 0);
  expect(area / 9).toBeCloseTo(disc.data.filter((value, i) => i % 4 === 3 && value).length, -1);
});

test.each([
  [1, 1, 4],
  [1, 1, 1.2],
  [1, 9, 1.5],
  [7, 2, 2.1],
])('a picture of %sx%s is enlarged %s times', async (width, height, scale) => {
  const flat = { width, height, channels: 3, data: new Uint8Array(3 * width * height).fill(90) };
  const { image } = await upscale(flat, { ...onCpu, scale });
  expect([image.width, image.height]).toEqual([Math.round(scale * width), Math.round(scale * height)]);
  expect(new Set(image.data)).toEqual(new Set([90]));
});

test('a bad factor, and a result that is too large, are refused before any work', async () => {
  for (const scale of [1, 0.5, 4.01, Number.NaN, '2'])
    await expect(upscale(man, { scale })).rejects.toThrow('a number over 1 and up to 4');
  const stages = [];
  await expect(
    upscale(man, { maxPixels: 100_000, onProgress: (now) => stages.push(now) }),
  ).rejects.toMatchObject({
    code: 'too-large',
    message: expect.stringContaining('The result would be 480x384'),
  });
  expect(stages).toEqual([]);
});

describe.runIf(hasAdapter)('a texture', () => {
  let device;
  const { textureOf, samplesOf } = withOwnDevice((made) => {
    device = made;
  });

  test('is enlarged as its array is', async () => {
    const { data, ...shape } = sample('cat', { left: 140, top: 90, width: 40, height: 28 });
    const rgba = Uint8Array.from({ length: 4 * 40 * 28 }, (_, i) => (i % 4 === 3 ? 255 : data[i - (i >> 2)]));
    const picture = { ...shape, channels: 4, data: rgba };
    const { image: expected } = await upscale(picture, { ...onCpu, scale: 2.5 });
    const { image } = await upscale(textureOf(picture), { device, scale: 2.5 });
    expect([image.width, image.height]).toEqual([100, 70]);
    expect(largestDifference(await samplesOf(image, expected), expected.data)).toBeLessThan(1.5);
  });
});

test('the command enlarges a file beside itself and a folder, and keeps the physical size', async () => {
  const small = { ...(await shrunk(cat, 4)), metadata: { resolution: { x: 100, y: 100, unit: 'inch' } } };
  await writeImage(path('small.png'), small);
  const { status, stdout } = limpid(['upscale', path('small.png'), '--scale', '3', '--backend', 'cpu']);
  expect([status, stdout]).toEqual([0, expect.stringContaining('enlarged 3 times')]);
  expect(await sharp(path('small-upscaled.png')).metadata()).toMatchObject({
    width: 180,
    height: 144,
    density: 300,
  });

  const batch = limpid([
    'upscale',
    path(),
    '-o',
    path('large/'),
    '--max-pixels',
    '30000',
    '--backend',
    'cpu',
  ]);
  expect([batch.status, batch.stderr]).toEqual([1, expect.stringContaining('The result would be 360x288')]);
  expect(['small.png', 'small-upscaled.png'].map((name) => existsSync(path('large', name)))).toEqual([
    true,
    false,
  ]);
});

test('a blur that is unsure is left, and one that is sure is undone', async () => {
  const small = sample('camera', { left: 200, top: 100, width: 80, height: 80 });
  const { report } = await restore(small);
  const psf = { width: 3, height: 1, data: [1 / 3, 1 / 3, 1 / 3] };
  const kindsAt = async (confidence) => {
    const like = { ...report, blur: { psf, kind: 'shake', confidence, transfer: 'linear' } };
    return (await upscale(small, { like })).report.steps.map(({ kind }) => kind);
  };
  expect(await kindsAt(0.55)).not.toContain('blur');
  expect(await kindsAt(0.9)).toContain('blur');
});
