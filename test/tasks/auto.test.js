// denoise with no option: what it finds, and what it then does.
import sharp from 'sharp';
import { describe, expect, test } from 'vitest';
import { withNoise } from '../../src/image/synthetic.js';
import { analyseNoise, denoise, estimateNoise, psnr } from '../../src/index.js';
import { Random } from '../../src/util/random.js';
import { withImpulses } from '../../testbed/impulses.js';
import { FAST_BACKENDS, hasAdapter, largestDifference } from '../support/backends.js';
import { noisyCard, sample, toBytes } from '../support/pictures.js';

const camera = sample('camera');
const cat = sample('cat');
const mapped = (picture, at) => ({ ...picture, data: Float32Array.from(picture.data, at) });

/** Noise that is blurred and then compressed by libjpeg, with no code shared with the training's cameras. */
async function asPhotographed(picture, sigma) {
  const raw = { raw: picture };
  const grey = toBytes(
    withNoise(
      mapped(picture, () => 0.5),
      sigma,
      5,
    ),
  );
  const blotches = await sharp(grey.data, raw).blur(0.9).raw().toBuffer();
  const noisy = Uint8ClampedArray.from(picture.data, (level, i) => level + blotches[i] - 127.5);
  const file = await sharp(noisy, raw).jpeg({ quality: 88 }).toBuffer();
  return { ...picture, data: new Uint8Array(await sharp(file).raw().toBuffer()) };
}

describe.each(FAST_BACKENDS)('%s agrees with reference', (backend) => {
  const uneven = {
    kind: 'correlated',
    levels: [
      [9, 20, 30, 25],
      [2, 6, 12, 20],
      [3, 5, 9, 15],
    ],
    gains: [1.5, 1.2, 1, 0.8, 0.6],
    white: 255,
  };
  test.each([
    [[1, 1, 1], { sigma: 25 }],
    [[1, 37, 1], { sigma: 25, quality: 'best' }],
    [[17, 19, 3], { noise: uneven }],
  ])('on %j', async (size, options) => {
    const truth = await denoise(noisyCard(...size), { ...options, backend: 'reference' });
    const { image } = await denoise(noisyCard(...size), { ...options, backend });
    // On cpu the network runs in 16-bit integers.
    expect(255 * largestDifference(image.data, truth.image.data)).toBeLessThan(
      backend === 'cpu' ? 0.5 : 0.02,
    );
  });
});

test.runIf(hasAdapter)('on webgpu it reads back once, and a stage takes at most 12 dispatches', async () => {
  const counts = [];
  for (const quality of ['fast', 'best'])
    counts.push((await denoise(noisyCard(20, 12), { backend: 'webgpu', quality, sigma: 25 })).report);
  expect(counts.map(({ gpu }) => gpu.readbacks)).toEqual([1, 1]);
  expect(counts[1].gpu.dispatches - counts[0].gpu.dispatches).toBeLessThanOrEqual(
    12 * (counts[1].iterations - counts[0].iterations),
  );
});

