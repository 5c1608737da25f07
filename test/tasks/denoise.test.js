import { describe, expect, test } from 'vitest';
import { withNoise } from '../../src/image/synthetic.js';
import { denoise, psnr } from '../../src/index.js';
import { DENOISERS } from '../../src/tasks/denoise/models.js';
import { BACKENDS, FAST_BACKENDS, largestDifference } from '../support/backends.js';
import { noisyCard, roughness, sample, toBytes } from '../support/pictures.js';
import { fewFilters } from '../support/priors.js';
import { shared } from '../support/shared.js';

const FEW = { mrf: await fewFilters('gaussian'), 'mrf-l1': await fewFilters('impulse') };

const ROF = ['huber', 'tv'].flatMap((model) => DENOISERS[model].solvers.map((solver) => [model, solver]));

describe.each(FAST_BACKENDS)('%s agrees with reference after 100 iterations', (backend) => {
  test.each(ROF)('%s by %s', async (model, solver) => {
    for (const size of [
      [1, 1, 1],
      [1, 37, 1],
      [37, 1, 3],
      [45, 45, 1],
      [17, 19, 3],
      [131, 67, 3],
    ]) {
      const options = { model, solver, sigma: 25, iterations: 100, tolerance: 0 };
      const truth = await shared([size, options], () =>
        denoise(noisyCard(...size), { ...options, backend: 'reference' }),
      );
      const { image, report } = await denoise(noisyCard(...size), { ...options, backend });
      expect(255 * largestDifference(image.data, truth.image.data)).toBeLessThan(0.02);
      expect(report).toMatchObject({ backend, iterations: 100, stop: 'iterations' });
      expect(Math.abs(report.energy - truth.report.energy)).toBeLessThanOrEqual(1e-5 * truth.report.energy);
    }
  });
});

describe.each(FAST_BACKENDS)('%s agrees with reference', (backend) => {
  test.each([
    [{ model: 'mrf' }],
    [{ model: 'mrf-l1' }],
    [{ model: 'mrf', solver: 'ipiano-lazy', iterations: 15 }, FEW.mrf],
    [{ model: 'smooth-tv', iterations: 100, tolerance: 0 }],
  ])('%j', async (options, prior) => {
    for (const size of [
      [1, 1, 1],
      [1, 37, 1],
      [17, 19, 3],
    ]) {
      const run = (name) => denoise(noisyCard(...size), { ...options, prior, sigma: 25, backend: name });
      const truth = await shared([size, options], () => run('reference'));
      const found = await run(backend);
      expect(255 * largestDifference(found.image.data, truth.image.data)).toBeLessThan(0.02);
    }
  });
});

test.each(DENOISERS['smooth-tv'].solvers)('smooth-tv by %s reaches the same least energy', async (solver) => {
  const run = (options) =>
    denoise(noisyCard(30, 24, 3), {
      model: 'smooth-tv',
      lambda: 0.0531,
      epsilon: 1,
      backend: 'cpu',
      ...options,
    });
  const best = await shared('smooth-tv', () => run({ solver: 'fista', iterations: 3000, tolerance: 0 }));
  const { report } = await run({ solver, tolerance: 1e-5 });
  expect(report.stop).toBe('converged');
  expect(report.energy / best.report.energy - 1).toBeLessThan(1.1e-5);
});

/** The primal energy of docs/denoise.md, written out. */
function energyOf({ width, height, channels, data }, noisy, lambda, epsilon = 0) {
  const t = epsilon / lambda;
  let energy = 0;
  for (let pixel = 0; pixel < width * height; pixel++) {
    let squares = 0;
    for (let i = pixel * channels; i < (pixel + 1) * channels; i++) {
      energy += (lambda / 2) * (255 * (data[i] - noisy.data[i])) ** 2;
      if ((pixel + 1) % width) squares += (255 * (data[i + channels] - data[i])) ** 2;
      if (pixel + width < width * height) squares += (255 * (data[i + width * channels] - data[i])) ** 2;
    }
    energy += Math.sqrt(squares) < t ? squares / (2 * t) : Math.sqrt(squares) - t / 2;
  }
  return energy;
}

