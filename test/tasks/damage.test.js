// denoise with no option, on the kinds of damage that people bring. Nothing here shares code with the training's simulator.
import sharp from 'sharp';
import { describe, expect, test } from 'vitest';
import { wholeOf } from '../../src/backends/shape.js';
import { crop, paste } from '../../src/image/crop.js';
import { withNoise } from '../../src/image/synthetic.js';
import { analyseNoise, denoise, psnr } from '../../src/index.js';
import { readImage } from '../../src/node/index.js';
import { Random } from '../../src/util/random.js';
import { halftoned } from '../../testbed/halftone.js';
import { blurred, mapped } from '../../testbed/pictures.js';
import { BACKENDS, largestDifference } from '../support/backends.js';
import { drawn, withHits, withPhotons, withStars, withStripes } from '../support/defects.js';
import { roughness, sample, scratchFolder, toBytes } from '../support/pictures.js';

const path = scratchFolder();
const camera = sample('camera', { left: 130, top: 40, width: 272, height: 256 });
const cat = sample('cat', { left: 80, top: 30, width: 256, height: 224 });
const clipped = (picture) => mapped(picture, (value) => Math.min(1, Math.max(0, value)));

/** The gain in dB, which must also beat that of the best Gaussian blur. */
async function restored(clean, damaged, options) {
  const { image, report } = await denoise(damaged, options);
  const blurs = [0.6, 1, 1.6].map((width) =>
    psnr(
      clean,
      blurred(
        mapped(damaged, (value) => value),
        width,
      ),
    ),
  );
  expect(psnr(clean, image)).toBeGreaterThan(Math.max(...blurs));
  return { image, ...report, gain: psnr(clean, image) - psnr(clean, damaged) };
}

let files = 0;
async function asJpeg(picture, options) {
  const { data, ...raw } = toBytes(mapped(picture, (value) => value));
  const file = path(`${files++}.jpg`);
  await sharp(data, { raw })
    .toColourspace(raw.channels === 1 ? 'b-w' : 'srgb')
    .jpeg(options)
    .toFile(file);
  return readImage(file);
}

describe('sensors', () => {
  /** Photons on a Bayer mosaic, interpolated by blurring each colour's own samples, and then encoded. */
  function photographed(scene, peak, shift) {
    const counts = withPhotons(
      mapped(scene, (value) => value ** 2.2),
      peak,
    );
    const mask = mapped(scene, (_, x, y, channel) => Number(((x + shift) & 1) + (y & 1) === channel));
    const own = (picture, x, y, channel) => picture.data[3 * (y * scene.width + x) + channel];
    const errors = blurred(
      mapped(counts, (value, ...at) => own(mask, ...at) * (value - (own(scene, ...at) / 255) ** 2.2)),
      0.7,
    );
    const shares = blurred(mask, 0.7);
    return toBytes(
      mapped(
        scene,
        (value, ...at) => Math.max(0, value ** 2.2 + own(errors, ...at) / own(shares, ...at)) ** (1 / 2.2),
      ),
    );
  }

  test.each([
    [1, 60, 0, 5],
    [0.35, 150, 1, 8],
  ])("a phone's blotches at %f of full brightness", async (dimming, peak, shift, decibels) => {
    const clean = toBytes(
      mapped(
        blurred(
          mapped(cat, (value) => value),
          1,
        ),
        (value) => dimming * value,
      ),
    );
    const { gain, findings } = await restored(clean, photographed(clean, peak, shift));
    expect(findings[0]).toContain('blotchy noise');
    expect(gain).toBeGreaterThan(decibels);
  });

  test.each([6, 40])('%i photons on an offset, in 16 bits', async (peak) => {
    const cells = blurred(
      drawn(200, 200, (x, y) =>
        Math.sin(x / 9) * Math.sin(y / 13) > 0.5 ? 0.6 + 0.4 * Math.sin(x / 31) : 0.02,
      ),
      1.5,
    );
    const counted = (picture) => ({
      ...picture,
      data: Uint16Array.from(picture.data, (value) => Math.round(500 + 7 * peak * value)),
    });
    const { gain, noise, findings } = await restored(
      counted(cells),
      counted(withNoise(withPhotons(cells, peak), 60 / peak, 1)),
    );
    expect(findings).toEqual(['photon noise']);
    // A photon is 7 counts, of which 257 make a level.
    const { gain: slope, offset, power } = noise.photons;
    expect(
      (slope * ((500 + 3.5 * peak) / 257 - offset) ** power) / ((7 / 257) ** 2 * 0.5 * peak),
    ).toBeCloseTo(1, 0);
    expect(gain).toBeGreaterThan(9);
  });

  test('a render keeps its lamp, and loses its noise and fireflies', async () => {
    const isLamp = (x, y) => x > 30 && x < 50 && y > 20 && y < 30;
    const light = mapped(cat, (value, x, y) => (isLamp(x, y) ? 80 : value ** 2.2));
    const grain = withNoise(
      drawn(cat.width, cat.height, () => 1),
      0.2 * 255,
      1,
    ).data;
    const sampled = mapped(light, (value, x, y) => (isLamp(x, y) ? value : value * grain[y * cat.width + x]));
    const noisy = withHits(sampled, 0.002, (value) => (value < 80 ? 20 : value), true);
    const { image } = await denoise(noisy);
    const shown = (picture) => mapped(clipped(picture), (value) => value ** (1 / 2.2));
    expect(psnr(shown(light), shown(image))).toBeGreaterThan(psnr(shown(light), shown(noisy)) + 5);
    expect(largestDifference(image.data, light.data)).toBeLessThan(1);
  });

  test.each([camera, cat])('film grain (%#)', async (picture) => {
    const grain = blurred(
      withNoise(
        drawn(picture.width, picture.height, () => 0),
        25,
        1,
      ),
      0.7,
    ).data;
    const noisy = toBytes(mapped(picture, (value, x, y) => value + grain[y * picture.width + x]));
    expect((await restored(picture, noisy)).gain).toBeGreaterThan(2);
  });

  test.each([
    [1e-6, 0],
    [3000, 0],
    [0.01, 40],
    [2, -1],
  ])('floats times %f plus %f are restored as well as any', async (scale, offset) => {
    const noisy = withNoise(camera, 15, 1);
    const { image } = await denoise(mapped(noisy, (value) => scale * value + offset));
    expect(
      psnr(
        camera,
        mapped(image, (value) => (value - offset) / scale),
      ),
    ).toBeGreaterThan(psnr(camera, (await denoise(noisy)).image) - 0.15);
  });
});

