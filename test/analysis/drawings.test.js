// Pictures that are not photographs: what looks like damage in them is meant.
import sharp from 'sharp';
import { describe, expect, test, vi } from 'vitest';
import { Budget } from '../../src/analysis/blur/budget.js';
import { withNoise } from '../../src/image/synthetic.js';
import { analyseNoise, denoise, estimatePsf, psnr, restore } from '../../src/index.js';
import { readImage } from '../../src/node/index.js';
import { Random } from '../../src/util/random.js';
import { BACKENDS } from '../support/backends.js';
import { sample, toBytes } from '../support/pictures.js';

/** `at` gives a level, or three. */
function drawn(width, height, at) {
  const pixels = Array.from({ length: width * height }, (_, i) => at(i % width, Math.floor(i / width)));
  const data = new Uint8Array(Uint8ClampedArray.from(pixels.flat()));
  return { width, height, channels: data.length / pixels.length, data };
}

const bySharp = ({ width, height, channels, data }) => sharp(data, { raw: { width, height, channels } });
const through = async (picture, change) => readImage(await change(bySharp(picture)).toBuffer());

/** Lines of "iL.", with strokes and dots `stroke` pixels wide, between margins. */
function isInk(x, y, stroke) {
  const column = Math.floor(x / stroke) % 13;
  const row = Math.floor(y / stroke) % 16;
  if (Math.min(x, y) < 13 * stroke) return false;
  if (column === 0) return row === 1 || (row >= 3 && row <= 8);
  if (column === 3) return row <= 8;
  return row === 8 && ((column > 3 && column <= 6) || column === 8);
}

const page = (stroke) => drawn(320, 320, (x, y) => (isInk(x, y, stroke) ? 0 : 255));

/** By Floyd and Steinberg's error diffusion. */
function dithered({ width, height, data }, levels = 2) {
  const wanted = Float64Array.from(data);
  const step = 255 / (levels - 1);
  return drawn(width, height, (x, y) => {
    const at = y * width + x;
    const level = step * Math.round(wanted[at] / step);
    const shares = { 1: 7, [width - 1]: 3, [width]: 5, [width + 1]: 1 };
    for (const [offset, share] of Object.entries(shares))
      wanted[at + Number(offset)] += ((wanted[at] - level) * share) / 16;
    return level;
  });
}

const man = sample('camera', { left: 150, top: 60, width: 160, height: 160 });
const dither = dithered(man);
const tints = [70, 100, 170].map((level) => dithered(drawn(160, 160, (x) => level + x / 4)));
const withInset = (inset, outer) =>
  drawn(320, 320, (x, y) =>
    Math.min(x, y) >= 160 ? inset.data[(y - 160) * 160 + x - 160] : outer.data[y * 320 + x],
  );
const fax = withInset(dither, page(1));

function scatter(place) {
  const random = new Random(1);
  const points = new Set(
    Array.from({ length: 1500 }, () => 256 * Math.round(place(random)) + Math.round(place(random))),
  );
  const isAxis = (x, y) => Math.max(Math.abs(x - 128), Math.abs(y - 128)) === 96;
  return drawn(256, 256, (x, y) => (isAxis(x, y) || points.has(256 * y + x) ? 0 : 255));
}

function heatMap(cell) {
  const random = new Random(2);
  const values = Array.from({ length: 200 * 200 }, () => random.below(256));
  return drawn(200, 200, (x, y) => {
    const value = values[200 * Math.floor(y / cell) + Math.floor(x / cell)];
    return [value ** 2 / 255, value, 255 * Math.sin(value / 81)];
  });
}

const discs = drawn(240, 240, (x, y) => (Math.hypot((x % 120) - 60, (y % 120) - 60) < 36 ? 255 : 0));
const feathered = await through(discs, (own) => own.blur(4).toColourspace('b-w').png());
const pinstripes = drawn(200, 200, (x, y) => (x % 9 === 0 ? 110 : 20) + Math.abs(y - 100) / 6);

