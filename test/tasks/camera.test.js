// Deblurring under a camera's model, on shots that are simulated here in plain loops.
import { describe, expect, test } from 'vitest';
import { withNoise } from '../../src/image/synthetic.js';
import { deblur, psnr } from '../../src/index.js';
import { curveFrom, SRGB } from '../../src/models/deblur/curves.js';
import { resolvePsf } from '../../src/psf/psf.js';
import { Random } from '../../src/util/random.js';
import { photographed } from '../../testbed/pictures.js';
import { shake, shoot, starField } from '../../testbed/shots.js';
import { evaluate, FAST_BACKENDS, largestDifference } from '../support/backends.js';
import { sample, toBytes } from '../support/pictures.js';

const cat = sample('cat', { left: 100, top: 40, width: 200, height: 190 });
const man = sample('camera', { left: 160, top: 60, width: 220, height: 220 });
const psf = shake(15, new Random(3));
const shotOf = (scene, shooting) => shoot(scene, { psf, ...shooting }, new Random(1));
const scoreOf = async ({ shot, truth }, options) =>
  psnr(truth, (await deblur(shot, { psf, ...options })).image);

test.each([
  ['sRGB', SRGB],
  ['the root', curveFrom('root', 5, 20)],
  ['the logarithm', curveFrom('log', 5, 20)],
])(
  '%s is undone by its inverse, and has the slope that differences give',
  async (_, { encode, decode, steepness }) => {
    const light = { width: 6, height: 1, planes: 1, data: Float64Array.of(0.3, 2, 9, 80, 255, 9000) };
    const at = (map, shift = 0) =>
      evaluate('reference', { ...light, data: light.data.map((v) => v + shift) }, 1, map);
    expect(largestDifference(await at((planes) => decode(encode(planes))), light.data)).toBeLessThan(1e-6);
    const below = await at(encode, -1e-4);
    const above = await at(encode, 1e-4);
    const squares = await at(steepness);
    for (const [i, square] of squares.entries())
      expect(Math.sqrt(square) / ((above[i] - below[i]) / 2e-4)).toBeCloseTo(1, 1.4);
  },
);

describe('transfer', () => {
  test.each(['auto', 'tv'])('light that was blurred is found, and %s then gains far more', async (model) => {
    const taken = await shotOf(man, {});
    expect((await deblur(taken.shot, { psf, model })).report.transfer).toBe('srgb');
    expect(await scoreOf(taken, { model })).toBeGreaterThan(
      (await scoreOf(taken, { model, transfer: 'linear' })) + 2,
    );
  });

  test.each([
    ['grey', man],
    ['colour', cat],
  ])('stored values that were blurred lose nothing, in %s', async (_, scene) => {
    const { shot } = await shotOf(scene, { isStored: true, noise: 4e-5 });
    expect((await deblur(shot, { psf })).image).toEqual(
      (await deblur(shot, { psf, transfer: 'linear' })).image,
    );
  });

  test.each([
    [
      'a gamma of 1',
      { extras: [{ format: 'PNG', id: 'gAMA', name: '', data: Uint8Array.of(0, 1, 0x86, 0xa0) }] },
    ],
    ['linear code points', { cicp: { primaries: 1, transfer: 8 } }],
    ['a linear profile', { icc: Buffer.from('....desc Linear Rec709 RGB', 'utf16le') }],
  ])('%s settles it', async (_, metadata) => {
    const { shot } = await shotOf(man, {});
    expect((await deblur({ ...shot, metadata }, { psf, iterations: 1 })).report.transfer).toBe('linear');
  });
});

test.each([undefined, 92])('lamps far beyond white leave no ripples, with JPEG at %s', async (jpeg) => {
  const taken = await shotOf(cat, { lamps: 4, jpeg });
  const blurred = psnr(taken.truth, taken.shot);
  const ofStored = await scoreOf(taken, { model: 'mrf' });
  expect(await scoreOf(taken, {})).toBeGreaterThan(Math.max(blurred, ofStored) + 7);
});

describe('a few outliers cannot wreck it', () => {
  const spoilt = (shot, isHit, level) => ({
    ...shot,
    data: shot.data.map((own, i) => (isHit(i) ? level(i) : own)),
  });

  test.each([true, false])(
    'dead and hot pixels, where the stored values were blurred: %s',
    async (isStored) => {
      const taken = await shotOf(man, { isStored, noise: 5e-5 });
      const random = new Random(2);
      const shot = spoilt(
        taken.shot,
        () => random.uniform() < 0.01,
        (i) => 255 * (i % 2),
      );
      expect(await scoreOf({ ...taken, shot }, {})).toBeGreaterThan((await scoreOf(taken, {})) - 1);
    },
  );

  test('a thing that moved otherwise harms only its own place', async () => {
    const taken = await shotOf(man, {});
    const { width } = taken.shot;
    const distance = (i) => Math.hypot((i % width) - 150, Math.floor(i / width) - 40);
    const far = (picture) =>
      spoilt(
        picture,
        (i) => distance(i) < 30,
        () => 0,
      );
    const plain = await deblur(taken.shot, { psf });
    const { image } = await deblur(
      spoilt(
        taken.shot,
        (i) => distance(i) < 4,
        () => 20,
      ),
      { psf },
    );
    expect(psnr(far(taken.truth), far(image))).toBeGreaterThan(
      psnr(far(taken.truth), far(plain.image)) - 0.3,
    );
  });
});

