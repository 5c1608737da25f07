import { describe, expect, test } from 'vitest';
import { upload } from '../../src/backends/backend.js';
import { toPlanar } from '../../src/image/planes.js';
import { consistencyMargin, consistentWith } from '../../src/models/jpeg/prox.js';
import { meanSquaredError, range } from '../../src/util/numbers.js';
import { distance, FAST_BACKENDS, largestDifference, on, randomPlanar } from '../support/backends.js';
import {
  codingOf,
  coefficientsOf,
  decoded,
  encoderOf,
  jpegOf,
  lineArt,
  pixelsOf,
  simulated,
} from '../support/jpeg.js';
import { sample } from '../support/pictures.js';

const cat = sample('cat', { left: 130, top: 90, width: 101, height: 75 });
const camera = sample('camera', { left: 200, top: 130, width: 101, height: 75 });
const garish = {
  ...cat,
  data: Uint8Array.from(Uint8ClampedArray.from(cat.data, (value) => 4 * value - 330)),
};
const evenSlack = (size) => range(3).map(() => Array(64).fill(size));

function projected(
  { coding, stored },
  restored,
  { name = 'cpu', corner = { left: 0, top: 0 }, slack = evenSlack(0) } = {},
) {
  return on(name, async (backend) => {
    const field = consistentWith(coding, upload(backend, stored), upload(backend, restored), corner, slack);
    return { ...restored, data: (await backend.read([field]))[0] };
  });
}

async function compressed(picture, options) {
  const file = await jpegOf(picture, options);
  const pixels = await decoded(file, picture.channels);
  return { coding: codingOf(file, 1), pixels, stored: toPlanar(pixels), truth: toPlanar(picture) };
}

function crop({ width: pitch, height: rows, planes, data }, { left, top, width, height }) {
  const at = (i, row = Math.floor(i / width)) =>
    data[(Math.floor(row / height) * rows + top + (row % height)) * pitch + left + (i % width)];
  return {
    width,
    height,
    planes,
    data: Float32Array.from({ length: width * height * planes }, (_, i) => at(i)),
  };
}

function disturbed(picture, size) {
  const noise = randomPlanar(picture.width, picture.height, picture.planes, 1, size).data;
  return { ...picture, data: picture.data.map((value, i) => value + noise[i]) };
}

const errorOf = (picture, truth) => meanSquaredError(picture.data, truth.data);

describe.each([
  ['grey', camera, { quality: 10 }],
  ['4:2:0', cat, { quality: 30 }],
  ['4:4:4', cat, { quality: 75, chromaSubsampling: '4:4:4' }],
  ['fine steps', cat, { quality: 92 }],
  ['clipped colour', garish, { quality: 40 }],
  ['line art', lineArt(101, 75), { quality: 40 }],
])('%s', (_, picture, options) => {
  test('the decoded picture is a fixed point, and the truth nearly one', async () => {
    const jpeg = await compressed(picture, options);
    const { stored, truth } = jpeg;
    expect(errorOf(await projected(jpeg, truth), truth)).toBeLessThan(errorOf(stored, truth) / 200);
    expect(errorOf(await projected(jpeg, stored), stored)).toBeLessThan(errorOf(stored, truth) / 20);
  });

  test('a blurred picture comes nearer the truth', async () => {
    const jpeg = await compressed(picture, options);
    const blurred = toPlanar(await pixelsOf(encoderOf(jpeg.pixels).blur(2), picture.channels));
    expect(errorOf(await projected(jpeg, blurred), jpeg.truth)).toBeLessThan(
      0.8 * errorOf(blurred, jpeg.truth),
    );
  });
});

test('each coefficient is clamped to its interval, slack included', async () => {
  const jpeg = await compressed(cat, { quality: 20 });
  const restored = disturbed(jpeg.truth, 90);
  const slack = range(3).map((plane) => range(64).map((k) => plane + k / 8));
  const result = await projected(jpeg, restored, { name: 'reference', slack });
  const rows = [
    [0.299, 0.587, 0.114, 0],
    [-0.168736, -0.331264, 0.5, 128],
    [0.5, -0.418688, -0.081312, 128],
  ];
  for (const [plane, [r, g, b, offset]] of rows.entries()) {
    const blockOf = ({ width, height, data }) => {
      const level = (i) =>
        r * data[i] + g * data[i + width * height] + b * data[i + 2 * width * height] + offset;
      const mean = (i) => (level(i) + level(i + 1) + level(i + width) + level(i + width + 1)) / 4;
      return coefficientsOf((x, y) =>
        plane ? mean((32 + 2 * y) * width + 16 + 2 * x) : level((32 + y) * width + 16 + x),
      );
    };
    const truth = blockOf(jpeg.truth);
    const before = blockOf(restored);
    const wanted = jpeg.coding.tables[plane].map((step, k) => {
      const centre = step * Math.round(truth[k] / step);
      const reach = step / 2 + slack[plane][k];
      return Math.min(centre + reach, Math.max(centre - reach, before[k]));
    });
    expect(largestDifference(wanted, before)).toBeGreaterThan(10);
    expect(largestDifference(blockOf(result), wanted)).toBeLessThan(0.01);
  }
});