describe('noise that differs by place', () => {
  test.each([640, 1500])(
    'a photograph in a screenshot %i pixels wide is mended, and the text stays',
    async (width) => {
      const tile = await sharp('images/text.png').trim().resize(200).toBuffer();
      const { data, info } = await sharp({ create: { width, height: 560, channels: 3, background: 'white' } })
        .composite([{ input: tile, tile: true }])
        .removeAlpha()
        .raw()
        .toBuffer({ resolveWithObject: true });
      const page = { ...info, data };
      const box = { ...wholeOf(cat), left: 331, top: 85 };
      const noisy = toBytes(withNoise(cat, 18, 1));
      paste(noisy, wholeOf(noisy), page, box);
      const { image, report } = await denoise(page);
      expect(report.findings).toEqual(['white noise that differs by place']);
      expect(psnr(cat, crop(image, box))).toBeGreaterThan(psnr(cat, (await denoise(noisy)).image) - 0.7);
      paste(noisy, wholeOf(noisy), image, box);
      expect(psnr(page, image)).toBeGreaterThan(40);
    },
  );

  test('noise that grows across the picture is removed better than at one level', async () => {
    const random = new Random(1);
    const noisy = mapped(cat, (value, x) => value + ((4 + (36 * x) / cat.width) / 255) * random.normal());
    const { image, noise, sigma } = await restored(cat, noisy);
    expect(noise.map.gains[3].at(-1) / noise.map.gains[3][0]).toBeGreaterThan(3);
    expect(psnr(cat, image)).toBeGreaterThan(psnr(cat, (await denoise(noisy, { sigma })).image) + 1);
  });
});

