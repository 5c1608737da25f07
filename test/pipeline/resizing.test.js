// A task whose result has another size than its input, made from the pipeline's parts alone.
import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { upload } from '../../src/backends/backend.js';
import { computed } from '../../src/backends/computed.js';
import { wholeOf } from '../../src/backends/shape.js';
import { paste } from '../../src/image/crop.js';
import { rangeFor } from '../../src/image/range.js';
import { denoise } from '../../src/index.js';
import { repeated } from '../../src/operators/scales.js';
import { call } from '../../src/pipeline/call.js';
import { chained } from '../../src/pipeline/chain.js';
import { resampling } from '../../src/pipeline/geometry.js';
import { runModel } from '../../src/pipeline/model.js';
import { tilesFor } from '../../src/pipeline/tiles.js';
import { solveEverywhere } from '../../src/pipeline/tiling.js';
import { finished } from '../../src/solvers/driver.js';
import { DENOISERS } from '../../src/tasks/denoise/models.js';
import { BACKENDS, hasAdapter, largestDifference } from '../support/backends.js';
import { noisyCard, toBytes } from '../support/pictures.js';
import { COPY_DST, COPY_SRC, RENDER_ATTACHMENT, withOwnDevice } from '../support/textures.js';

const footprint = { bytes: 32, widest: 4, microseconds: 0.01 };

const times =
  (factor) =>
  ({ width, height }) => ({ width: Math.round(factor * width), height: Math.round(factor * height) });

/** Bilinear interpolation at the centre of the pixel (x, y) of `to`. `at` gives the samples of `from`. */
function bilinear(at, from, to, x, y) {
  const along = (index, side, sample) => {
    const centre = Math.min(Math.max(((index + 0.5) * from[side]) / to[side] - 0.5, 0), from[side] - 1);
    const before = sample(Math.floor(centre));
    return before + (centre % 1) * (sample(Math.ceil(centre)) - before);
  };
  return along(y, 'height', (row) => along(x, 'width', (column) => at(column, row)));
}

/** The direct computation, on all channels of a whole picture. */
function interpolated(picture, factor, sampling = bilinear) {
  const { width, channels, data } = picture;
  const size = times(factor)(picture);
  const samples = Float64Array.from({ length: size.width * size.height * channels }, (_, i) => {
    const pixel = Math.floor(i / channels);
    const at = (x, y) => data[(y * width + x) * channels + (i % channels)];
    return sampling(at, picture, size, pixel % size.width, Math.floor(pixel / size.width));
  });
  return { ...size, channels, data: samples };
}

function nearest(at, from, to, x, y) {
  return at(
    Math.floor(((x + 0.5) * from.width) / to.width),
    Math.floor(((y + 0.5) * from.height) / to.height),
  );
}

/** A stage that stays on the device: each pixel becomes four. */
const doubling = (input) => ({
  geometry: resampling(input, times(2)(input), 0),
  margin: 0,
  footprint,
  start: (tile, _, output) => finished(computed(tile, repeated, output)),
});

/** A stage for any factor. It reads its tile back, since no kernel resamples by a fraction. */
const interpolating = (factor) => (input) => ({
  geometry: resampling(input, times(factor)(input), 1),
  margin: 0,
  footprint,
  async start(tile, place, output) {
    const { backend, planes } = tile;
    const [samples] = await backend.read([tile]);
    const { width, height } = output;
    const within = (index, length) => Math.min(Math.max(index, 0), length - 1);
    const data = Float64Array.from({ length: width * height * planes }, (_, i) => {
      const row = Math.floor(i / width);
      const first = Math.floor(row / height) * place.height;
      const at = (x, y) =>
        samples[
          (first + within(y - place.top, place.height)) * place.width + within(x - place.left, place.width)
        ];
      return bilinear(at, place.whole, output.whole, output.left + (i % width), output.top + (row % height));
    });
    return finished(upload(backend, { width, height, planes, data }));
  },
});

