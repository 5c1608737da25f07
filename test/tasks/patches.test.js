// Filling with texture: the two kernels against plain loops, and then what a user would see.
import { describe, expect, test } from 'vitest';
import { upload } from '../../src/backends/backend.js';
import { planesOf } from '../../src/backends/formula/expression.js';
import { withNoise } from '../../src/image/synthetic.js';
import { inpaint, psnr } from '../../src/index.js';
import { Matcher } from '../../src/models/inpaint/matcher.js';
import { readImage, writeImage } from '../../src/node/index.js';
import { Random } from '../../src/util/random.js';
import { maskOf } from '../../testbed/pictures.js';
import { detailIn, layoutIn } from '../../testbed/scores.js';
import { BACKENDS, FAST_BACKENDS, largestDifference, on } from '../support/backends.js';
import { limpid } from '../support/command.js';
import { sample, scratchFolder, toBytes } from '../support/pictures.js';

const path = scratchFolder();
const drawn = (width, height, at, Type = Uint8Array) => ({
  width,
  height,
  channels: 1,
  data: Type.from({ length: width * height }, (_, i) => at(i % width, Math.floor(i / width))),
});
const disc = (picture, cx, cy, radius) => maskOf(picture, (x, y) => Math.hypot(x - cx, y - cy) < radius);
const errorsIn = (truth, image, { data }) =>
  [...data.keys()].filter((i) => data[i]).map((i) => Math.abs(truth.data[i] - image.data[i]));
const meanOf = (values) => values.reduce((a, b) => a + b) / values.length;
const grass = sample('camera', { left: 390, top: 330, width: 120, height: 170 });
const fur = sample('cat', { left: 20, top: 150, width: 150, height: 140 });

describe('the kernels', () => {
  const width = 27;
  const height = 19;
  const box = { left: 2, top: 0, width: 23, height: 17 };
  const search = { penalty: 49 * 2 ** 14, coherence: 0.125, remoteness: 0, favour: 0.5, radius: 20 };
  const planesFrom = (planes, at) => ({
    width,
    height,
    planes,
    data: Float32Array.from({ length: width * height * planes }, (_, i) =>
      at(i % width, Math.floor(i / width)),
    ),
  });
  const matcherOn = (backend, sources, guess, repeats = []) => {
    const [unknown] = planesOf(
      upload(
        backend,
        planesFrom(1, (x, y) => +(x > 17 && x < 22 && y < 9)),
      ),
    );
    return new Matcher({
      sources: upload(backend, sources),
      guess: upload(backend, guess),
      unknown,
      box,
      repeats,
    });
  };

  test.each(FAST_BACKENDS)('%s matches and votes as reference does', async (name) => {
    const random = new Random(1);
    const [sources, guess] = [0, 1].map(() => planesFrom(3, () => random.below(200)));
    const run = (where) =>
      on(where, async (backend) => {
        const matcher = matcherOn(backend, sources, guess, [
          [-9, 2],
          [-12, 5],
          [-7, 7],
        ]);
        for (const seed of [1, 2, 3]) matcher.search({ ...search, seed, jump: 1 + seed });
        matcher.voter(matcher.images.sources, matcher.images.guess)(4, 2);
        return backend.read([matcher.matches, matcher.images.guess]);
      });
    const [matches, votes] = await run(name);
    const [trueMatches, trueVotes] = await run('reference');
    expect([...matches.subarray(0, 2 * width * height)].map((offset) => offset + 0)).toEqual(
      [...trueMatches.subarray(0, 2 * width * height)].map((offset) => offset + 0),
    );
    expect(largestDifference(matches, trueMatches)).toBeLessThan(1e-5 * Math.max(...trueMatches));
    expect(largestDifference(votes, trueVotes)).toBeLessThan(0.01);
    expect(largestDifference(votes, guess.data)).toBeGreaterThan(50);
  });

  test.each(BACKENDS)('%s finds the one shift under which noise comes again', (name) =>
    on(name, async (backend) => {
      const noise = (x, y) => new Random(x + 100 * y).below(256);
      const matcher = matcherOn(
        backend,
        planesFrom(1, noise),
        planesFrom(1, (x, y) => noise(x - 13, y + 4)),
      );
      for (let seed = 0; seed < 25; seed++) matcher.search({ ...search, seed, jump: 3 });
      const [offsets] = await backend.read([matcher.matches]);
      expect([0, 1].map((plane) => offsets[(plane * height + 5) * width + 19])).toEqual([-13, 4]);
    }),
  );
});

