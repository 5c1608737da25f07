// Deblurring a part of the frame, and pictures that a PSF does not suit everywhere.

import { describe, expect, test } from 'vitest';
import { deblur, psnr } from '../../src/index.js';
import { readImage, writeImage } from '../../src/node/index.js';
import { resolvePsf } from '../../src/psf/psf.js';
import { Random } from '../../src/util/random.js';
import { crop, mapped, maskOf } from '../../testbed/pictures.js';
import { shake, shoot } from '../../testbed/shots.js';
import { FAST_BACKENDS, largestDifference } from '../support/backends.js';
import { limpid } from '../support/command.js';
import { sample, scratchFolder } from '../support/pictures.js';

const path = scratchFolder();
const PSF = 'motion:13,20';
const { shot: smeared, truth } = await shoot(
  sample('camera', { left: 110, top: 40, width: 320, height: 300 }),
  { psf: resolvePsf(PSF), noise: 3e-5 },
  new Random(1),
);
const isWithin = (margin) => (x, y) => Math.hypot(x - 130, y - 115) < 90 + margin;
const within = (margin, i) => isWithin(margin)(i % truth.width, Math.floor(i / truth.width));
const shot = { ...truth, data: truth.data.map((level, i) => (within(0, i) ? smeared.data[i] : level)) };
// People mark a subject loosely.
const region = maskOf(shot, isWithin(5));
const subjectOf = (picture) => crop(picture, 75, 60, 110, 110);
const outsideOf = ({ data }) => data.filter((_, i) => !within(5, i));
const gainOf = (image) => psnr(subjectOf(truth), subjectOf(image)) - psnr(subjectOf(truth), subjectOf(shot));

describe('a region', () => {
  test.each([
    ['its PSF', { psf: PSF }, 5],
    ['no PSF', {}, 3],
    ['total variation', { psf: PSF, model: 'tv', transfer: 'srgb' }, 3],
  ])('with %s gets sharper, and the rest stays to the bit', async (_, options, gain) => {
    const { image, report } = await deblur(shot, { region, ...options });
    expect(gainOf(image)).toBeGreaterThan(gain);
    expect(outsideOf(image)).toEqual(outsideOf(shot));
    expect(report.warnings).toEqual([]);
  });

  test('leaves the rest of a picture of floats to the bit too', async () => {
    const floats = mapped(shot, (value, x) => value + 1e-5 * Math.sin(x));
    expect(outsideOf((await deblur(floats, { region, psf: PSF })).image)).toEqual(outsideOf(floats));
  });

  test('is deblurred from itself alone', async () => {
    const other = { ...shot, data: shot.data.map((level, i) => (within(5, i) ? level : (i * 97) % 256)) };
    const [first, second] = await Promise.all(
      [shot, other].map((each) => deblur(each, { region, psf: PSF })),
    );
    expect(subjectOf(second.image).data).toEqual(subjectOf(first.image).data);
  });

  test('is the same in tiles', async () => {
    const options = { region, psf: 'motion:5,20', transfer: 'linear', sigma: 2 };
    const tiled = await deblur(shot, { ...options, tileSize: 210 });
    expect(tiled.report.tiles).toBeGreaterThan(1);
    expect(psnr((await deblur(shot, options)).image, tiled.image)).toBeGreaterThan(48);
  });

  test.each(FAST_BACKENDS)('is on %s what it is on reference', async (backend) => {
    const small = crop(shot, 110, 90, 40, 36);
    const options = {
      region: maskOf(small, (x, y) => x > 6 && x + y < 55),
      psf: 'motion:5,20',
      transfer: 'linear',
      sigma: 2,
    };
    const { image } = await deblur(small, { ...options, backend: 'reference' });
    expect(largestDifference(image.data, small.data)).toBeGreaterThan(10);
    expect(
      largestDifference((await deblur(small, { ...options, backend })).image.data, image.data),
    ).toBeLessThanOrEqual(1);
  });

  test.each([
    ['a single pixel', (x, y) => x === 50 && y === 50],
    ['a thin line', (_, y) => y === 50],
  ])('of %s is too small to search, and is left', async (_, isMarked) => {
    const { image, report } = await deblur(shot, { region: maskOf(shot, isMarked) });
    expect([image.data, report.warnings.length]).toEqual([shot.data, 1]);
  });

  test.each(['gaussian:2', 'disk:3.5', 'motion:9,10'])(
    'that is small is not wrecked under %s',
    async (psf) => {
      const scene = sample('cat', { left: 110, top: 60, width: 150, height: 150 });
      const { shot: soft, truth } = await shoot(scene, { psf: resolvePsf(psf), noise: 1e-4 }, new Random(1));
      const isMarked = (x, y) => x >= 40 && x < 100 && y >= 30 && y < 90;
      const { image, report } = await deblur(soft, { region: maskOf(soft, isMarked) });
      const scoreOf = (picture) => psnr(crop(truth, 40, 30, 60, 60), crop(picture, 40, 30, 60, 60));
      expect(scoreOf(image)).toBeGreaterThan(scoreOf(soft) - 0.3);
      expect(report.stop !== 'unchanged' || report.warnings[0].includes('under 65 pixels')).toBe(true);
    },
  );

  test('that is empty, of another size or no image is refused', async () => {
    await expect(deblur(shot, { region: maskOf(shot, () => false) })).rejects.toThrow('make its mask white');
    await expect(deblur(shot, { region: subjectOf(region) })).rejects.toThrow('the same size');
    await expect(deblur(shot, { region: 'van.png' })).rejects.toThrow('readImage');
  });

  test('is a file for the command', async () => {
    await writeImage(path('street.png'), shot);
    await writeImage(path('van.png'), { ...region, data: region.data.map((isMarked) => 255 * isMarked) });
    limpid([
      'deblur',
      path('street.png'),
      '-o',
      path('sharp.png'),
      '--region',
      path('van.png'),
      '--psf',
      PSF,
    ]);
    const result = await readImage(path('sharp.png'));
    expect(gainOf(result)).toBeGreaterThan(5);
    expect([...outsideOf(result)]).toEqual([...outsideOf(shot)]);
  });
});

test('a PSF that suits only a part gets a warning, and one that suits all gets none', async () => {
  expect((await deblur(shot, { psf: PSF })).report.warnings).toEqual([
    expect.stringContaining('check the PSF'),
  ]);
  expect((await deblur(smeared, { psf: PSF })).report.warnings).toEqual([]);
});

test('a wide area that was clipped does not ring', async () => {
  const psf = shake(13, new Random(3));
  const scene = mapped(sample('camera', { left: 150, top: 60, width: 200, height: 200 }), (value, x, y) =>
    x > 60 && y > 40 && y < 150 ? 2 + value : value / 2,
  );
  const { shot: bright, truth: sharp } = await shoot(
    scene,
    { psf, isStored: true, noise: 1e-5 },
    new Random(1),
  );
  expect(psnr(sharp, (await deblur(bright, { psf, transfer: 'linear' })).image)).toBeGreaterThan(
    psnr(sharp, bright) + 8,
  );
});
