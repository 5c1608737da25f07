import { describe, expect, test } from 'vitest';
import { deblur, denoise, denoiseFrames, psnr, upscale } from '../../src/index.js';
import { readImage, readPages, writeImage, writePages } from '../../src/node/index.js';
import { mean, range, total } from '../../src/util/numbers.js';
import { Random } from '../../src/util/random.js';
import { blurred, crop, mapped } from '../../testbed/pictures.js';
import { starField } from '../../testbed/shots.js';
import { FAST_BACKENDS, largestDifference } from '../support/backends.js';
import { limpid } from '../support/command.js';
import { sample, scratchFolder, toBytes } from '../support/pictures.js';

const path = scratchFolder();
const backend = 'cpu';
const size = { width: 128, height: 96 };

async function all(frames) {
  const list = [];
  for await (const frame of frames) list.push(frame);
  return list;
}

function noisy(frames, sigma = 0.1) {
  const random = new Random(1);
  return frames.map((frame) => toBytes(mapped(frame, (level) => level + sigma * random.normal())));
}

/** What each frame gains on its denoising alone, in dB. */
async function gainsOn(truths, frames, options = {}) {
  const results = await all(denoiseFrames(frames, { backend, ...options }));
  const gains = [];
  for (const [i, truth] of truths.entries())
    gains.push(psnr(truth, results[i]) - psnr(truth, (await denoise(frames[i], { backend })).image));
  return gains;
}

describe('frames help each other', () => {
  const cat = (left, top) => sample('cat', { ...size, left, top });
  const halfway = (left, top) => {
    const [a, b] = [Math.floor, Math.ceil].map((whole) => cat(whole(left), top));
    return mapped(a, (level, x, y, channel) => (level + b.data[3 * (y * 128 + x) + channel] / 255) / 2);
  };
  const apart = (time) => {
    const [upper, lower] = [cat(120 + 3 * time, 80), cat(150 - 2 * time, 80)];
    return {
      ...upper,
      data: upper.data.map((level, i) => (i < upper.data.length / 2 ? level : lower.data[i])),
    };
  };

  test.each([
    ['a still scene', () => cat(120, 80), 2.5],
    ['a drift', (time) => halfway(120 + 1.5 * time, 80 + time), 2],
    ['a shaking camera', (time) => cat(120 + [0, 11, -9, 5, 14][time], 80 + [7, -6, 0, 12, 3][time]), 2],
    ['two halves that move apart', apart, 1.5],
  ])('in %s', async (_, sceneAt, least) => {
    const truths = range(5).map(sceneAt);
    const gains = await gainsOn(truths, noisy(truths));
    expect(gains[2]).toBeGreaterThan(least);
    expect(Math.min(...gains)).toBeGreaterThan(least / 2.5);
  });

  test('but not across a cut, where they do no harm', async () => {
    const truths = [cat(120, 80), cat(300, 180), cat(10, 10)];
    expect(Math.min(...(await gainsOn(truths, noisy(truths))))).toBeGreaterThan(-0.3);
  });
});

test.each([
  [2, 0.4],
  [9, 0.12],
])(
  'a spot of radius %s and height %s in one frame stays there, and leaves no ghost',
  async (radius, height) => {
    const ground = mapped(sample('camera', { ...size, left: 250, top: 330 }), (level) => 0.2 + 0.4 * level);
    const isSpot = (x, y) => Math.hypot(x - 60, y - 50) <= radius;
    const truths = range(5).map((time) =>
      mapped(ground, (level, x, y) => level + height * (time === 2 && isSpot(x, y))),
    );
    const spot = range(128 * 96).filter((i) => isSpot(i % 128, i >> 7));
    const results = await all(denoiseFrames(noisy(truths, 0.06), { backend }));
    const shares = results.map(({ data }) => mean(spot.map((i) => data[i] / 255 - ground.data[i])) / height);
    expect(shares[2]).toBeGreaterThan(0.8);
    expect(Math.max(...shares.toSpliced(2, 1).map(Math.abs))).toBeLessThan(0.08);
  },
);

test('it reads no further ahead than it needs, and a source may reuse its array', async () => {
  const frames = noisy(Array(7).fill(sample('camera', { left: 200, top: 110, width: 48, height: 40 })));
  let taken = 0;
  function* source() {
    const shared = { ...frames[0], data: new Uint8Array(48 * 40) };
    for (const { data } of frames) {
      shared.data.set(data);
      taken++;
      yield shared;
    }
  }
  const expected = await all(denoiseFrames(frames, { backend, across: 1 }));
  const ahead = [];
  for await (const { data } of denoiseFrames(source(), { backend, across: 1 })) {
    expect(data).toEqual(expected[ahead.length].data);
    ahead.push(taken - ahead.length);
  }
  expect(ahead).toEqual([2, 2, 2, 2, 2, 2, 1]);
});

test('frames of other sizes and types, and blank ones, come back in order with their metadata', async () => {
  const [grey, colour] = noisy([sample('camera', size), sample('cat', { width: 40, height: 30 })]);
  const deep = {
    ...grey,
    data: Uint16Array.from(grey.data, (level) => 100 + level),
    metadata: { resolution: { x: 3, y: 3, unit: 'cm' } },
  };
  const blank = { ...grey, data: grey.data.map(() => 0) };
  const frames = [blank, grey, colour, deep, deep];
  const results = await all(denoiseFrames(frames, { backend }));
  expect(results.map(({ data, ...rest }) => [data.constructor, rest])).toEqual(
    frames.map(({ data, ...rest }) => [data.constructor, rest]),
  );
  expect(results[0].data).toEqual(blank.data);
  expect(await all(denoiseFrames([]))).toEqual([]);
  await expect(all(denoiseFrames(grey))).rejects.toThrow('a list or a generator of images');
  await expect(all(denoiseFrames(frames, { across: -1 }))).rejects.toThrow('across');
});