/** The task: the given stages, one after another. Each is a function from its input's size to a scheduled solve. */
function resize(input, factor, stages, options = {}) {
  return call(input, options, {
    outputSize: times(factor),
    rangeOf: rangeFor,
    async run(source, _, sink) {
      const work = [];
      let size = source.shape;
      for (const stage of stages) {
        const solve = await stage(size, source);
        work.push({ solve, schedule: solve.schedule ?? 1 });
        size = solve.geometry?.output ?? size;
      }
      const { solve, schedule } = work.reduce(chained);
      return solveEverywhere(source, sink, solve, { iterations: schedule, tolerance: 0, schedule }, {});
    },
  });
}

const enlarge = (input, factor, options) => resize(input, factor, [interpolating(factor)], options);

const HUBER = { solver: 'ipiasco', strength: 1, sigma: 25, lambda: 0.1 };
const STEPS = 6;
const denoising = async (_, source) => ({
  ...(await DENOISERS.huber.plan(source, HUBER)).solve,
  schedule: STEPS,
});
const denoised = async (picture) =>
  (await denoise(picture, { ...HUBER, model: 'huber', iterations: STEPS, tolerance: 0 })).image;

function withAlpha(alpha, picture = toBytes(noisyCard(53, 37, 4))) {
  const { width, channels } = picture;
  const data = picture.data.map((level, i) =>
    i % channels === channels - 1
      ? alpha(Math.floor(i / channels) % width, Math.floor(i / channels / width))
      : level,
  );
  return { ...picture, data };
}
const translucent = withAlpha((x, y) => 30 + ((37 * x + 11 * y) % 220));

/** Integers are rounded once, from single floats. */
const ROUNDING = 0.501;

describe.each(BACKENDS)('on %s', (backend) => {
  test('a task doubles the size, whole and in tiles', async () => {
    const picture = toBytes(noisyCard(53, 37, 3));
    const wanted = interpolated(picture, 2, nearest);
    for (const tileSize of [undefined, 24]) {
      const { image, report } = await resize(picture, 2, [doubling], { backend, tileSize });
      expect(image).toEqual({ ...wanted, data: Uint8Array.from(wanted.data) });
      expect([report.backend, report.tiles > 1]).toEqual([backend, tileSize !== undefined]);
    }
  });

  test.each([2, 1.5, 2.37])('colours and alpha are enlarged by %s, whole and in tiles', async (factor) => {
    const whole = await enlarge(translucent, factor, { backend });
    const tiled = await enlarge(translucent, factor, { backend, tileSize: 24 });
    expect(tiled.report.tiles).toBeGreaterThan(3);
    expect(tiled.image).toEqual(whole.image);
    expect(largestDifference(whole.image.data, interpolated(translucent, factor).data)).toBeLessThan(
      ROUNDING,
    );
  });

  test('a stage that enlarges can follow one that denoises', async () => {
    const picture = noisyCard(170, 12);
    const wanted = interpolated(await denoised(picture), 1.5);
    for (const tileSize of [undefined, 16]) {
      const { image, report } = await resize(picture, 1.5, [denoising, interpolating(1.5)], {
        backend,
        tileSize,
      });
      expect([report.tiles > 1, report.iterations]).toEqual([tileSize !== undefined, STEPS + 1]);
      expect(largestDifference(image.data, wanted.data)).toBeLessThan(1e-5);
    }
  });
});

test('a stage that enlarges can come before another, or before one that denoises', async () => {
  const picture = noisyCard(120, 20);
  const doubled = interpolated(picture, 2, nearest);
  const options = { tileSize: 16 };
  const tripled = await resize(picture, 3, [doubling, interpolating(1.5)], options);
  const smoothed = await resize(picture, 2, [doubling, denoising], options);
  expect(Math.min(tripled.report.tiles, smoothed.report.tiles)).toBeGreaterThan(1);
  expect(largestDifference(tripled.image.data, interpolated(doubled, 1.5).data)).toBeLessThan(1e-5);
  const wanted = await denoised({ ...doubled, data: Float32Array.from(doubled.data) });
  expect(largestDifference(smoothed.image.data, wanted.data)).toBeLessThan(1e-5);
});

