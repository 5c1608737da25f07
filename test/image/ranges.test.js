// No task's result depends on the type, scale or offset of a file's samples.
import { describe, expect, test } from 'vitest';
import { withNoise } from '../../src/image/synthetic.js';
import {
  analyseNoise,
  compress,
  deblur,
  decompress,
  denoise,
  estimateNoise,
  inpaint,
  sparsify,
} from '../../src/index.js';
import { readImage } from '../../src/node/index.js';
import { maskOf } from '../../testbed/pictures.js';
import { distance, largestDifference } from '../support/backends.js';
import { tiff } from '../support/makers.js';
import { sample } from '../support/pictures.js';

const size = { width: 40, height: 40 };
const values = [...withNoise(sample('camera', { left: 200, top: 100, ...size }), 12, 1).data];
const mask = maskOf(size, (x, y) => x > 17 && x < 22 && y > 4);
const fileOf = (type, scale, offset, tags, data = values) =>
  readImage(
    tiff([
      {
        ...size,
        type,
        tags,
        data: data.map((value) => (type.startsWith('Float') ? Number : Math.round)(value * scale + offset)),
      },
    ]),
  );
/** In levels of the picture that was scaled. */
const levelsApart = (a, b) => (255 * distance(a, b)) / 40;

const FILES = [
  ['Float32', 1e-20, 0],
  ['Float32', 3e25, -1e25],
  ['Float64', 1, 1e9],
  ['Int16', 20000, -9000],
  ['Uint32', 1e5, 4e9],
];
const TASKS = {
  denoise: (image) => denoise(image, { quality: 'fast' }),
  'total variation': (image) => denoise(image, { model: 'smooth-tv', iterations: 20 }),
  deblur: (image) => deblur(image, { psf: 'motion:3,0', model: 'tv', iterations: 10 }),
  inpaint: (image) => inpaint(image, { mask, iterations: 10 }),
  compress: async (image) =>
    decompress((await compress(image, { density: 1, iterations: 1, backend: 'cpu' })).bytes),
};

test.each(Object.entries(TASKS))(
  '%s gives the same at any scale and offset, in the type that came',
  async (_, task) => {
    const results = [];
    for (const [type, scale, offset] of FILES) {
      const given = await fileOf(type, scale, offset);
      const { image } = await task(given);
      expect(image.data.constructor).toBe(given.data.constructor);
      results.push([...image.data].map((value) => (value - offset) / scale));
    }
    for (const result of results) expect(levelsApart(result, results[0])).toBeLessThan(0.1);
    const { image: usual } = await task(await fileOf('Float32', 1, 0));
    expect(levelsApart(results[0], usual.data)).toBeLessThan(1.5);
  },
);

test.each(['deblur', 'inpaint'])('%s does as well on a few hundred counts over a pedestal', async (name) => {
  const narrow = await TASKS[name](await fileOf('Uint16', 500, 8000));
  const wide = await TASKS[name](await fileOf('Float32', 1, 0));
  expect(
    levelsApart(
      [...narrow.image.data].map((value) => (value - 8000) / 500),
      wide.image.data,
    ),
  ).toBeLessThan(1.5);
});

test('sparsify keeps the same pixels at any scale, and gives floats on that scale', async () => {
  const run = async (scale) =>
    sparsify(await fileOf('Float32', scale, 0), { density: 0.2, iterations: 30, backend: 'cpu' });
  const small = await run(2 ** -40);
  const large = await run(2 ** 40);
  expect(small.mask).toEqual(large.mask);
  expect(
    levelsApart(
      [...small.image.data].map((value) => value * 2 ** 40),
      values,
    ),
  ).toBeLessThan(25);
});

test.each(FILES)('known pixels of %s times %d plus %d stay to the bit', async (...facts) => {
  const given = await fileOf(...facts);
  const before = given.data.slice();
  const { image } = await inpaint(given, { mask, model: 'diffusion' });
  expect(image.data.filter((_, i) => !mask.data[i])).toEqual(before.filter((_, i) => !mask.data[i]));
  expect((await denoise(given, { sigma: 0 })).image.data).toEqual(before);
  expect(given.data).toEqual(before);
});