test('all backends agree, in tiles too', async () => {
  const frames = noisy(
    range(2).map((time) => sample('camera', { left: 200 + time, top: 110, width: 100, height: 24 })),
  );
  const options = { sigma: 25, quality: 'fast' };
  const [expected] = await all(denoiseFrames(frames, { ...options, backend: 'reference' }));
  for (const each of FAST_BACKENDS) {
    const [found] = await all(denoiseFrames(frames, { ...options, backend: each, tileSize: 80 }));
    expect(largestDifference(found.data, expected.data)).toBeLessThan(2.5);
  }
});

test('the command takes --across', async () => {
  const truth = sample('camera', { ...size, left: 170, top: 90 });
  const frames = noisy(Array(3).fill(truth));
  await writePages(path('series.tif'), frames);
  const run = (input, ...flags) =>
    limpid([
      'denoise',
      path(input),
      '-o',
      path('clean.tif'),
      '-f',
      '--across',
      '1',
      '--backend',
      backend,
      ...flags,
    ]);
  expect(run('series.tif').status).toBe(0);
  const [found, expected] = [
    await all(readPages(path('clean.tif'))),
    await all(denoiseFrames(frames, { backend, across: 1 })),
  ];
  expect(found.map(({ data }) => data)).toEqual(expected.map(({ data }) => data));
  expect(run('series.tif', '--model', 'tv').stderr).toContain('leave that or --model out');
  await writeImage(path('one.png'), frames[0]);
  expect(run('one.png').stderr).toContain('--across has no effect');
});

describe('photometry', () => {
  const blank = { width: 400, height: 400, channels: 1, data: new Float32Array(160000) };
  const radiusAt = (x, y) => Math.hypot((x % 25) - 12, (y % 25) - 12);
  const stars = mapped(
    blank,
    (_, x, y) => 200 + (500 * Math.exp(-(radiusAt(x, y) ** 2) / 6.5)) / (6.5 * Math.PI),
  );
  const random = new Random(2);
  const exposed = () => ({
    ...blank,
    data: Uint16Array.from(stars.data, (light) => Math.round(light + Math.sqrt(light) * random.normal())),
  });
  const sky = exposed();
  const fluxIn = ({ data }) =>
    total(
      Float64Array.from(data, (value, i) => (radiusAt(i % 400, Math.floor(i / 400)) <= 7 ? value - 200 : 0)),
    );

  test.each([
    ['denoise', denoise, {}],
    ['denoise in tiles', denoise, { tileSize: 288 }],
    ['total variation', denoise, { model: 'tv' }],
    ['deblur', deblur, { psf: 'gaussian:1' }],
  ])('keepFlux holds the sums over faint stars in %s', async (_, task, options) => {
    const { image } = await task(sky, { ...options, backend, keepFlux: true });
    expect(Math.abs(fluxIn(image) / fluxIn(sky) - 1)).toBeLessThan(0.05);
    expect(total(image.data) / total(sky.data)).toBeCloseTo(1, 3);
    const errorOf = ({ data }) => mean(Float64Array.from(data, (value, i) => (value - stars.data[i]) ** 2));
    expect(errorOf(image)).toBeLessThan(errorOf(sky) / 8);
  });

  test('and in frames', async () => {
    const [first] = await all(denoiseFrames([sky, exposed()], { backend, keepFlux: true }));
    expect(Math.abs(fluxIn(first) / fluxIn(sky) - 1)).toBeLessThan(0.05);
  });

  test('the default loses flux, and says so of a FITS file', async () => {
    await writeImage(path('sky.fits'), sky);
    const file = await readImage(path('sky.fits'));
    const { image, report } = await denoise(file, { backend });
    expect(fluxIn(image) / fluxIn(sky)).toBeLessThan(0.9);
    expect(report.warnings).toEqual([expect.stringContaining('--keep-flux')]);
    expect((await upscale(file, { backend, blur: false })).report.warnings).toContainEqual(
      report.warnings[0],
    );
    expect((await denoise(sky, { backend })).report.warnings).toEqual([]);
    const { status, stderr } = limpid(['denoise', path('sky.fits'), '-o', path('kept.fits'), '--keep-flux']);
    expect([status, stderr.includes('flux')]).toEqual([0, false]);
  });

  test("Poisson's model leaves no ring around a bright star", async () => {
    const field = mapped(starField(128, new Random(3)), (light, x, y) => {
      const distance = Math.hypot(x - 64, y - 64);
      return distance < 22 ? 0.02 + 3 * Math.exp(-(distance ** 2) / 1.3) : light;
    });
    const shot = mapped(blurred(field, 1.2), (light) => light + Math.sqrt(light * 4e-7) * random.normal());
    const { image } = await deblur(shot, { psf: 'gaussian:1.2', noise: 'poisson', backend });
    expect(Math.min(...image.data)).toBeGreaterThan(0.0197);
    const [found, truth] = [image, field].map((each) => crop(each, 52, 52, 25, 25).data);
    const ring = range(625).filter((i) => Math.hypot((i % 25) - 12, Math.floor(i / 25) - 12) > 5);
    expect(Math.max(...ring.map((i) => Math.abs(found[i] - truth[i])))).toBeLessThan(0.001);
    expect(psnr(field, image)).toBeGreaterThan(psnr(field, shot) + 8);
  });
});