test('a model declares its size and its units, and the pipeline needs no word of it', async () => {
  const picture = {
    width: 2,
    height: 1,
    channels: 1,
    data: Int16Array.of(100, 200),
    metadata: { range: [0, 3276.7] },
  };
  const plan = vi.fn(async ({ shape }, { sigma, lambda }) => ({
    parameters: { sigma, lambda },
    schedule: 1,
    solve: doubling(shape),
  }));
  const model = { model: 'double', solver: 'none', iterations: 1, tolerance: 0, outputSize: times(2), plan };
  const { image, report } = await runModel(
    picture,
    {},
    { ...model, units: { lambda: -2 }, fixed: { sigma: 3, lambda: 5 } },
  );
  expect(Array.from(image.data)).toEqual([100, 100, 200, 200, 100, 100, 200, 200]);
  expect(plan.mock.calls[0][1]).toMatchObject({ sigma: 30, lambda: 0.05 });
  expect(report).toMatchObject({ sigma: 3, lambda: 5 });
});

test('a picture can shrink, and its alpha is averaged', async () => {
  const picture = withAlpha((x) => (x % 3 ? 30 : 240), toBytes(noisyCard(60, 39, 2)));
  const { image } = await enlarge(picture, 1 / 3, { tileSize: 24 });
  const isGrey = (_, i) => i % 2 === 0;
  expect(Array.from(image.data.filter(isGrey))).toEqual([
    ...interpolated(picture, 1 / 3).data.filter(isGrey),
  ]);
  const innerAlpha = image.data.filter((_, i) => i % 2 === 1 && (i >> 1) % 20 > 0 && (i >> 1) % 20 < 19);
  expect(new Set(innerAlpha)).toEqual(new Set([100]));
});

test.each([
  [Uint8ClampedArray, 0, 255, 255, ROUNDING],
  [Uint16Array, 0, 65535, 65535, 0.52],
  [Uint16Array, 30000, 500, 65535, 0.52],
  [Int8Array, -100, 200, 127, ROUNDING],
  [Int16Array, -2000, 3000, 32767, ROUNDING],
  [Int32Array, 1e9, 5000, 2 ** 31 - 1, 500],
  [Float32Array, 0, 1, 1, 1e-6],
  [Float64Array, -3e-17, 1e-17, 1, 1e-6],
])('a picture keeps its type and range (%#)', async (Type, black, contrast, opaque, alphaError) => {
  const card = noisyCard(41, 23, 2, 5);
  const data = Type.from(card.data, (value, i) => (i % 2 ? opaque * value : black + contrast * value));
  const picture = { ...card, data, metadata: { notice: 'kept' } };
  const { image } = await enlarge(picture, 1.5, { tileSize: 24 });
  const wanted = interpolated(picture, 1.5);
  expect(image).toMatchObject({ width: 62, height: 35, channels: 2, metadata: picture.metadata });
  expect(image.data).toBeInstanceOf(Type);
  const [greyError, foundAlphaError] = [0, 1].map((channel) =>
    largestDifference(...[wanted, image].map((each) => each.data.filter((_, i) => i % 2 === channel))),
  );
  expect(greyError).toBeLessThan(opaque === 1 ? 1e-6 * contrast : 0.52);
  expect(foundAlphaError).toBeLessThan(alphaError);
});

