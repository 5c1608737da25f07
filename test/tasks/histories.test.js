// Pictures with a history, and data from instruments, through `restore` with no option.
import { describe, expect, test } from 'vitest';
import { crop } from '../../src/image/crop.js';
import { withNoise } from '../../src/image/synthetic.js';
import { tintOf } from '../../src/image/tint.js';
import { analyseNoise, denoise, psnr, restore } from '../../src/index.js';
import { readImage, writeImage } from '../../src/node/index.js';
import { range } from '../../src/util/numbers.js';
import { Random } from '../../src/util/random.js';
import { blurred } from '../../testbed/pictures.js';
import { BACKENDS, largestDifference } from '../support/backends.js';
import { limpid } from '../support/command.js';
import { encoderOf, jpegOf, pixelsOf } from '../support/jpeg.js';
import { sample, scratchFolder, toBytes } from '../support/pictures.js';

const path = scratchFolder();
const cat = sample('cat');
const saved = async (picture, quality) => readImage(await jpegOf(picture, { quality }));
const resized = (picture, width, height) =>
  pixelsOf(encoderOf(picture).resize(width, height, { kernel: 'cubic', fit: 'fill' }), picture.channels);
const CUT = { left: 5, top: 3, width: 400, height: 280 };
const coarse = await saved(cat, 22);

const HISTORIES = {
  again: async () => [await saved(coarse, 84), cat],
  cropped: async () => [await saved(crop(coarse, CUT), 84), crop(cat, CUT)],
  shrunk: async () => [await saved(await resized(coarse, 361, 240), 88), await resized(cat, 361, 240)],
  enlarged: async () => [
    await resized(await saved(await resized(cat, 301, 200), 30), cat.width, cat.height),
    cat,
  ],
  webp: async () => [await readImage(await encoderOf(cat).webp({ quality: 15 }).toBuffer()), cat],
  avif: async () => [await readImage(await encoderOf(cat).avif({ quality: 25, effort: 1 }).toBuffer()), cat],
  grainy: async () => [await saved(toBytes(withNoise(cat, 18, 1)), 45), cat],
};

test.each([
  ['again', 0.8, /earlier/],
  ['cropped', 0.8, /earlier/],
  ['shrunk', 0.8, /earlier/],
  ['enlarged', 0.35, /enlarged/],
  ['webp', 0.2, /WebP/],
  ['avif', 0.1, /AVIF/],
  ['grainy', 3, /noise/],
])('%s gains %d dB, and is named', async (name, gain, phrase) => {
  const [picture, truth] = await HISTORIES[name]();
  const { image, report } = await restore(picture);
  expect(psnr(truth, image) - psnr(truth, picture)).toBeGreaterThan(gain);
  expect(report.steps.map(({ found }) => found).join()).toMatch(phrase);
  expect(report.steps.map(({ kind }) => kind)).not.toContain('blur');
  expect(report.steps.find(({ kind }) => kind === 'jpeg').done).not.toContain('removed');
});

describe.each(['shrunk', 'webp'])('%s', (name) => {
  test('comes out alike in tiles, from its stored profile, and on every backend', async () => {
    const [picture] = await HISTORIES[name]();
    const noise = JSON.parse(JSON.stringify(await analyseNoise(picture)));
    const { image } = await denoise(picture, { quality: 'fast' });
    expect((await denoise(picture, { quality: 'fast', noise })).image.data).toEqual(image.data);
    for (const options of [{ tileSize: 200 }, ...BACKENDS.map((backend) => ({ backend }))])
      expect(
        largestDifference((await denoise(picture, { quality: 'fast', ...options })).image.data, image.data),
      ).toBeLessThanOrEqual(1);
  });

  test('is left as it is with jpeg: false, and a crop can take its profile', async () => {
    const [picture, truth] = await HISTORIES[name]();
    const { image, report } = await restore(picture, { jpeg: false, noise: false, blur: false });
    expect([image.data, report.steps.at(-1).done]).toEqual([picture.data, 'left, as asked']);
    const box = { left: 37, top: 21, width: 200, height: 160 };
    const part = await denoise(crop(picture, box), { noise: report.noise });
    expect(psnr(crop(truth, box), part.image)).toBeGreaterThan(psnr(crop(truth, box), crop(picture, box)));
  });
});