test('stars come back sharp, on a ground that is smoother than it came and never darker', async () => {
  const random = new Random(7);
  const { blurred, clean } = photographed(starField(170, random), resolvePsf('gaussian:1.3'));
  const shot = {
    ...blurred,
    data: blurred.data.map((light) => light + Math.sqrt(3e-7 * light) * random.normal()),
  };
  const { image } = await deblur(shot, { psf: 'gaussian:1.3' });
  expect(psnr(clean, image)).toBeGreaterThan(psnr(clean, shot) + 12);
  const groundError = ({ data }) =>
    data.reduce((sum, light, i) => sum + (clean.data[i] < 0.0201 ? Math.abs(light - clean.data[i]) : 0), 0);
  expect(groundError(image)).toBeLessThan(groundError(shot));
  expect(Math.min(...image.data)).toBeGreaterThan(0.0195);
});

test('a border rule is put to use', async () => {
  const { width, height, data } = sample('camera', { left: 200, top: 100, width: 64, height: 64 });
  const reach = 7;
  const side = width + 2 * reach;
  const wrapped = Uint8Array.from(
    { length: side * side },
    (_, i) =>
      data[
        ((Math.floor(i / side) + height - reach) % height) * width + (((i % side) + width - reach) % width)
      ],
  );
  const { blurred, clean } = photographed(
    { width: side, height: side, channels: 1, data: wrapped },
    resolvePsf('disk:7'),
  );
  const scoreUnder = async (border) =>
    psnr(clean, (await deblur(withNoise(blurred, 1, 1), { psf: 'disk:7', border })).image);
  expect(await scoreUnder('periodic')).toBeGreaterThan((await scoreUnder('unseen')) + 1);
});

test.each(FAST_BACKENDS)('%s agrees with reference in light', async (backend) => {
  const { shot } = await shoot(
    sample('cat', { left: 150, top: 90, width: 27, height: 22 }),
    { psf: resolvePsf('disk:1.5') },
    new Random(1),
  );
  const run = (name) => deblur(shot, { psf: 'disk:1.5', transfer: 'srgb', iterations: 2, backend: name });
  expect(
    largestDifference((await run(backend)).image.data, (await run('reference')).image.data),
  ).toBeLessThanOrEqual(1);
});

test('tiles show no seam in light', async () => {
  const { shot } = await shoot(
    sample('camera', { left: 50, top: 20, width: 400, height: 380 }),
    { psf: resolvePsf('disk:3') },
    new Random(1),
  );
  const whole = await deblur(shot, { psf: 'disk:3' });
  const tiled = await deblur(shot, { psf: 'disk:3', tileSize: 200 });
  expect([tiled.report.transfer, tiled.report.tiles > 3]).toEqual(['srgb', true]);
  expect(largestDifference(whole.image.data, tiled.image.data)).toBeLessThanOrEqual(1);
});

describe('a PSF that is given', () => {
  const spot = (x, y) => Math.exp(-(x * x + y * y) / 8);
  function bead(left, top) {
    const random = new Random(5);
    const data = Uint16Array.from({ length: 31 * 31 }, (_, i) => {
      const x = i % 31;
      const y = Math.floor(i / 31);
      // The crop has a fainter speck too.
      const light = 100 + 1500 * spot(x - left, y - top) + 90 * spot(2 * (x - 27), 2 * (y - 26));
      return light + 0.3 * Math.sqrt(light) * random.normal();
    });
    return { width: 31, height: 31, channels: 1, data };
  }
  const { blurred, clean } = photographed(man, resolvePsf('gaussian:2'));
  const shot = toBytes(withNoise(blurred, 1, 1));

  test.each([
    [15, 15, /background \(\d+% of its sum\) was taken off; /],
    [12, 17, /centred, by 3 pixels across and -2 down/],
  ])(
    'as a crop around a bead at %i, %i does as well as the exact one, with a notice',
    async (left, top, notice) => {
      const { image, report } = await deblur(shot, { psf: bead(left, top) });
      expect(report.warnings).toEqual([expect.stringMatching(notice)]);
      expect(psnr(clean, image)).toBeGreaterThan(
        psnr(clean, (await deblur(shot, { psf: 'gaussian:2' })).image) - 0.5,
      );
    },
  );

  test.each([
    ['a bead with cleanPsf off', bead(12, 17), { cleanPsf: false }],
    ['a box', { width: 9, height: 9, data: Array(81).fill(1) }],
    [
      'a Gaussian that is cut short',
      {
        width: 7,
        height: 7,
        data: Array.from({ length: 49 }, (_, i) => spot((i % 7) - 3, Math.floor(i / 7) - 3)),
      },
    ],
    ['a disc', resolvePsf('disk:4.5')],
    ['a shake', psf],
  ])('is left as it is: %s', async (_, given, options) => {
    const { report } = await deblur(shot, { psf: given, iterations: 1, ...options });
    expect(report.psf.data).toEqual([...resolvePsf(given).data]);
  });

  test.each([
    ['a sharp picture', man, 'gaussian:2', 1],
    [
      'the wrong direction',
      toBytes(withNoise(photographed(man, resolvePsf('motion:15,0')).blurred, 1, 1)),
      'motion:15,90',
      1,
    ],
    ['the right one', shot, 'gaussian:2', 0],
  ])('gets a warning only if it plainly does not fit: %s', async (_, picture, given, count) => {
    const { report } = await deblur(picture, { psf: given, iterations: 1 });
    expect(report.warnings).toEqual(Array(count).fill(expect.stringContaining('check the PSF')));
  });
});