describe('a wide hole', () => {
  test.each([
    ['grass', grass, [60, 90, 28]],
    ['fur', fur, [70, 70, 28]],
    ['grass at the border', grass, [115, 165, 35]],
  ])("gets the detail of %s, and a layout near a smooth fill's", async (_, picture, place) => {
    const mask = disc(picture, ...place);
    const { image, report } = await inpaint(picture, { mask });
    const smooth = await inpaint(picture, { mask, model: 'diffusion' });
    expect([report.model, report.fills]).toEqual(['patch', { patch: report.filled }]);
    expect(Math.abs(detailIn(image, mask.data) / detailIn(picture, mask.data) - 1)).toBeLessThan(0.3);
    // Texture that is not the truth's own doubles the error of having none.
    expect(layoutIn(picture, image, mask.data)).toBeGreaterThan(
      Math.min(30, layoutIn(picture, smooth.image, mask.data) - 3),
    );
  });

  test.each([
    ['brickwork', (x, y) => (y % 11 < 2 || (x + 12 * Math.floor(y / 11)) % 24 < 2 ? 210 : 90), 5],
    ['a slanting fence', (x, y) => ((x + 2 * y) % 17 < 3 || (2 * x - y + 900) % 19 < 3 ? 30 : 170), 5],
    ['an edge', (x, y) => (y > 0.4 * x + 55 ? 60 : 190), 7],
  ])('keeps %s regular', async (_, at, most) => {
    const clean = drawn(220, 200, at);
    const mask = disc(clean, 110, 100, 36);
    const { image } = await inpaint(toBytes(withNoise(clean, 3, 1)), { mask });
    expect(meanOf(errorsIn(clean, image, mask))).toBeLessThan(most);
  });

  test('follows the shading, so that no seam shows', async () => {
    const clean = drawn(160, 160, (x, y) => 60 + 150 * Math.exp(-((x - 80) ** 2 + (y - 80) ** 2) / 9000));
    const mask = disc(clean, 80, 80, 30);
    const rim = maskOf(clean, (x, y) => Math.abs(Math.hypot(x - 80, y - 80) - 28.5) < 1.4);
    const { image } = await inpaint(toBytes(withNoise(clean, 2, 1)), { mask });
    expect(meanOf(errorsIn(clean, image, rim))).toBeLessThan(3);
  });

  test('is the same on any number of threads and whatever it held, and another with another seed', async () => {
    const mask = disc(fur, 70, 70, 25);
    const { image } = await inpaint(fur, { mask, backend: 'cpu', threads: 1 });
    const painted = {
      ...fur,
      data: fur.data.map((level, i) => (mask.data[Math.floor(i / 3)] ? 255 : level)),
    };
    expect((await inpaint(painted, { mask, backend: 'cpu' })).image).toEqual(image);
    expect(image.data.every((level, i) => mask.data[Math.floor(i / 3)] || level === fur.data[i])).toBe(true);
    expect(psnr(image, (await inpaint(fur, { mask, backend: 'cpu', seed: 1 })).image)).toBeLessThan(45);
  });

  test.each([
    [Uint16Array, 257],
    [Float32Array, 1 / 255],
    [Float64Array, 1e-9],
  ])('gets texture in %o too', async (Type, scale) => {
    const picture = { ...grass, data: Type.from(grass.data, (level) => level * scale) };
    const mask = disc(grass, 60, 90, 25);
    const { image } = await inpaint(picture, { mask });
    expect(Math.abs(detailIn(image, mask.data) / detailIn(picture, mask.data) - 1)).toBeLessThan(0.3);
  });

  test.each([
    ['a frame of three pixels', (x, y) => x > 2 && y > 2 && x < 117 && y < 167],
    ['one corner', (x, y) => x > 20 || y > 20],
    ['one pixel', (x, y) => x !== 5 || y !== 9],
  ])('with only %s to copy from stays within what is known', async (_, isHole) => {
    const mask = maskOf(grass, isHole);
    const known = grass.data.filter((_, i) => !mask.data[i]);
    const { data } = (await inpaint(grass, { mask, model: 'patch' })).image;
    expect(Math.abs(meanOf([...data]) - meanOf([...known]))).toBeLessThan(15);
  });

  test('that is too large to search at full size still gets full detail', async () => {
    const picture = drawn(900, 700, (x, y) => grass.data[(y % 170) * 120 + (x % 120)]);
    const mask = disc(picture, 450, 350, 120);
    const { image } = await inpaint(picture, { mask, memory: 8 });
    expect(Math.abs(detailIn(image, mask.data) / detailIn(picture, mask.data) - 1)).toBeLessThan(0.2);
    expect(layoutIn(picture, image, mask.data)).toBeGreaterThan(30);
  });

  test('never takes what alpha hides', async () => {
    const isHidden = (i) => i % 120 > 80;
    const data = Uint8Array.from(
      [...grass.data].flatMap((level, i) => (isHidden(i) ? [0, 0] : [level, 255])),
    );
    const { image } = await inpaint({ ...grass, channels: 2, data }, { mask: disc(grass, 58, 90, 20) });
    expect(Math.min(...image.data.filter((_, i) => i % 2 === 0 && !isHidden(i / 2)))).toBeGreaterThan(20);
  });

  test.each(BACKENDS)('is filled on %s', async (backend) => {
    const clean = drawn(40, 32, (x) => (x % 8 < 4 ? 50 : 200));
    const mask = disc(clean, 20, 16, 5);
    expect(
      meanOf(
        errorsIn(clean, (await inpaint(clean, { mask, model: 'patch', backend, iterations: 3 })).image, mask),
      ),
    ).toBeLessThan(2);
  });
});