test.each([
  ['history', { unit: -1, smoothing: 0, enlargement: 1 }],
  ['earlier', { width: 5, height: 5, coding: {} }],
  ['tint', [0.5, 0.5, 0.5]],
  ['check', { gain: 'much' }],
])('a profile with a broken %s is refused', async (member, value) => {
  const noise = {
    ...(await analyseNoise(crop(cat, { left: 0, top: 0, width: 64, height: 64 }))),
    [member]: value,
  };
  await expect(denoise(cat, { noise })).rejects.toMatchObject({ code: 'invalid-option' });
});

describe('data from instruments', () => {
  const man = sample('camera', { left: 140, top: 60, width: 224, height: 224 });
  const tinted = ({ data }, tint) => ({
    ...man,
    channels: 3,
    data: Uint8ClampedArray.from(
      { length: 3 * data.length },
      (_, i) => tint[i % 3] * data[Math.floor(i / 3)],
    ),
  });

  test.each([[[0, 1, 0]], [[1, 0, 1]], [[1, 0.6, 0]]])(
    'one quantity in the colour %j is mended as grey is',
    async (tint) => {
      const noisy = toBytes(withNoise(man, 18, 2));
      const { image, report } = await restore(tinted(noisy, tint));
      expect(report.noise.tint).toEqual(tint.map((share) => expect.closeTo(share, 2)));
      expect(
        largestDifference(image.data, tinted((await restore(noisy)).image, tint).data),
        // Each side is rounded twice.
      ).toBeLessThanOrEqual(2);
      expect(image.data.some((level, i) => tint[i % 3] === 0 && level !== 0)).toBe(false);
    },
  );

  test('grey, black and a tint with one pixel of another colour have no tint', () => {
    const marked = tinted(man, [0, 1, 0]);
    marked.data[3 * 777] = 1;
    expect([tinted(man, [1, 1, 1]), tinted(man, [0, 0, 0]), marked, cat].map(tintOf)).toEqual(
      Array(4).fill(undefined),
    );
  });

  test('correlated speckle of four looks ends better than under any Gaussian blur', async () => {
    const random = new Random(4);
    const truth = { ...man, data: Float32Array.from(man.data, (level) => 0.02 + level / 800) };
    const fields = range(8).map(
      () => blurred({ ...man, data: truth.data.map(() => random.normal()) }, 0.7).data,
    );
    const powers = truth.data.map((_, i) => fields.reduce((sum, field) => sum + field[i] ** 2, 0));
    const usual = powers.reduce((sum, power) => sum + power) / powers.length;
    const shot = { ...man, data: truth.data.map((level, i) => (level * powers[i]) / usual) };
    const rival = Math.max(...[1, 1.5, 2, 3].map((sigma) => psnr(truth, blurred(shot, sigma))));
    expect(psnr(truth, (await restore(shot)).image)).toBeGreaterThan(rival + 0.5);
  });

  test("a FITS frame's noise is given in its own units", async () => {
    const random = new Random(5);
    await writeImage(path('frame.fits'), {
      ...man,
      data: Float32Array.from(man.data, (level) => 400 + 2 * level + 15 * random.normal()),
    });
    const { report } = await restore(await readImage(path('frame.fits')));
    const [, amount] = /\(([\d.]+) in the file's units\)/.exec(
      report.steps.find(({ kind }) => kind === 'noise').found,
    );
    expect(Math.abs(Number(amount) - 15)).toBeLessThan(1.6);
  });
});

test('the report of a good picture says what was checked', async () => {
  expect((await restore(cat, { blur: false })).report.checked).toEqual([
    'noise',
    'compression',
    'stuck pixels',
    'stripes',
    "a print's dots",
    'combing',
    'colour fringes',
    'scratches',
    'fading',
    'moiré',
  ]);
  await writeImage(path('good.png'), cat);
  const { stdout, stderr } = limpid(['restore', path('good.png')]);
  expect(stdout + stderr).toContain(
    "checked for noise, compression, blur, stuck pixels, stripes, a print's dots, combing, colour fringes, scratches, fading and moiré, and found nothing to mend",
  );
});

test('damage that was seen and left is named, with what to try', async () => {
  const noise = { ...(await analyseNoise(cat)), check: { gain: 0, left: ['noise'] } };
  expect((await denoise(cat, { noise })).report.warnings).toEqual([
    expect.stringMatching(/may be noise.*raise strength/),
  ]);
  expect((await denoise(cat, { noise, strength: 3 })).report.warnings).toEqual([]);
});