test.each([
  [Int16Array, -9999],
  [Float32Array, Number.NaN],
])('pixels without data keep their area, and do not leak into others (%#)', async (Type, noData) => {
  const data = Type.from({ length: 40 * 30 }, (_, i) =>
    i % 40 > 12 && i % 40 < 20 && i > 400 ? noData : 700,
  );
  const picture = { width: 40, height: 30, channels: 1, data, metadata: { noData } };
  const { image } = await enlarge(picture, 2.5, { tileSize: 24 });
  const wanted = interpolated(picture, 2.5, nearest);
  expect(Float64Array.from(image.data, Math.round)).toEqual(wanted.data);
  expect(image).toMatchObject({ channels: 1, metadata: { noData } });
});

const disc = (x, y) => (Math.hypot(x - 26, y - 18) < 12 ? 255 : 0);
/** A light disc, on a ground that is black where nobody can see it. */
const cutOut = withAlpha(disc, {
  ...translucent,
  data: translucent.data.map((_, i) => 0.8 * disc((i >> 2) % 53, Math.floor(i / 212))),
});
const visibleReds = (data) => new Set(data.filter((_, i) => i % 4 === 0 && data[i + 3] > 0));

test('colours that alpha hides leave no fringe', async () => {
  const { image } = await enlarge(cutOut, 2, { tileSize: 24 });
  expect(visibleReds(image.data)).toEqual(new Set([204]));
});

test('onTile and focus are in pixels of the result, and progress rises to 1', async () => {
  const parts = [];
  const fractions = [];
  const { image } = await enlarge(translucent, 2.5, {
    tileSize: 24,
    focus: () => ({ x: 70, y: 90 }),
    onTile: (part) => parts.push(part),
    onProgress: ({ fraction }) => fractions.push(fraction),
  });
  const assembled = { ...image, data: new Uint8Array(image.data.length) };
  for (const part of parts) paste(part.image, wholeOf(part.image), assembled, part);
  expect(assembled.data).toEqual(image.data);
  expect(parts.reduce((sum, part) => sum + part.image.data.length, 0)).toBe(image.data.length);
  const [{ left, top, image: first }] = parts;
  expect([left <= 70 && 70 <= left + first.width, top + first.height]).toEqual([true, image.height]);
  expect([fractions, fractions.at(-1)]).toEqual([fractions.toSorted((a, b) => a - b), 1]);
});

test('memory is budgeted for the larger grid', async () => {
  const picture = toBytes(noisyCard(300, 200));
  const tiles = [];
  await resize(picture, 2, [doubling], { memory: 1, onTile: ({ image }) => tiles.push(image.data.length) });
  expect(tiles.length).toBeGreaterThan(7);
  expect(Math.max(...tiles) * footprint.bytes).toBeLessThanOrEqual(2 ** 20);
});

test('a result past the limit is refused before any work', async () => {
  const stage = vi.fn();
  await expect(resize(translucent, 1000, [stage])).rejects.toMatchObject({
    code: 'too-large',
    message: expect.stringContaining('The result would be 53000x37000'),
  });
  await expect(resize(translucent, 2, [stage], { maxPixels: 7000 })).rejects.toThrow('raise maxPixels');
  expect(stage).not.toHaveBeenCalled();
});

test('a task whose stages make another size than it said is refused', () =>
  expect(resize(translucent, 3, [doubling])).rejects.toThrow('outputSize'));