describe.each(ROF)('%s by %s', (model, solver) => {
  test('the duality gap bounds the distance from the least energy', async () => {
    const noisy = noisyCard(24, 20, 3);
    const options = { model, lambda: 0.04, backend: 'reference' };
    const best = await shared(options, () =>
      denoise(noisy, { ...options, tolerance: 1e-9, iterations: 20000 }),
    );
    const { image, report } = await denoise(noisy, { ...options, solver, tolerance: 1e-4 });
    expect(report.stop).toBe('converged');
    expect(report.iterations).toBeLessThanOrEqual(100);
    expect(report.energy / energyOf(image, noisy, 0.04, report.epsilon)).toBeCloseTo(1, 6);
    const excess = (report.energy - best.report.energy) / report.energy;
    expect(excess).toBeGreaterThan(-1e-9);
    expect(excess).toBeLessThanOrEqual(report.residual);
    expect(report.residual).toBeLessThanOrEqual(1e-4);
  });
});

test.each(DENOISERS.tv.solvers)('tv by %s shrinks a step by the known amount', async (solver) => {
  // Each flat side of n pixels moves 1/(λn) towards the other.
  const step = {
    width: 10,
    height: 3,
    channels: 1,
    data: Float32Array.from({ length: 30 }, (_, i) => (i % 10 < 5 ? 0 : 1)),
  };
  const { image } = await denoise(step, {
    model: 'tv',
    solver,
    lambda: 0.02,
    tolerance: 1e-10,
    iterations: 20000,
    backend: 'reference',
  });
  expect(
    255 *
      largestDifference(
        image.data,
        step.data.map((value) => (value ? 245 : 10) / 255),
      ),
  ).toBeLessThan(0.01);
});

describe.each(Object.keys(DENOISERS))('%s', (model) => {
  test('higher strength is always smoother', async () => {
    const noisy = withNoise(sample('camera', { left: 200, top: 100, width: 64, height: 64 }), 20, 1);
    const found = [];
    for (const strength of [0.25, 0.5, 1, 2, 4, 8])
      found.push(roughness((await denoise(noisy, { model, strength })).image));
    for (let i = 1; i < found.length; i++) expect(found[i], String(found)).toBeLessThan(found[i - 1]);
  });

  test.each(BACKENDS)('a constant stays that constant on %s', async (backend) => {
    // The filter bank is slow on a software adapter, so that gets the level with the most rounding.
    for (const level of backend === 'webgpu' ? [255] : [0, 128, 255]) {
      const flat = { width: 19, height: 9, channels: 3, data: new Uint8Array(19 * 9 * 3).fill(level) };
      for (const sigma of [undefined, 25]) {
        expect(
          (
            await denoise(flat, {
              model,
              backend,
              sigma,
              prior: backend === 'webgpu' ? FEW[model] : undefined,
            })
          ).image,
        ).toEqual(flat);
      }
    }
  });

  test('the result does not depend on the thread count', async () => {
    const noisy = noisyCard(403, 331, 3);
    const results = [];
    // mrf covers the whole bank, which mrf-l1 shares and runs for many more iterations.
    const prior = model === 'mrf-l1' ? FEW[model] : undefined;
    for (const threads of [1, 2, 5, 5])
      results.push(await denoise(noisy, { model, prior, backend: 'cpu', threads }));
    for (const { image, report } of results.slice(1)) {
      expect(largestDifference(image.data, results[0].image.data)).toBe(0);
      expect([report.energy, report.residual]).toEqual([
        results[0].report.energy,
        results[0].report.residual,
      ]);
    }
  });
});

test.each([
  ['camera', 28.6],
  ['cat', 29.7],
])('by huber with no parameter, %s at sigma 25 comes back above %f dB', async (name, decibels) => {
  const { image, report } = await denoise(withNoise(sample(name), 25, 3), { model: 'huber' });
  expect(psnr(sample(name), image)).toBeGreaterThan(decibels);
  expect(report).toMatchObject({
    model: 'huber',
    solver: 'ipiasco',
    stop: 'converged',
    sigmaEstimated: true,
  });
});

