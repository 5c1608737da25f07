import sharp from 'sharp';
import { describe, expect, test } from 'vitest';
import { withNoise } from '../../src/image/synthetic.js';
import { deblur, psnr } from '../../src/index.js';
import { resolvePsf } from '../../src/psf/psf.js';
import { Random } from '../../src/util/random.js';
import { crop, photographed } from '../../testbed/pictures.js';
import { BACKENDS, FAST_BACKENDS, hasAdapter, largestDifference } from '../support/backends.js';
import { roughness, sample, toBytes } from '../support/pictures.js';
import { shared } from '../support/shared.js';

const MODELS = ['unrolled', 'mrf', 'tv', 'text', 'wavelet', 'log-tv'];

function shot(name, box, psf, sigma = 2) {
  const { blurred, clean } = photographed(sample(name, box), resolvePsf(psf));
  return { clean, exact: blurred, blurred: withNoise(blurred, sigma, 1), psf };
}
const small = shot('camera', { left: 230, top: 130, width: 37, height: 29 }, 'motion:5,30');
const colour = shot('cat', { left: 150, top: 90, width: 27, height: 22 }, 'disk:1.5');
const large = shot('camera', { left: 170, top: 80, width: 160, height: 140 }, 'motion:13,30');

function withCounts(image, gain, offset = 0) {
  const random = new Random(2);
  const draw = (mean) => {
    let count = 0;
    let time = -Math.log(random.uniform());
    for (; time < mean; count++) time -= Math.log(random.uniform());
    return count;
  };
  return { ...image, data: image.data.map((value) => (gain * draw((255 * value) / gain) + offset) / 255) };
}

describe.each(FAST_BACKENDS)('%s agrees with reference', (backend) => {
  test.each([
    ...MODELS.map((model) => [{ model }]),
    [{ model: 'tv', border: 'mirror' }],
    [{ model: 'mrf', border: 'periodic' }],
    [{ model: 'wavelet', solver: 'fista' }],
    [{ model: 'tv', solver: 'phila', iterations: 4 }],
    [{ noise: 'poisson', gain: 0.1, iterations: 4 }],
    [{ noise: 'poisson', model: 'log-tv', gain: 0.1, iterations: 4 }],
    [{ noise: 'signal-dependent', gain: 0.05, offset: 1, iterations: 4 }],
  ])('%j', async (options) => {
    const run = (name) =>
      deblur(colour.blurred, { psf: colour.psf, iterations: 8, ...options, backend: name });
    const truth = await shared(options, () => run('reference'));
    const found = await run(backend);
    expect(255 * largestDifference(found.image.data, truth.image.data)).toBeLessThan(0.05);
    if (options.model === 'unrolled') expect(found.report.energy).toBeUndefined();
    else expect(found.report.energy / truth.report.energy).toBeCloseTo(1, 3);
  });
});

describe.each(['unseen', 'mirror', 'periodic'])(
  'with the border %s, ADMM and Phila find the same minimum',
  (border) => {
    test.each([[{ model: 'tv' }], [{ model: 'tv', epsilon: 0 }]])('%j', async (options) => {
      const run = (solver) =>
        deblur(small.blurred, {
          psf: small.psf,
          border,
          ...options,
          solver,
          iterations: 2500,
          tolerance: 0,
          backend: 'cpu',
        });
      const split = await run('admm');
      const direct = await run('phila');
      expect(split.report.energy / direct.report.energy).toBeCloseTo(1, 2);
      expect(psnr(split.image, direct.image)).toBeGreaterThan(50);
    });
  },
);

test('the border of a crop comes back as well as its middle', async () => {
  const { image, report } = await deblur(large.blurred, { psf: large.psf });
  expect(report).toMatchObject({ model: 'unrolled', solver: 'admm', border: 'unseen', sigmaEstimated: true });
  const ring = (picture) => ({
    width: 1,
    channels: 1,
    ...((data) => ({ data, height: data.length }))(
      picture.data.filter((_, i) => i % picture.width < 5 || i < 5 * picture.width),
    ),
  });
  expect(psnr(large.clean, image)).toBeGreaterThan(psnr(large.clean, large.blurred) + 5);
  expect(psnr(ring(large.clean), ring(image))).toBeGreaterThan(psnr(large.clean, image) - 1);
  expect(psnr(large.clean, image)).toBeGreaterThan(
    psnr(large.clean, (await deblur(large.blurred, { psf: large.psf, model: 'tv' })).image),
  );
});

test.each([
  [{ width: 3, height: 3, data: [0, 0, 0, 0, 5, 3, 0, 0, 2] }],
  [{ width: 4, height: 4, data: [1, 2, 1, 1, 2, 3, 2, 1, 1, 4, 40, 2, 1, 1, 2, 1] }],
])('an impulse comes back at its own place under %j', async (psf) => {
  const scene = {
    width: 24,
    height: 24,
    channels: 1,
    data: new Uint8Array(576).fill(255, 11 * 24 + 13, 11 * 24 + 14),
  };
  const { blurred, clean } = photographed(scene, resolvePsf(psf));
  const { image } = await deblur(blurred, { psf, model: 'tv', tolerance: 1e-4 });
  expect(
    largestDifference(
      clean.data,
      image.data.map((value) => 255 * value),
    ),
  ).toBeLessThan(3);
});