test('output cores cover the result once, and each tile holds what its core needs', () => {
  const side = fc.integer({ min: 1, max: 150 });
  const small = fc.integer({ min: 0, max: 9 });
  const property = fc.property(
    side,
    side,
    side,
    side,
    small,
    small,
    (width, height, across, down, margin, lean) => {
      const input = { width, height };
      const output = { width: across, height: down };
      const plain = resampling(input, output, 1);
      // The further down a box is, the further to the right its input lies.
      const needs = (box) => ({ ...plain.needs(box), left: plain.needs(box).left + (lean * box.top) / down });
      const covered = new Uint8Array(across * down);
      const tiles = tilesFor({ input, output, needs }, { side: 16 }, margin);
      for (const {
        regions,
        output: { outer, core },
      } of tiles) {
        for (let y = core.top; y < core.top + core.height; y++)
          for (let x = core.left; x < core.left + core.width; x++) covered[y * across + x]++;
        const needed = needs(core);
        const [{ outer: loaded }] = regions;
        expect(loaded.left).toBeLessThanOrEqual(Math.max(0, needed.left - margin));
        expect(loaded.left + loaded.width).toBeGreaterThanOrEqual(
          Math.min(width, needed.left + needed.width + margin),
        );
        const gaps = [
          core.left - outer.left,
          outer.left + outer.width - core.left - core.width,
          outer.left,
          across - outer.left - outer.width,
        ];
        expect(Math.min(...gaps)).toBeGreaterThanOrEqual(0);
        expect(outer.width).toBe(tiles[0].output.outer.width);
      }
      expect(covered.every((count) => count === 1)).toBe(true);
    },
  );
  fc.assert(property, { seed: 3, numRuns: 100 });
});

describe.runIf(hasAdapter)('a texture', () => {
  let device;
  const { textureOf, samplesOf } = withOwnDevice((own) => (device = own));

  const blankAt = (factor) => {
    const wanted = interpolated(translucent, factor);
    return { ...wanted, data: new Uint8Array(wanted.data.length) };
  };
  const targetAt = (factor) =>
    textureOf(blankAt(factor), 'rgba8unorm', COPY_SRC | COPY_DST | RENDER_ATTACHMENT);

  test.each([
    [2, 'rgba8unorm', undefined],
    [1.5, 'rgba8unorm', 24],
    [2.37, 'rgba8unorm-srgb', 24],
    [0.4, 'rgba8unorm', 24],
  ])('is resized by %s as an array is, in %s', async (factor, format, tileSize) => {
    const { image } = await enlarge(textureOf(translucent, format), factor, { device, tileSize });
    const wanted = (await enlarge(translucent, factor)).image;
    expect([image.width, image.height, image.format]).toEqual([wanted.width, wanted.height, format]);
    expect(largestDifference(await samplesOf(image, wanted), wanted.data)).toBeLessThanOrEqual(1);
  });

  test('is denoised and doubled in tiles, with no readback', async () => {
    const picture = noisyCard(170, 12);
    const options = { device, tileSize: 16 };
    const { image, report } = await resize(textureOf(picture, 'r32float'), 2, [denoising, doubling], options);
    const wanted = interpolated(await denoised(picture), 2, nearest);
    const found = await samplesOf(image, { ...wanted, data: Float32Array.from(wanted.data) });
    expect([report.tiles > 1, report.gpu.readbacks]).toEqual([true, 0]);
    expect(largestDifference(found, wanted.data)).toBeLessThan(1e-5);
  });

  test('has no fringe', async () => {
    const { image } = await enlarge(textureOf(cutOut), 2, { device });
    expect(visibleReds(await samplesOf(image, blankAt(2)))).toEqual(new Set([204]));
  });

  test("goes into a texture or a canvas of the result's size, and into no other", async () => {
    const canvasOf = (texture) => ({ canvas: texture, getCurrentTexture: () => texture });
    for (const wrap of [(texture) => texture, canvasOf]) {
      const target = targetAt(2);
      const { image } = await enlarge(textureOf(translucent), 2, {
        device,
        into: wrap(target),
        tileSize: 24,
      });
      expect(image).toBe(target);
      expect(
        largestDifference(await samplesOf(target, blankAt(2)), interpolated(translucent, 2).data),
      ).toBeLessThan(1);
      await expect(enlarge(textureOf(translucent), 2, { device, into: wrap(targetAt(1)) })).rejects.toThrow(
        'a size of 106x74',
      );
    }
  });

  test('that would be too wide for its device is refused', () =>
    expect(enlarge(textureOf(translucent), 200, { device })).rejects.toThrow('maxTextureDimension2D'));
});