describe('arrays', () => {
  const bytes = toBytes(noisyCard(40, 30, 3));

  test('every type gives the same restoration, in that type', async () => {
    const { image } = await denoise(bytes);
    for (const [Type, scale] of [
      [Uint8ClampedArray, 1],
      [Uint16Array, 257],
      [Float32Array, 1 / 255],
    ]) {
      const other = await denoise({ ...bytes, data: Type.from(bytes.data, (value) => value * scale) });
      expect(other.image.data).toBeInstanceOf(Type);
      expect(
        largestDifference(
          image.data,
          Array.from(other.image.data, (value) => value / scale),
        ),
      ).toBeLessThan(0.51);
    }
  });

  test('floats are not clipped', async () => {
    const bright = { ...bytes, data: Float32Array.from(bytes.data, (value) => value / 255 + 3) };
    expect(Math.min(...(await denoise(bright)).image.data)).toBeGreaterThan(3);
  });

  test('alpha is unchanged, and colour hidden under it stays hidden', async () => {
    const data = Uint8ClampedArray.from(
      { length: 32 * 32 * 4 },
      (_, i) => ((i >> 2) % 32 < 16 ? [0, 255, 0, 0] : [200, 20, 20, 200])[i % 4],
    );
    const { image } = await denoise({ width: 32, height: 32, data }, { sigma: 40 });
    expect(image).toEqual({ width: 32, height: 32, channels: 4, data });
  });

  test.each(FAST_BACKENDS)(
    "calls at once on %s disturb neither each other nor the caller's array",
    async (backend) => {
      const inputs = Array.from({ length: 20 }, (_, n) => ({
        ...bytes,
        data: Buffer.from(toBytes(noisyCard(40, 30, 3, 4 + n)).data),
      }));
      const optionsOf = (i) => ({ backend, model: i % 5 ? 'huber' : 'auto' });
      const before = inputs.map(({ data }) => Buffer.from(data));
      const together = await Promise.all(inputs.map((input, i) => denoise(input, optionsOf(i))));
      for (const [i, input] of inputs.entries()) {
        expect(together[i].image).toEqual((await denoise(input, optionsOf(i))).image);
        expect(input.data).toEqual(before[i]);
      }
    },
  );

  test.each([
    [
      { ...bytes, width: 41 },
      'Expected 3690 samples (41 x 30 x 3 channels) for image.data but received 3600',
    ],
    [{ ...bytes, channels: undefined }, 'since channels is 4 unless you give it'],
    [{ ...bytes, height: -30 }, 'for image.height but received -30'],
    [{ ...bytes, data: [...bytes.data] }, 'Float32Array for image.data but received a list of'],
    [Promise.resolve(bytes), 'received an object of type Promise'],
    [
      { width: 2, height: 2, channels: 1, data: new Float32Array([0, 0, Number.NaN, 0]) },
      'NaN at x 0, y 1, channel 0',
    ],
  ])('a bad image is refused (%#)', async (image, message) => {
    await expect(denoise(image)).rejects.toMatchObject({
      code: 'invalid-image',
      message: expect.stringContaining(message),
    });
  });

  test.each([
    [{ sigma: '25' }, 'for sigma but received "25"'],
    [{ lambda: 0 }, 'for lambda but received 0'],
    [{ iterations: 1.5 }, 'a whole number of 1 or more for iterations'],
    [{ modle: 'tv' }, 'Unknown option "modle"'],
    [{ backend: 'cuda' }, 'one of auto, webgpu, cpu, reference'],
    [{ model: 'tv', solver: 'ipiasco' }, 'one of primal-dual, fista for solver with model tv'],
    [{ model: 'tv', epsilon: 1 }, 'has no epsilon'],
  ])('%j is refused', async (options, message) => {
    await expect(denoise(bytes, options)).rejects.toMatchObject({
      code: 'invalid-option',
      message: expect.stringContaining(message),
    });
  });
});