const DRAWINGS = {
  'a fax with a dithered photograph': fax,
  'the same with a red stamp': drawn(320, 320, (x, y) =>
    Math.abs(Math.hypot(x - 80, y - 80) - 50) < 2 ? [200, 0, 0] : Array(3).fill(fax.data[320 * y + x]),
  ),
  'the same in 16 bits': { ...fax, data: Uint16Array.from(fax.data, (level) => 257 * level) },
  'white print on black': { ...fax, data: page(1).data.map((level) => 255 - level) },
  'a dither': dither,
  'a dither of four greys': dithered(man, 4),
  'a dither that was softened a little': {
    ...dither,
    data: dither.data.map(
      (level, i) => 0.92 * level + 0.04 * (dither.data[i + 1] + dither.data[i + 160] || 0),
    ),
  },
  'a dither of eight colours': drawn(160, 160, (x, y) => tints.map(({ data }) => data[160 * y + x])),
  'a light dithered tint under print': {
    ...fax,
    data: dithered(drawn(320, 320, (x, y) => (isInk(x, y, 3) ? 0 : 250))).data,
  },
  'a GIF': await through(sample('cat'), (own) => own.png({ palette: true, colours: 16 })),
  'a cloud of points': scatter((random) => 128 + 25 * random.normal()),
  'points all over a chart': scatter((random) => random.between(34, 222)),
  'a heat map': heatMap(1),
  'a heat map with large cells': heatMap(3),
  'a feathered mask': feathered,
  'drop shadows': { ...feathered, data: feathered.data.map((level) => 240 - 0.4 * level) },
  'a gradient': drawn(200, 200, (x, y) => [0.8 * x, 0.6 * y, 255 - 0.3 * (x + y)]),
  'a radial gradient': drawn(200, 200, (x, y) => Math.hypot(x - 90, y - 70)),
  pinstripes,
  'slanted stripes': drawn(200, 200, (x, y) => ((x + y) % 7 === 0 ? 130 : 40) + y / 5),
  'an icon of 8 pixels': await through(sample('cat'), (own) => own.resize(8, 8).png()),
  'an icon of 24 pixels': await through(man, (own) => own.resize(24, 24).png()),
};

test.each(Object.entries(DRAWINGS))('%s is left as it is', async (_, picture) => {
  const restored = await restore(picture);
  const denoised = await denoise(picture);
  expect([restored.report.steps, restored.report.warnings, denoised.report.findings]).toEqual([[], [], []]);
  for (const { image } of [restored, denoised]) expect(psnr(image, picture)).toBe(Number.POSITIVE_INFINITY);
});

test('a page in a JPEG loses its ringing, and keeps its print and its dither', async () => {
  const stored = await through(fax, (own) => own.toColourspace('b-w').jpeg({ quality: 80 }));
  const { image, report } = await restore(stored);
  expect(report.steps.map(({ kind }) => kind)).toEqual(['jpeg']);
  expect(psnr(image, fax)).toBeGreaterThan(psnr(stored, fax));
});

test('a page is not treated like the photographs that it is filed with', async () => {
  const { report } = await restore(toBytes(withNoise(withInset(man, page(9)), 25, 1)), { blur: false });
  expect(report.steps.map(({ kind }) => kind)).toEqual(['noise']);
  expect((await restore(fax, { like: report })).image.data).toEqual(fax.data);
  expect((await denoise(fax, { like: { ...report, model: 'unrolled' } })).image.data).toEqual(fax.data);
});