describe('auto', () => {
  test('gives a blob to patches and the scratch that leaves it to the prior, with one progress', async () => {
    const mask = maskOf(fur, (x, y) => Math.hypot(x - 40, y - 70) < 20 || Math.abs(y - 70) < 2);
    const fractions = [];
    const { report } = await inpaint(fur, { mask, onProgress: ({ fraction }) => fractions.push(fraction) });
    expect(report.fills.patch).toBeGreaterThan(1240);
    expect(report.fills.mrf).toBeGreaterThan(250);
    expect(fractions).toEqual(fractions.toSorted((a, b) => a - b));
    expect(fractions.at(-1)).toBe(1);
  });

  test.each([4, 12])('gives dust on film of grain %i that grain, unless told not to', async (sigma) => {
    const film = toBytes(
      withNoise(
        drawn(200, 200, (x, y) => 90 + x / 3 + (y > 120 ? 40 : 0)),
        sigma,
        2,
      ),
    );
    const mask = maskOf(
      film,
      (x, y) => Math.hypot((x % 40) - 20, (y % 40) - 20) < 4.5 || Math.abs(x - 2 * y) < 3,
    );
    const grainOf = async (options) =>
      detailIn((await inpaint(film, { mask, ...options })).image, mask.data, 1) /
      detailIn(film, mask.data, 1);
    expect(Math.abs((await grainOf({})) - 1)).toBeLessThan(0.2);
    expect(await grainOf({ grain: false })).toBeLessThan(0.6);
  });

  test('invents no texture in a plain sky above a lawn', async () => {
    const picture = drawn(120, 300, (x, y) =>
      y < 130 ? 150 + 0.3 * y + 0.1 * x : grass.data[(y - 130) * 120 + x],
    );
    const mask = disc(picture, 60, 55, 30);
    expect(
      Math.max(...errorsIn(picture, (await inpaint(picture, { mask })).image, mask)),
    ).toBeLessThanOrEqual(2);
  });

  test.each([
    [Uint16Array, 1],
    [Float32Array, 1e-3],
    [Float64Array, 1e7],
  ])('keeps the edges of a depth map of %o whose holes are 0', async (Type, scale) => {
    const distance = (x, y) => Math.hypot(x - 70, y - 60);
    const depth = (x, y) => (distance(x, y) < 30 ? 900 + x : 3000 - 6 * y + 2 * x);
    const mask = maskOf(
      { width: 150, height: 130 },
      (x, y) => Math.abs(distance(x, y) - 30) < 4 || Math.hypot(x - 125, y - 100) < 12,
    );
    const truth = drawn(150, 130, (x, y) => scale * depth(x, y), Type);
    const { image, report } = await inpaint(
      { ...truth, data: truth.data.map((own, i) => (mask.data[i] ? 0 : own)) },
      { missing: 0 },
    );
    expect([report.model, 'metadata' in image]).toEqual(['surface', false]);
    expect(meanOf(errorsIn(truth, image, mask)) / scale).toBeLessThan(60);
  });

  test('fills terrain with NaN in it, with no mask and no step', async () => {
    const land = drawn(
      140,
      120,
      (x, y) => 800 + 200 * Math.sin(x / 23) * Math.cos(y / 31) + 3 * x,
      Float32Array,
    );
    const mask = disc(land, 70, 60, 18);
    const { image } = await inpaint({
      ...land,
      data: land.data.map((own, i) => (mask.data[i] ? Number.NaN : own)),
    });
    expect(Math.max(...errorsIn(land, image, mask))).toBeLessThan(8);
  });
});