describe('white noise', () => {
  test.each([
    ['camera', camera],
    ['cat', cat],
  ])('on %s each quality beats the last, and the default beats mrf', async (_, clean) => {
    const scores = [];
    for (const options of [
      { model: 'huber' },
      { quality: 'fast' },
      {},
      { quality: 'best' },
      { model: 'mrf' },
    ])
      scores.push(psnr(clean, (await denoise(withNoise(clean, 25, 3), options)).image));
    expect(scores.slice(0, 4)).toEqual(scores.slice(0, 4).toSorted((a, b) => a - b));
    expect(scores[2]).toBeGreaterThan(scores[4] + 0.2);
  });

  test('in grey, fast is the compact network, and plain noise gets no trial', async () => {
    const noisy = withNoise(camera, 25, 3);
    const told = await denoise(noisy, { quality: 'fast', sigma: 25 });
    expect(told.image.data).toEqual((await denoise(noisy, { model: 'compact', sigma: 25 })).image.data);
    const { check, ...checked } = await analyseNoise(noisy);
    expect(check.gain).toBeGreaterThan(5);
    const { levels, ...glanced } = (await denoise(noisy, { quality: 'fast' })).report.noise;
    expect({ ...glanced, levels: checked.levels }).toEqual(checked);
    // It reads a quarter of the picture.
    expect(Math.abs(levels[0][0] / 25 - 1)).toBeLessThan(0.03);
  });

  test('fast reads all of a picture whose noise is not even', async () => {
    const [faint, strong] = [6, 30].map((sigma) => withNoise(camera, sigma, 3).data);
    const noisy = mapped(camera, (_, i) => (i % camera.width < 300 ? faint : strong)[i]);
    const { check, ...checked } = await analyseNoise(noisy);
    expect(checked.map).toBeDefined();
    expect((await denoise(noisy, { quality: 'fast' })).report.noise).toMatchObject(checked);
  });

  test.each([8, 25, 60])('of %i is measured', async (sigma) => {
    for (const clean of [camera, cat, mapped(cat, () => 0.5)]) {
      const { report } = await denoise(withNoise(clean, sigma, 1), { quality: 'fast' });
      expect(report).toMatchObject({
        model: 'unrolled',
        stop: 'schedule',
        sigmaEstimated: true,
        noise: { kind: 'white' },
      });
      expect(Math.abs(report.sigma / sigma - 1)).toBeLessThan(0.08);
    }
  });

  test('that grows with brightness is found, and removed better than at one level', async () => {
    const random = new Random(1);
    const noisy = mapped(camera, (level) => (level + Math.sqrt(3 * level + 9) * random.normal()) / 255);
    const { image, report } = await denoise(noisy);
    expect(report.noise.gains[3] / report.noise.gains[0]).toBeGreaterThan(2);
    expect(psnr(camera, image)).toBeGreaterThan(
      psnr(camera, (await denoise(noisy, { sigma: report.sigma })).image) + 0.3,
    );
  });

  test('of photons is found in strong colours too', async () => {
    const random = new Random(1);
    const vivid = toBytes(mapped(cat, (level, i) => (level / 255) * [1.2, 0.7, 0.2][i % 3]));
    const noisy = toBytes(mapped(vivid, (level) => (level + Math.sqrt(6 * level) * random.normal()) / 255));
    const { levels, gains } = await analyseNoise(noisy);
    for (const tone of [1, 2])
      expect((levels[0][0] * gains[tone]) / Math.sqrt(6 * 64 * tone)).toBeCloseTo(1, 0.5);
  });

  test('that is alike in all channels is removed from a colour picture', async () => {
    const grain = withNoise(
      { ...cat, channels: 1, data: new Uint8Array(cat.width * cat.height) },
      15,
      1,
    ).data;
    const noisy = mapped(cat, (level, i) => level / 255 + grain[Math.floor(i / 3)]);
    expect(psnr(cat, (await denoise(noisy)).image)).toBeGreaterThan(psnr(cat, noisy) + 5);
  });

  test.each([30, 200])('inside a plain mat of %i pixels is measured as without it', async (side) => {
    const noisy = toBytes(withNoise(cat, 20, 1));
    const { data, info } = await sharp(noisy.data, { raw: noisy })
      .extend({ top: side, bottom: side, left: side, right: side, background: '#ebebeb' })
      .raw()
      .toBuffer({ resolveWithObject: true });
    // The check looks at other crops, so the gain that it expects differs.
    const check = { gain: expect.any(Number) };
    expect(await analyseNoise({ ...info, data })).toEqual({ ...(await analyseNoise(noisy)), check });
  });

  test('in a grey picture that is stored as RGB leaves it grey', async () => {
    const noisy = withNoise(sample('camera', { width: 256, height: 256 }), 20, 1);
    const { image } = await denoise({
      ...noisy,
      channels: 3,
      data: Float32Array.from({ length: 3 * 256 * 256 }, (_, i) => noisy.data[Math.floor(i / 3)]),
    });
    const alone = (await denoise(noisy)).image.data;
    for (const channel of [0, 1, 2])
      expect(
        255 *
          largestDifference(
            image.data.filter((_, i) => i % 3 === channel),
            alone,
          ),
      ).toBeLessThan(0.05);
  });

  test('in 12-bit data within 16 bits is removed as well as at full range', async () => {
    const noisy = toBytes(withNoise(cat, 15, 1));
    const { image } = await denoise({ ...noisy, data: Uint16Array.from(noisy.data, (level) => 16 * level) });
    expect(
      psnr(
        cat,
        mapped(image, (level) => level / 16 / 255),
      ),
    ).toBeGreaterThan(psnr(cat, (await denoise(noisy)).image) - 0.1);
  });
});