describe('JPEG', () => {
  test.each([
    [camera, { quality: 10 }, 0.8],
    [cat, { quality: 30 }, 0.9],
    [cat, { quality: 60, chromaSubsampling: '4:4:4', progressive: true }, 0.6],
  ])('is mended from its file (%#)', async (clean, options, decibels) => {
    const { gain, noise, findings } = await restored(clean, await asJpeg(clean, options));
    expect([findings.at(-1), noise.jpeg.source]).toEqual(['JPEG compression', 'file']);
    expect(gain).toBeGreaterThan(decibels);
  });

  test('stays a picture that could have been stored so', async () => {
    const stored = await asJpeg(camera, { quality: 20 });
    expect(psnr(stored, await asJpeg((await denoise(stored)).image, { quality: 20 }))).toBeGreaterThan(42);
  });

  test('is mended as well in a cropped copy, and by the profile of its whole picture', async () => {
    const stored = await asJpeg(cat, { quality: 25 });
    const box = { left: 13, top: 6, width: 230, height: 200 };
    const whole = await denoise(stored);
    for (const options of [{}, { noise: whole.report.noise }]) {
      const { image, noise } = await restored(crop(cat, box), crop(stored, box), options);
      expect(noise.jpeg).toMatchObject({ left: 3, top: 10, subsampling: [2, 2] });
      expect(psnr(crop(cat, box), image)).toBeGreaterThan(psnr(crop(cat, box), crop(whole.image, box)) - 0.1);
    }
  });

  test('gets sharp colour back in line art', async () => {
    const art = toBytes(
      drawn(
        160,
        160,
        (x, y, channel) =>
          [
            [0.9, 0.1, 0.1],
            [0.1, 0.3, 0.9],
            [1, 0.9, 0.2],
          ][Math.floor(Math.hypot(x - 70, y - 90) / 17) % 3][channel],
        3,
      ),
    );
    const clean = toBytes(
      blurred(
        mapped(art, (value) => value),
        0.5,
      ),
    );
    expect((await restored(clean, await asJpeg(clean, { quality: 50 }))).gain).toBeGreaterThan(3);
  });

  test('with noise gets both treatments', async () => {
    const { gain, findings } = await restored(cat, await asJpeg(withNoise(cat, 15, 1), { quality: 75 }));
    expect(findings).toEqual(['blotchy noise', 'JPEG compression']);
    expect(gain).toBeGreaterThan(3);
  });

  test('has no seam between tiles', async () => {
    const stored = crop(await asJpeg(sample('cat'), { quality: 20 }), {
      left: 5,
      top: 3,
      width: 440,
      height: 290,
    });
    const { image, report } = await denoise(stored, { tileSize: 256 });
    expect(report.tiles).toBeGreaterThan(3);
    expect(largestDifference(image.data, (await denoise(stored)).image.data)).toBeLessThanOrEqual(1);
  });
});

test.each([
  ['hot pixels', cat, (picture) => withHits(withNoise(picture, 8, 1), 0.004, () => 1), 5],
  ['row stripes', camera, (picture) => withStripes(withNoise(picture, 4, 1), { rows: 8 }), 5],
  [
    'a halftone screen',
    blurred(
      mapped(camera, (value) => value),
      1.5,
    ),
    (picture) => halftoned(picture, 5, [30]),
    12,
  ],
])('the report names %s, which are removed in the same call', async (name, clean, damage, decibels) => {
  const { gain, findings } = await restored(clean, damage(clean));
  expect(findings[0]).toBe(name);
  expect(gain).toBeGreaterThan(decibels);
});

test.each(BACKENDS)(
  'a profile with a map, photons, JPEG and hot pixels gives one picture on %s',
  async (backend) => {
    const stored = await asJpeg(withNoise(sample('cat', { width: 24, height: 18 }), 10, 1), { quality: 60 });
    const noise = {
      ...(await analyseNoise(withNoise(stored, 10, 1))),
      jpeg: stored.metadata.jpeg,
      clips: { low: 0, high: 255 },
      photons: { gain: 0.8, offset: -10, power: 1, darkest: 5 },
      map: { width: 24, height: 18, box: wholeOf(stored), gains: [[0.5, 1.5]] },
      hotPixels: { share: 0.01, onNoise: true, bright: true, dark: false, inOneColour: false, threshold: 60 },
    };
    const [found, truth] = await Promise.all(
      [backend, 'reference'].map((name) => denoise(stored, { noise, quality: 'fast', backend: name })),
    );
    expect(largestDifference(found.image.data, truth.image.data)).toBeLessThanOrEqual(1);
    expect(largestDifference(found.image.data, stored.data)).toBeGreaterThan(5);
  },
);

describe('what is not damage', () => {
  test.each([300, 3000])('a field of %i stars stays', async (count) => {
    const sky = toBytes(
      withStars(
        drawn(256, 256, () => 0.04),
        count,
        0.8,
      ),
    );
    expect(psnr(sky, (await denoise(sky)).image)).toBeGreaterThan(40);
  });

  test('strength has an effect where nothing is found', async () => {
    const clean = sample('camera', { left: 200, top: 100, width: 96, height: 96 });
    const none = { kind: 'none', levels: [[0, 0, 0, 0]], gains: [1, 1, 1, 1, 1], white: 255 };
    const found = [];
    for (const strength of [1, 1.5, 3, 6])
      found.push(roughness((await denoise(clean, { noise: none, strength })).image));
    expect(found[0]).toBe(roughness(clean));
    for (let i = 1; i < found.length; i++) expect(found[i]).toBeLessThan(found[i - 1]);
  });
});

test.each([
  [{ photons: { gain: 1, offset: 5, power: 1, darkest: 5 } }],
  [{ map: { width: 4, height: 4, gains: [[1]] } }],
  [{ black: 300 }],
  [{ jpeg: null }],
  [{ clips: { low: 'none' } }],
])('a profile with %j is refused', async (change) => {
  const noise = { kind: 'white', levels: [[9, 9, 9, 9]], gains: [1, 1, 1, 1, 1], white: 255, ...change };
  await expect(denoise(camera, { noise })).rejects.toMatchObject({ code: 'invalid-option' });
});