test.each([
  [[2, 1], true],
  [[1, 2], true],
  [[4, 1], false],
  [[3, 2], false],
  [[2, 2], false],
])('colour shared over %j, interpolated: %s', async (subsampling, interpolated) => {
  const coding = { ...(await compressed(cat, { quality: 60 })).coding, subsampling };
  const jpeg = { coding, stored: toPlanar(simulated(cat, coding, interpolated)) };
  const truth = toPlanar(cat);
  expect(errorOf(await projected(jpeg, truth), truth)).toBeLessThan(errorOf(jpeg.stored, truth) / 200);
  const tinted = {
    ...truth,
    data: truth.data.map((value, i) => value + 30 * [1, -0.299 / 0.587, 0][Math.floor(i / 101 / 75)]),
  };
  expect(errorOf(await projected(jpeg, tinted), truth)).toBeLessThan(errorOf(tinted, truth) / 3);
});

test('a tile with its margin comes out as in the whole picture', async () => {
  const jpeg = await compressed(cat, { quality: 30 });
  const restored = disturbed(jpeg.truth, 40);
  const margin = consistencyMargin(jpeg.coding);
  const whole = await projected(jpeg, restored);
  for (const [left, top] of [
    [0, 1],
    [15, 16],
    [23, 6],
  ]) {
    const tile = { left, top, width: 66, height: 49 };
    const middle = { left: margin, top: margin, width: 66 - 2 * margin, height: 49 - 2 * margin };
    const part = await projected({ ...jpeg, stored: crop(jpeg.stored, tile) }, crop(restored, tile), {
      corner: tile,
    });
    expect(largestDifference(crop(part, middle).data, crop(crop(whole, tile), middle).data)).toBeLessThan(
      1e-3,
    );
  }
});

test("a cropped picture keeps its grid by the coding's offset, and its partial blocks stay", async () => {
  const jpeg = await compressed(camera, { quality: 30 });
  const restored = disturbed(jpeg.truth, 40);
  const part = { left: 5, top: 2, width: 80, height: 60 };
  const cropped = { coding: { ...jpeg.coding, left: 3, top: 6 }, stored: crop(jpeg.stored, part) };
  const result = await projected(cropped, crop(restored, part));
  const blocks = { left: 3, top: 6, width: 72, height: 48 };
  const edge = { left: 75, top: 0, width: 5, height: 60 };
  expect(crop(result, blocks)).toEqual(crop(crop(await projected(jpeg, restored), part), blocks));
  expect(crop(result, edge)).toEqual(crop(crop(restored, part), edge));
});

test('a grey coding holds only the brightness of a colour picture', async () => {
  const jpeg = await compressed(camera, { quality: 30 });
  const asColour = ({ data, ...shape }) => ({
    ...shape,
    planes: 3,
    data: Float32Array.of(...data, ...data, ...data),
  });
  const restored = disturbed(jpeg.truth, 40);
  const result = await projected({ ...jpeg, stored: asColour(jpeg.stored) }, asColour(restored));
  expect(largestDifference(result.data, asColour(await projected(jpeg, restored)).data)).toBeLessThan(1e-3);
});

describe.each(FAST_BACKENDS)('%s agrees with reference', (name) => {
  test.each([
    [[2, 2], 3, 9, 91, 63],
    [[3, 1], 0, 0, 50, 9],
    [[2, 2], 0, 0, 8, 8],
    [[2, 2], 0, 0, 1, 1],
  ])('colour over %j, from (%i, %i), %ix%i', async (subsampling, left, top, width, height) => {
    const { coding, stored, truth } = await compressed(cat, { quality: 30 });
    const corner = { left, top, width, height };
    const jpeg = { coding: { ...coding, subsampling }, stored: crop(stored, corner) };
    const restored = crop(disturbed(truth, 60), corner);
    const options = { corner, slack: evenSlack(1.5) };
    const wanted = await projected(jpeg, restored, { ...options, name: 'reference' });
    expect(distance(wanted.data, restored.data) > 1).toBe(width >= 8);
    expect(
      largestDifference((await projected(jpeg, restored, { ...options, name })).data, wanted.data),
    ).toBeLessThan(2e-3);
  });
});