describe.each(MODELS)('%s', (model) => {
  test('sharpens a colour picture in its own type', async () => {
    const { blurred, clean, psf } = shot(
      'cat',
      { left: 130, top: 70, width: 90, height: 80 },
      'motion:9,60',
      1,
    );
    const { image } = await deblur(toBytes(blurred), { psf, model });
    expect(image.data).toBeInstanceOf(Uint8Array);
    expect(psnr(clean, image)).toBeGreaterThan(psnr(clean, blurred) + 2);
  });

  test('higher strength is always smoother', async () => {
    const found = [];
    for (const strength of [0.25, 1, 2, 8])
      found.push(roughness((await deblur(large.blurred, { psf: large.psf, model, strength })).image));
    for (let i = 1; i < found.length; i++) expect(found[i], String(found)).toBeLessThan(found[i - 1]);
  });

  test('a constant stays that constant', async () => {
    const flat = { width: 12, height: 9, channels: 1, data: new Uint8Array(108).fill(77) };
    expect((await deblur(flat, { psf: 'disk:2', model })).image).toEqual(flat);
  });
});

test('text comes back better by its own model', async () => {
  const { blurred, clean, psf } = shot('text', { width: 200, height: 120 }, 'disk:7', 2.55);
  const scores = [];
  for (const model of ['text', 'tv']) scores.push(psnr(clean, (await deblur(blurred, { psf, model })).image));
  expect(scores[0]).toBeGreaterThan(scores[1] + 3);
});

describe('noise that grows with brightness', () => {
  test.each([
    ['poisson', 'bregman'],
    ['signal-dependent', 'phila'],
  ])('%s is estimated and removed', async (noise, solver) => {
    const counted = withCounts(large.exact, 0.3);
    const { image, report } = await deblur(counted, { psf: large.psf, noise });
    expect(report.solver).toBe(solver);
    expect(Math.abs(report.gain / 0.3 - 1)).toBeLessThan(0.25);
    expect(psnr(large.clean, image)).toBeGreaterThan(psnr(large.clean, counted) + 3);
  });

  test.each(BACKENDS)('a bright square on black gives no NaN and nothing negative on %s', async (backend) => {
    const data = Uint8Array.from({ length: 900 }, (_, i) =>
      Math.abs((i % 30) - 15) < 4 && Math.abs(i / 30 - 15) < 4 ? 200 : 0,
    );
    const { blurred, clean } = photographed(
      { width: 30, height: 30, channels: 1, data },
      resolvePsf('disk:2'),
    );
    const { image } = await deblur(withCounts(blurred, 1), {
      psf: 'disk:2',
      noise: 'poisson',
      gain: 1,
      iterations: 20,
      backend,
    });
    expect(Math.min(...image.data)).toBeGreaterThanOrEqual(0);
    expect(psnr(clean, image)).toBeGreaterThan(psnr(clean, blurred) + 3);
  });
});

test.runIf(hasAdapter).each(['auto', 'tv'])(
  '%s on webgpu reads back once in ten iterations at most',
  async (model) => {
    const { report } = await deblur(small.blurred, { psf: small.psf, model, backend: 'webgpu' });
    expect(report.gpu.readbacks).toBeLessThanOrEqual(Math.ceil(report.iterations / 10));
  },
);

test.each([
  [{ psf: 7 }, 'for psf but received 7'],
  [{ psf: 'disk:1', model: 'mrf', transfer: 'srgb' }, 'leave transfer out'],
  [{ psf: 'disk:1', noise: 'poisson', model: 'mrf' }, 'one of tv, log-tv for model with poisson noise'],
  [{ psf: 'disk:1', model: 'log-tv', solver: 'phila' }, 'one of admm for solver'],
  [{ psf: 'disk:1', gain: 2 }, 'has no gain'],
  [{ psf: 'disk:40' }, 'larger than the'],
])('%j is refused', async (options, message) => {
  await expect(deblur(small.blurred, options)).rejects.toThrow(message);
});

test.each([[{ lambda: 0.3 }], [{ tolerance: 0.1 }], [{ solver: 'fista' }]])(
  '%j asks for the learned energy',
  async (options) => {
    expect((await deblur(small.blurred, { psf: small.psf, iterations: 1, ...options })).report.model).toBe(
      'mrf',
    );
  },
);

test.each([
  ['motion:15,30', 85, 0],
  ['gaussian:2', 70, 3],
])(
  'a JPEG of %s at quality %i, less %i columns, comes out near the best that any sigma gives',
  async (psf, quality, left) => {
    const { clean, blurred } = shot('cat', { left: 100, top: 40, width: 200, height: 180 }, psf, 1);
    const bytes = toBytes(blurred);
    const box = [left, 0, clean.width - left, clean.height];
    const data = await sharp(await sharp(bytes.data, { raw: bytes }).jpeg({ quality }).toBuffer())
      .raw()
      .toBuffer();
    const truth = crop(clean, ...box);
    const given = crop({ ...bytes, data }, ...box);
    const scores = [];
    for (const sigma of [undefined, 0.5, 2, 4, 8])
      scores.push(psnr(truth, (await deblur(given, { psf, sigma })).image));
    expect(scores[0]).toBeGreaterThan(Math.max(...scores) - 0.7);
    expect(scores[0]).toBeGreaterThan(psnr(truth, given) + 1);
  },
);

test('white noise is taken at its own level', async () => {
  const { report } = await deblur(toBytes(large.blurred), { psf: large.psf, model: 'tv' });
  expect(report.sigma / 2).toBeCloseTo(1, 0.7);
});