describe('specks', () => {
  test('are left as asked, on a page that is filed with photographs', async () => {
    const speckled = specked(page(3), 0.008);
    const { report: like } = await restore(toBytes(withNoise(man, 25, 1)), { blur: false });
    expect((await restore(speckled, { like })).image.data).not.toEqual(speckled.data);
    expect((await restore(speckled, { like, noise: false })).image.data).toEqual(speckled.data);
  });

  function specked(clean, share, isSalted = false) {
    const random = new Random(3);
    const isHit = (level) => (isSalted || level > 0) && random.uniform() < share;
    return { ...clean, data: clean.data.map((level) => (isHit(level) ? 255 - level : level)) };
  }
  const count = (first, second, holds) =>
    first.data.filter((level, i) => holds(level, second.data[i])).length;
  const inkLost = (clean, image) => count(clean, image, (was, is) => was === 0 && is > 0);
  const wrong = (clean, image) => count(clean, image, (was, is) => was !== is);

  test.each(BACKENDS)('most go from a page, on %s, and it keeps its two levels', async (backend) => {
    const clean = page(3);
    const given = specked(clean, 0.008, true);
    const { image, report } = await restore(given, { backend, tileSize: 200 });
    expect(report.steps).toEqual([
      { kind: 'noise', found: 'specks', done: expect.stringContaining('removed') },
    ]);
    expect(wrong(clean, image)).toBeLessThan(0.3 * wrong(clean, given));
    expect(inkLost(clean, image)).toBeLessThanOrEqual(inkLost(clean, given));
    expect(new Set(image.data)).toEqual(new Set([0, 255]));
  });

  test.each([
    [1, 0.003],
    [1, 0.02],
    [2, 0.003],
    [2, 0.02],
    [4, 0.02],
  ])(
    'no stroke, full stop or dot of %i pixels is lost among specks on %f of the paper',
    async (stroke, share) => {
      const clean = page(stroke);
      const given = specked(clean, share);
      const { image } = await denoise(given);
      expect(inkLost(clean, image)).toBe(0);
      expect(wrong(clean, image)).toBeLessThanOrEqual(wrong(clean, given));
    },
  );

  test('marks of a few pixels stay under headings that have most of the ink', async () => {
    const isQuote = (x, y) => x % 26 >= 23 && x % 26 <= 24 && y % 32 >= 30;
    const clean = drawn(320, 320, (x, y) =>
      (y < 256 ? isInk(x, y, 5) : isInk(x, y, 2) || isQuote(x, y)) ? 0 : 255,
    );
    const given = specked(clean, 0.004);
    const { image } = await restore(given);
    expect([inkLost(clean, image), wrong(clean, image) < 0.5 * wrong(clean, given)]).toEqual([0, true]);
  });

  test("are not a mask's labels, nor reported where alpha hides the paper", async () => {
    const given = specked(page(3), 0.008);
    const labels = { ...given, data: given.data.map((level) => Number(level === 0)) };
    const layer = drawn(320, 320, (x, y) => (given.data[320 * y + x] === 0 ? [0, 255] : [255, 0]));
    for (const picture of [labels, layer]) expect((await restore(picture)).report.steps).toEqual([]);
  });

  test('small print and a dotted line stay on a page of large print', async () => {
    const clean = drawn(320, 320, (x, y) => {
      const isDotted = y === 20 && x % 4 === 0;
      return isDotted || isInk(x, y, y >= 272 && y < 288 ? 1 : y < 240 ? 3 : 1000) ? 0 : 255;
    });
    const given = specked(clean, 0.004);
    const { image } = await restore(given);
    expect([inkLost(clean, image), wrong(clean, image) < 0.5 * wrong(clean, given)]).toEqual([0, true]);
  });
});

describe('these are no drawings', () => {
  /** Poisson's law, by counting arrivals. */
  function counted(mean, random) {
    let count = 0;
    for (let time = -Math.log(random.uniform()); time < mean; count++) time -= Math.log(random.uniform());
    return count;
  }
  const random = new Random(4);
  const noisy = toBytes(withNoise(man, 12, 1));
  const levelAt = ({ data }, x, y) => data[160 * y + x];
  test.each([
    ['a few photons', drawn(160, 160, (x, y) => 25 * counted(levelAt(man, x, y) / 60, random))],
    ['one colour channel', drawn(160, 160, (x, y) => [0, levelAt(noisy, x, y), 0])],
    [
      'a sepia print',
      drawn(160, 160, (x, y) => [0.8, 1, 1.3].map((power) => 255 * (levelAt(noisy, x, y) / 255) ** power)),
    ],
    [
      'a cut-out on white',
      drawn(160, 160, (x, y) => (Math.hypot(x - 80, y - 80) < 70 ? levelAt(noisy, x, y) : 255)),
    ],
    ['a noisy scan of print', toBytes(withNoise(page(3), 15, 1))],
    ['a noisy picture of 32 pixels', toBytes(withNoise(sample('cat', { width: 32, height: 32 }), 20, 1))],
  ])('%s', async (_, picture) => {
    const { kind, drawn } = await analyseNoise(picture);
    expect([kind === 'none', drawn]).toEqual([false, undefined]);
  });
});

test('noise too faint to see is neither reported nor removed, unless the data is finer than 8 bits', async () => {
  const smooth = await through(sample('cat'), (own) => own.blur(1.2).png());
  const fine = withNoise(smooth, 0.7, 1);
  const { image, report } = await denoise(toBytes(fine));
  expect([report.findings, image.data]).toEqual([[], toBytes(fine).data]);
  expect((await denoise(fine)).report.findings).toHaveLength(1);
});

test('the search for a blur gives up once its work is spent', async () => {
  const spend = vi.spyOn(Budget.prototype, 'spend');
  vi.spyOn(Budget.prototype, 'isSpent', 'get').mockImplementation(() => spend.mock.calls.length > 500);
  const { kind, confidence } = await estimatePsf(await through(man, (own) => own.blur(2).png()));
  expect([kind, confidence]).toEqual(['none', 0]);
  // It ends the sweep that it is in, over a kernel of at most 11 pixels a side.
  expect(spend.mock.calls.length).toBeLessThanOrEqual(500 + 11 ** 2);
  vi.restoreAllMocks();
});