test("a camera's blotches, which a white estimate misses, are found and removed", async () => {
  const noisy = await asPhotographed(cat, 25);
  const { image, report } = await denoise(noisy);
  expect(report.noise.kind).toBe('correlated');
  expect(report.sigma).toBeGreaterThan(2.5 * estimateNoise(noisy));
  expect(psnr(cat, image)).toBeGreaterThan(psnr(cat, noisy) + 2);
});

test.each([
  ['camera', camera],
  ['cat', cat],
  ['its grass', sample('camera', { top: 330, left: 380, width: 130, height: 180 })],
])('clean %s stays within 40 dB of itself', async (_, clean) => {
  expect(psnr(clean, (await denoise(clean)).image)).toBeGreaterThan(40);
});

test.each([0.25, 0.4])('a page of text at %f of its size is neither impulses nor noise', async (scale) => {
  const line = await sharp('images/text.png').trim().toBuffer({ resolveWithObject: true });
  const tile = await sharp(line.data)
    .resize(Math.round(line.info.width * scale))
    .toBuffer();
  const { data, info } = await sharp({
    create: { width: 300, height: 200, channels: 3, background: 'white' },
  })
    .composite([{ input: tile, tile: true }])
    .raw()
    .toBuffer({ resolveWithObject: true });
  const page = { ...info, data };
  expect(psnr(page, (await denoise(page)).image)).toBeGreaterThan(40);
});

describe('impulses', () => {
  const part = sample('cat', { left: 120, top: 60, width: 128, height: 128 });

  test.each([0.02, 0.3])('in %f of the samples go to mrf-l1', async (share) => {
    const { image, report } = await denoise(withImpulses(part, share, 1));
    expect(report).toMatchObject({
      model: 'mrf-l1',
      noise: { kind: 'impulse' },
      impulses: { saltAndPepper: true },
    });
    expect(psnr(part, image)).toBeGreaterThan(33);
  });

  test('of any value are found', async () => {
    const random = new Random(1);
    const noisy = mapped(part, (level) => (random.chance(0.1) ? random.uniform() : level / 255));
    expect((await analyseNoise(noisy)).kind).toBe('impulse');
  });

  test('are not seen in strong noise that was clipped, nor in thin lines', async () => {
    const lines = mapped(sample('camera', { width: 99, height: 99 }), (_, i) =>
      Number(i % 9 > 0 && i % 98 > 0),
    );
    for (const picture of [
      toBytes(withNoise(camera, 70, 1)),
      toBytes(
        withNoise(
          mapped(cat, (level) => level / 2550),
          30,
          1,
        ),
      ),
      lines,
    ])
      expect((await analyseNoise(picture)).kind).not.toBe('impulse');
  });
});

describe('options', () => {
  const noisy = withNoise(sample('cat', { width: 96, height: 80 }), 20, 1);

  test('noise from analyseNoise, even through JSON, gives the same picture', async () => {
    const noise = JSON.parse(JSON.stringify(await analyseNoise(noisy)));
    expect((await denoise(noisy, { noise })).image).toEqual((await denoise(noisy)).image);
  });

  test.each([[{ lambda: 0.05 }], [{ epsilon: 1 }], [{ tolerance: 0.01 }], [{ solver: 'fista' }]])(
    '%j asks for an energy',
    async (options) => {
      expect((await denoise(noisy, options)).report.model).toBe('huber');
    },
  );

  test('a cap on iterations falls back to a quicker quality', async () => {
    expect((await denoise(noisy, { iterations: 5 })).image).toEqual(
      (await denoise(noisy, { quality: 'fast' })).image,
    );
  });

  test.each([
    [{ quality: 'good' }, 'one of fast, balanced, best for quality'],
    [{ quality: 'fast', model: 'tv' }, 'The model tv has no quality'],
    [{ quality: 'fast', lambda: 1 }, 'The model unrolled has no lambda'],
    [{ noise: 'poisson' }, 'the noise from analyseNoise'],
    [
      { noise: { kind: 'white', levels: [[1, 1, 1, 1]], gains: [1, 1, 1, 1, 1], white: 255 } },
      'as this picture is in colour',
    ],
  ])('%j is refused', async (options, message) => {
    await expect(denoise(noisy, options)).rejects.toMatchObject({
      code: 'invalid-option',
      message: expect.stringContaining(message),
    });
  });
});