test('grow widens a hole, and missing adds to a mask', async () => {
  const picture = drawn(40, 40, (x, y) =>
    x === 3 && y === 3 ? 7 : Math.hypot(x - 20, y - 20) < 5 ? 255 : 100,
  );
  const { image } = await inpaint(picture, {
    mask: disc(picture, 20, 20, 3),
    grow: 3,
    missing: 7,
    model: 'diffusion',
  });
  expect(new Set(image.data)).toEqual(new Set([100]));
  expect((await inpaint(picture, { missing: 8 })).report.stop).toBe('unchanged');
});

test('options that do not go together are errors', async () => {
  const small = drawn(30, 5, () => 1);
  await expect(inpaint(small, { mask: disc(small, 3, 3, 2), model: 'patch' })).rejects.toThrow(
    'at least 12 pixels a side',
  );
  await expect(inpaint(fur, { mask: disc(fur, 3, 3, 2), model: 'patch', tolerance: 0.1 })).rejects.toThrow(
    'has no tolerance',
  );
});

test.each(['0', 'NaN'])('the command takes --missing %s', async (missing) => {
  await writeImage(
    path('gaps.tif'),
    drawn(50, 40, (x, y) => (Math.hypot(x - 25, y - 20) < 6 ? Number(missing) : 500 + x), Float32Array),
  );
  expect(
    limpid([
      'inpaint',
      path('gaps.tif'),
      '-fo',
      path('whole.tif'),
      '--missing',
      missing,
      '--grow',
      '1',
      '--seed',
      '3',
    ]).status,
  ).toBe(0);
  expect((await readImage(path('whole.tif'))).data[20 * 50 + 25]).toBeCloseTo(525, 0);
});
