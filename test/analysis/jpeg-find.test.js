import { describe, expect, test } from 'vitest';
import { findJpeg } from '../../src/analysis/jpeg/find.js';
import { testCard, withNoise } from '../../src/image/synthetic.js';
import { Random } from '../../src/util/random.js';
import { codingOf, decoded, encoderOf, jpegOf, lineArt, pixelsOf, simulated } from '../support/jpeg.js';
import { sample, toBytes } from '../support/pictures.js';

const changed = (picture, change) => pixelsOf(change(encoderOf(picture)), picture.channels);
const cropped = (picture, left, top) =>
  changed(picture, (image) =>
    image.extract({ left, top, width: picture.width - left, height: picture.height - top }),
  );
const resized = (picture, factor, kernel) =>
  changed(picture, (image) => image.resize({ width: Math.round(picture.width * factor), kernel }));
const noisy = (picture, sigma) => toBytes(withNoise(picture, sigma, 1));
const labelled = (picture, jpeg) => ({ ...picture, metadata: { jpeg } });

// Shrinking wipes out whatever compression the photographs once had.
const cat = await resized(sample('cat'), 0.71);
const camera = await resized(sample('camera'), 0.53);

async function compressed(picture, options) {
  const file = await jpegOf(picture, options);
  return [await decoded(file, picture.channels), codingOf(file, 1)];
}

function afterCrop({ tables, subsampling }, left, top) {
  const [across, down] = subsampling;
  return {
    source: 'pixels',
    tables,
    subsampling,
    left: (32 - left) % (8 * across),
    top: (32 - top) % (8 * down),
  };
}

function drawn(width, height, levelAt) {
  const data = Uint8Array.from({ length: width * height }, (_, i) =>
    Math.round(levelAt(i % width, Math.floor(i / width))),
  );
  return { width, height, channels: 1, data };
}

describe('from the pixels of a cropped copy', () => {
  test.each([
    [{ quality: 5 }, 0, 0],
    [{ quality: 10 }, 11, 2],
    [{ quality: 30 }, 8, 13],
    [{ quality: 75 }, 1, 8],
    [{ quality: 90 }, 15, 15],
    [{ quality: 95 }, 4, 9],
    [{ quality: 60, chromaSubsampling: '4:4:4' }, 10, 3],
    [{ quality: 80, mozjpeg: true }, 6, 12],
  ])('colour at %j, without %i columns and %i rows', async (options, left, top) => {
    const [pixels, coding] = await compressed(cat, options);
    expect(findJpeg(await cropped(pixels, left, top))).toEqual(afterCrop(coding, left, top));
  });

  test.each([
    [[2, 1], true],
    [[1, 2], true],
    [[2, 2], false],
    [[4, 1], false],
  ])('colour shared over %j, interpolated: %s', async (subsampling, interpolated) => {
    const coding = { ...(await compressed(cat, { quality: 70 }))[1], subsampling };
    expect(findJpeg(await cropped(simulated(cat, coding, interpolated), 9, 3))).toEqual(
      afterCrop(coding, 9, 3),
    );
  });

  test("a camera's own tables", async () => {
    const rising = (first, across, down) =>
      Array.from({ length: 64 }, (_, k) => first + across * (k & 7) + down * (k >> 3));
    const tables = [rising(9, 2, 3), rising(10, 3, 3), rising(14, 4, 4)];
    const found = findJpeg(await cropped(simulated(cat, { tables, subsampling: [2, 1] }), 5, 5));
    expect(found).toMatchObject({ subsampling: [2, 1], left: 11, top: 3 });
    for (const [plane, table] of tables.entries()) {
      const lowest = plane ? [1, 8] : [1, 2, 3, 8, 9, 10, 16, 17, 18];
      expect(lowest.map((k) => found.tables[plane][k])).toEqual(lowest.map((k) => table[k]));
    }
    // The highest frequencies are always zero, and their steps are guessed.
    expect(
      Math.max(...tables[0].map((step, k) => Math.abs(Math.log2(found.tables[0][k] / step)))),
    ).toBeLessThan(0.7);
  });

  test.each([10, 40, 75])('clipped line art at quality %i', async (quality) => {
    const [pixels, coding] = await compressed(lineArt(240, 200), { quality });
    const { tables, left, top } = findJpeg(await cropped(pixels, 3, 6));
    expect([left, top]).toEqual([5, 2]);
    expect(Math.max(...tables[0].map((step, k) => Math.abs(step / coding.tables[0][k] - 1)))).toBeLessThan(
      0.2,
    );
  });

  test('a copy that was turned', async () => {
    const file = await encoderOf(cat).withMetadata({ orientation: 6 }).jpeg({ quality: 40 }).toBuffer();
    expect(findJpeg(await decoded(file, 3))).toEqual({ ...codingOf(file, 6), source: 'pixels' });
  });

  test('a small piece', async () => {
    const [pixels, coding] = await compressed(camera, { quality: 30 });
    const piece = await changed(pixels, (image) =>
      image.extract({ left: 101, top: 66, width: 48, height: 48 }),
    );
    expect(findJpeg(piece)).toEqual({ ...coding, source: 'pixels', left: 3, top: 6 });
  });
});

