// The check: its crops, the judge against the truth, and keeping a change by place.
import { describe, expect, test } from 'vitest';
import { tellingCrops } from '../../src/analysis/check/crops.js';
import { gainOf, tryOnCrops } from '../../src/analysis/check/trial.js';
import { upload } from '../../src/backends/backend.js';
import { wholeOf } from '../../src/backends/shape.js';
import { crop, paste } from '../../src/image/crop.js';
import { toPlanar } from '../../src/image/planes.js';
import { withNoise } from '../../src/image/synthetic.js';
import { denoise, psnr } from '../../src/index.js';
import { shippedNetwork } from '../../src/models/priors/shipped.js';
import { whereItGains } from '../../src/pipeline/by-place.js';
import { advance, finished } from '../../src/solvers/driver.js';
import { total } from '../../src/util/numbers.js';
import { blurred } from '../../testbed/pictures.js';
import { BACKENDS, distance, largestDifference, on } from '../support/backends.js';
import { sample, toBytes } from '../support/pictures.js';

const cat = sample('cat', { left: 100, top: 30, width: 192, height: 128 });
const noisy = toBytes(withNoise(cat, 15, 1));

/** Stands in for any task: whatever it is given, it answers with that part of `result`. */
const answering = (result) => ({
  margin: 0,
  footprint: { bytes: 0, widest: 0, microseconds: 0 },
  start: (input, place) => finished(upload(input.backend, toPlanar(crop(result, place)))),
});

async function expectedGain(picture, result) {
  const trial = { picture, crops: tellingCrops(picture), margin: 0, contrast: 255 };
  const [judgement] = await tryOnCrops(trial, [{ solve: answering(result), schedule: 1 }], {});
  return gainOf(judgement);
}

describe('the crops', () => {
  test('include a small detailed part of a large plain picture, and weigh 1 together', () => {
    const ramp = {
      width: 768,
      height: 512,
      channels: 3,
      data: new Uint8Array(768 * 512 * 3).map((_, i) => 100 + (i % 7 === 0)),
    };
    paste(noisy, { left: 0, top: 0, width: 64, height: 64 }, ramp, { left: 576, top: 320 });
    const crops = tellingCrops(ramp);
    expect(crops).toContainEqual(expect.objectContaining({ left: 576, top: 320 }));
    expect(total(crops.map(({ weight }) => weight))).toBeCloseTo(1);
  });

  test('fit a small picture, and leave out a blank one', () => {
    expect(tellingCrops(crop(cat, { left: 0, top: 0, width: 40, height: 35 }))).toMatchObject([
      { width: 32, weight: 1 },
    ]);
    expect(tellingCrops({ ...cat, data: cat.data.map(() => 9) })).toEqual([]);
  });
});

describe('the judge', () => {
  test.each([0.5, 1, 2.5].map((factor) => 15 * factor))(
    'knows the gain of denoising as if sigma 15 were %d',
    async (sigma) => {
      const { image } = await denoise(noisy, { sigma });
      expect(
        Math.abs((await expectedGain(noisy, image)) - (psnr(cat, image) - psnr(cat, noisy))),
      ).toBeLessThan(2);
    },
  );

  test('is general: it tells a Gaussian blur that gains from one that loses', async () => {
    expect(await expectedGain(noisy, blurred(noisy, 0.8))).toBeGreaterThan(2);
    expect(await expectedGain(cat, blurred(cat, 1.5))).toBeLessThan(-1);
  });

  test('sees harm in denoising a clean picture, and nothing in no change', async () => {
    expect(await expectedGain(cat, (await denoise(cat, { sigma: 15 })).image)).toBeLessThan(-1);
    expect(await expectedGain(noisy, noisy)).toBe(0);
  });
});

test('by place, a noisy half is denoised and a clean half stays, on every backend', async () => {
  const left = { left: 0, top: 0, width: 96, height: 128 };
  const half = { ...cat, data: cat.data.slice() };
  paste(noisy, left, half, left);
  const { image: everywhere } = await denoise(half, { sigma: 15 });
  const solve = whereItGains(answering(everywhere), await shippedNetwork('judge'), { contrast: 255 });
  const results = [];
  for (const name of BACKENDS)
    results.push(
      await on(name, async (backend) => {
        const run = await solve.start(upload(backend, toPlanar(half)), { ...wholeOf(half), whole: half });
        return (await backend.read(run.result(await advance(run.iterates, 1)).fields))[0];
      }),
    );
  const errorIn = (data, from, to) => {
    const isInside = (_, i) => i % 192 >= from && i % 192 < to;
    return distance(data.filter(isInside), toPlanar(cat).data.filter(isInside));
  };
  const plain = toPlanar(everywhere).data;
  expect(errorIn(results[0], 0, 80)).toBeLessThan(1.03 * errorIn(plain, 0, 80));
  expect(errorIn(results[0], 120, 192)).toBeLessThan(0.4 * errorIn(plain, 120, 192));
  for (const other of results.slice(1)) expect(largestDifference(other, results[0])).toBeLessThan(1);
});