describe('parameters are in levels of the type, whatever range is found', () => {
  test.each([
    ['Float32', 1e-4, 0, 1],
    ['Int16', 2000, -900, 32767],
  ])('for %s', async (type, scale, offset, white) => {
    const given = await fileOf(type, scale, offset);
    const sigma = (12 * scale) / white;
    const { image, report } = await denoise(given, { model: 'tv', iterations: 20 });
    expect(report.sigma / sigma).toBeCloseTo(1, 0);
    expect(estimateNoise(given) / report.sigma).toBeCloseTo(1, 3);
    for (const again of [{ sigma: report.sigma, lambda: report.lambda }, { like: report }]) {
      const repeated = await denoise(given, { model: 'tv', iterations: 20, ...again });
      expect(levelsApart(repeated.image.data, image.data) / scale).toBeLessThan(0.01);
      expect(repeated.report.lambda).toBeCloseTo(report.lambda, 6);
    }
  });

  test.each([FILES[0], FILES[3]])(
    'and the noise that is found in %s can be passed back',
    async (...facts) => {
      const given = await fileOf(...facts);
      const found = await denoise(given, { quality: 'fast' });
      const passed = await denoise(given, { quality: 'fast', noise: await analyseNoise(given) });
      expect(passed.image.data).toEqual(found.image.data);
    },
  );
});

test('counts keep their zero under Poisson noise', async () => {
  const run = async (scale) =>
    deblur(await fileOf('Float32', scale, scale), { psf: 'motion:3,0', noise: 'poisson', iterations: 5 });
  const small = await run(2 ** -20);
  const large = await run(2 ** 20);
  expect(small.report.range[0]).toBe(0);
  expect(large.report.gain / small.report.gain / 2 ** 40).toBeCloseTo(1, 5);
});

test('pixels without data stay so and reach no neighbour, unless they are inpainted', async () => {
  const holed = (mark) =>
    fileOf(
      'Int16',
      2000,
      0,
      { 42113: String(mark) },
      values.map((value, i) => (mask.data[i] ? mark / 2000 : value)),
    );
  const low = (await TASKS.denoise(await holed(-32768))).image;
  const high = (await TASKS.denoise(await holed(9999))).image;
  expect(new Set(low.data.filter((_, i) => mask.data[i]))).toEqual(new Set([-32768]));
  expect(low.data.filter((_, i) => !mask.data[i])).toEqual(high.data.filter((_, i) => !mask.data[i]));
  const { image, report } = await inpaint(await holed(-32768), { model: 'diffusion' });
  expect([report.filled, image.channels, Math.min(...image.data) > -500]).toEqual([4 * 35, 1, true]);
});

test('integers are clamped, and a constant stays', async () => {
  const edge = {
    width: 16,
    height: 4,
    channels: 1,
    data: new Int8Array(64).map((_, i) => (i % 16 < 8 ? -128 : 127)),
  };
  const sharpened = async (picture, sigma) =>
    (await deblur(picture, { psf: 'motion:3,0', model: 'tv', sigma })).image.data;
  const bytes = await sharpened({ ...edge, data: Uint8Array.from(edge.data, (value) => value + 128) }, 12.7);
  expect(
    largestDifference(
      [...(await sharpened(edge, 25.5))].map((value) => value + 128),
      bytes,
    ),
  ).toBeLessThanOrEqual(1);
  const flat = { ...edge, data: new Float64Array(64).fill(-1e12 / 3) };
  for (const name of ['denoise', 'deblur']) expect((await TASKS[name](flat)).image.data).toEqual(flat.data);
});

test("a file's bytes are refused with the way to decode them", async () => {
  const bytes = tiff([{ ...size, data: values }]);
  for (const call of [
    () => denoise(bytes),
    () => inpaint(bytes.buffer),
    () => compress(bytes),
    () => inpaint(mask, { mask: bytes }),
  ])
    await expect(call()).rejects.toThrow('readImage');
});