test.each([
  ['16 bits', 1, (data) => Uint16Array.from(data, (value) => 257 * value)],
  ['floats', 1, (data) => Float32Array.from(data, (value) => value / 255)],
  ['grey and alpha', 2, (data) => Uint8Array.from([...data].flatMap((value, i) => [value, i % 251]))],
  [
    "a canvas's RGBA",
    4,
    (data) => Uint8ClampedArray.from([...data].flatMap((value) => [value, value, value, 255])),
  ],
])('grey is found in %s', async (_, channels, convert) => {
  const [pixels, coding] = await compressed(camera, { quality: 50 });
  expect(findJpeg({ ...pixels, channels, data: convert(pixels.data) })).toEqual({
    ...coding,
    source: 'pixels',
  });
});

describe("a file's own coding", () => {
  test.each([5, 50, 92, 100])('is taken at quality %i', async (quality) => {
    for (const picture of [cat, lineArt(120, 90), drawn(40, 40, () => 99), drawn(3, 2, (x) => 80 * x)]) {
      const [pixels, coding] = await compressed(picture, { quality });
      expect(findJpeg(labelled(pixels, coding))).toEqual(coding);
    }
  });

  test.each([
    [3, 0],
    [8, 0],
    [8, 8],
  ])('gives way after a crop by (%i, %i)', async (left, top) => {
    const [pixels, coding] = await compressed(cat, { quality: 40 });
    expect(findJpeg(labelled(await cropped(pixels, left, top), coding))).toEqual(
      afterCrop(coding, left, top),
    );
  });

  test.each([
    ['blurred', (pixels) => changed(pixels, (image) => image.blur(0.7))],
    ['given more contrast', (pixels) => changed(pixels, (image) => image.gamma(1, 1.6))],
    ['covered in noise', (pixels) => noisy(pixels, 5)],
    ['shrunk', (pixels) => resized(pixels, 0.9)],
    ['halved', (pixels) => resized(pixels, 0.5)],
    ['doubled', (pixels) => resized(pixels, 2, 'nearest')],
    ['restored perfectly', () => cat],
  ])('is dropped, and none found, once the picture is %s', async (_, change) => {
    const [pixels, coding] = await compressed(cat, { quality: 30 });
    expect(findJpeg(labelled(await change(pixels), coding))).toBeUndefined();
  });

  test('is ignored if it is malformed', async () => {
    const [pixels, coding] = await compressed(camera, { quality: 30 });
    expect(findJpeg(labelled(pixels, { tables: 7 }))).toEqual({ ...coding, source: 'pixels' });
  });

  test.each([
    [0, 0],
    [3, 0],
    [5, 10],
  ])('is kept, though a coarser compression came before a crop by (%i, %i)', async (left, top) => {
    const [first] = await compressed(cat, { quality: 30 });
    const [pixels, coding] = await compressed(await cropped(first, left, top), { quality: 92 });
    expect(findJpeg(labelled(pixels, coding))).toEqual(coding);
  });
});

describe('nothing is found in', () => {
  const random = new Random(2);
  const tile = Array.from({ length: 64 }, () => random.between(60, 190));
  const sprite = (levels) => drawn(40, 40, () => levels[random.below(levels.length)]);

  test.each([
    ['a photograph', () => cat],
    ['a noisy one', () => noisy(camera, 10)],
    ['noise', () => drawn(200, 200, () => random.below(256))],
    ['line art', () => lineArt(240, 200)],
    ['a test card', () => toBytes(testCard(300, 200, 3))],
    ['a ramp', () => drawn(120, 120, (x, y) => 0.9 * x + 1.1 * y + 5)],
    [
      'a pattern of eight pixels over a ramp',
      () => drawn(200, 200, (x, y) => tile[8 * (y % 8) + (x % 8)] + (x >> 3) + (y >> 3)),
    ],
    [
      'a noisy pattern',
      () =>
        noisy(
          drawn(200, 200, (x, y) => tile[8 * (y % 8) + (x % 8)]),
          0.5,
        ),
    ],
    [
      'an ordered dither',
      () =>
        drawn(200, 200, (x, y) =>
          camera.data[y * camera.width + x] > tile[8 * (y % 8) + (x % 8)] ? 200 : 40,
        ),
    ],
    ['a flat picture', () => drawn(64, 64, () => 128)],
    ['one pixel', () => drawn(1, 1, () => 128)],
    ['a thin strip', () => drawn(500, 9, () => random.below(256))],
    [
      'floats far beyond white',
      () => ({ ...camera, data: Float32Array.from(camera.data, (value) => 1e30 * value) }),
    ],
  ])('%s', async (_, make) => {
    expect(findJpeg(await make())).toBeUndefined();
  });

  test.each([2, 4, 8].flatMap((factor) => ['nearest', 'linear', 'cubic'].map((kernel) => [factor, kernel])))(
    'pictures enlarged %i times by %s',
    async (factor, kernel) => {
      for (const small of [
        sprite([0, 255]),
        sprite([64, 96, 128, 160]),
        sprite([120, 124]),
        await resized(cat, 0.15),
      ])
        expect(findJpeg(await resized(small, factor, kernel))).toBeUndefined();
    },
  );
});
