// TIFF's colour spaces, depths and gaps, on files that are put together from their definitions.
import sharp from 'sharp';
import { describe, expect, test } from 'vitest';
import { encodeImage, readImage, readPages } from '../../src/node/index.js';
import { range } from '../../src/util/numbers.js';
import { largestDifference } from '../support/backends.js';
import { bySharp, packed, tiff } from '../support/makers.js';

const ratios = (...values) => [5, ...values.flatMap((value) => [Math.round(value * 1e4), 1e4])];
const grid = (width, height, valueAt) =>
  range(height).flatMap((y) => range(width).flatMap((x) => valueAt(x, y)));

describe('YCbCr', () => {
  const size = { width: 21, height: 19 };
  /** The hue is the same over blocks of 4x4, so subsampling loses nothing. The lightness is not. */
  const colourAt = (x, y) =>
    [30 + 30 * (x >> 2), 180 - 35 * (y >> 2), 60 + 20 * ((x >> 2) ^ (y >> 2))].map(
      (value) => value + 3 * (x % 4) + 7 * (y % 4),
    );
  const truth = grid(size.width, size.height, colourAt);

  function file({
    steps: [h, v],
    luma = [0.299, 0.587, 0.114],
    codes,
    planar,
    tile,
    type = 'Uint8',
    tags,
    ...dialect
  }) {
    const [black, white, zero, full] = codes ?? [0, 255, 128, 255];
    const chromaSpan = type === 'Uint8' ? 127 : 32767 / 257;
    const codesAt = (x, y) => {
      const [r, g, b] = colourAt(x, y);
      const grey = luma[0] * r + luma[1] * g + luma[2] * b;
      const chroma = [(b - grey) / (2 - 2 * luma[2]), (r - grey) / (2 - 2 * luma[0])];
      return [
        black + (grey * (white - black)) / 255,
        ...chroma.map((c) => zero + (c * (full - zero)) / chromaSpan),
      ].map(Math.round);
    };
    const boxes = tile
      ? grid(2, 2, (x, y) => [[16 * x, 16 * y, 16, 16]])
      : [0, 8, 16].map((top) => [0, top, size.width, Math.min(8, size.height - top)]);
    const plane = (across, down, unitAt) =>
      boxes.map(([left, top, width, height]) => {
        const units = grid(Math.ceil(width / across), Math.ceil(height / down), (x, y) =>
          unitAt(left + x * across, top + y * down),
        );
        return packed(type, units, dialect.little ?? true);
      });
    const blockAt = (x, y) => [...grid(h, v, (i, j) => codesAt(x + i, y + j)[0]), ...codesAt(x, y).slice(1)];
    const segments = planar
      ? range(3).flatMap((c) => plane(c ? h : 1, c ? v : 1, (x, y) => codesAt(x, y)[c]))
      : plane(h, v, blockAt);
    const colourTags = {
      262: [3, 6],
      529: ratios(...luma),
      ...((h !== 2 || v !== 2) && { 530: [3, h, v] }),
      ...(codes && { 532: ratios(black, white, zero, full, zero, full) }),
    };
    return tiff(
      [
        {
          ...size,
          channels: 3,
          type,
          planar,
          tile,
          rows: 8,
          deflate: tile,
          segments,
          tags: { ...colourTags, ...tags },
        },
      ],
      dialect,
    );
  }

  test.each(['1x1', '2x1', '2x2', '4x2', '4x4'])(
    'subsampled by %s has its colours in every layout',
    async (name) => {
      for (const layout of [{}, { tile: 16 }, { planar: true }, { planar: true, tile: 16, big: true }]) {
        const { data } = await readImage(file({ steps: name.split('x').map(Number), ...layout }));
        expect(largestDifference(data, truth)).toBeLessThanOrEqual(2);
      }
    },
  );

  test("follows the file's coefficients and reference levels", async () => {
    const video = { steps: [2, 1], luma: [0.2126, 0.7152, 0.0722], codes: [16, 235, 128, 240] };
    expect(largestDifference((await readImage(file(video))).data, truth)).toBeLessThanOrEqual(2);
    const codes = [4096, 60160, 32768, 61440];
    const deep = await readImage(file({ ...video, codes, type: 'Uint16', little: false }));
    expect(
      largestDifference(
        [...deep.data].map((value) => value / 257),
        truth,
      ),
    ).toBeLessThan(0.02);
  });

  test('is written as RGB', async () => {
    const { bytes } = await encodeImage(
      await readImage(file({ steps: [2, 2], codes: [16, 235, 128, 240] })),
      'tif',
    );
    expect(largestDifference(await sharp(bytes).raw().toBuffer(), truth)).toBeLessThanOrEqual(2);
  });
});

describe('logarithmic samples', () => {
  const lights = [
    [0.001, 0.002, 0.0015],
    [0.5, 0.5, 0.5],
    [900, 400, 200],
  ];
  const logOf = (luminance) => Math.floor(256 * (Math.log2(luminance) + 64));
  /** Two rows. Each byte of the codes has the three lights as they are, and then a run of four of the last. */
  function file(photometric, codes, size, dialect) {
    const row = range(size).flatMap((i) => {
      const bytes = codes.map((code) => (code >>> (8 * (size - 1 - i))) & 255);
      return [3, ...bytes, 130, bytes[2]];
    });
    const page = { width: 7, height: 2, channels: size - 1, type: 'Int16', segments: [[...row, ...row]] };
    return tiff([{ ...page, tags: { 259: [3, 34676], 262: [3, photometric] } }], dialect);
  }
  const errorOf = ({ data }, values) =>
    Math.max(...grid(7, 2, (x) => values[Math.min(x, 2)]).map((value, i) => Math.abs(data[i] / value - 1)));

  test.each([true, false])('LogLuv gives linear RGB on its own scale (little-endian: %s)', async (little) => {
    const codes = lights.map(([r, g, b]) => {
      const x = 0.4124 * r + 0.3576 * g + 0.1805 * b;
      const y = 0.2126 * r + 0.7152 * g + 0.0722 * b;
      const z = 0.0193 * r + 0.1192 * g + 0.9505 * b;
      const scale = 410 / (x + 15 * y + 3 * z);
      return (logOf(y) << 16) | (Math.floor(4 * x * scale) << 8) | Math.floor(9 * y * scale);
    });
    const image = await readImage(file(32845, codes, 4, { little }));
    expect(errorOf(image, lights)).toBeLessThan(0.04);
    expect((await readImage((await encodeImage(image, 'tif')).bytes)).data).toEqual(image.data);
  });

  test('LogLuv of 24 bits has its luminance', async () => {
    // Ten bits of 64 (log2 Y + 12), and the number of a cell of chromaticities.
    const code = (64 * 14 * 2 ** 14 + 9000).toString(16);
    const page = { width: 1, height: 1, channels: 3, type: 'Int16', segments: [Buffer.from(code, 'hex')] };
    const { data } = await readImage(tiff([{ ...page, tags: { 259: [3, 34677], 262: [3, 32845] } }]));
    expect(0.2126 * data[0] + 0.7152 * data[1] + 0.0722 * data[2]).toBeCloseTo(2 ** (2 + 0.5 / 64), 2);
  });

  test('LogL gives luminance, with its sign', async () => {
    const codes = [logOf(0.001), logOf(0.5) | 0x8000, logOf(900)];
    expect(
      errorOf(await readImage(file(32844, codes, 2, { little: false })), [0.001, -0.5, 900]),
    ).toBeLessThan(0.002);
  });
});

describe('a depth that does not fill its array', () => {
  function file(bits, values, channels = 1, tags = {}) {
    const digits = values.map((value) => value.toString(2).padStart(bits, '0')).join('');
    const bytes = digits.match(/.{1,8}/g).map((byte) => Number.parseInt(byte.padEnd(8, '0'), 2));
    const page = { width: values.length / channels, height: 1, channels, segments: [bytes] };
    return tiff([{ ...page, tags: { 258: [3, ...Array(channels).fill(bits)], ...tags } }]);
  }
  const through = async (bytes, format) =>
    readImage((await encodeImage(await readImage(bytes), format)).bytes);

  test.each([9, 10, 12, 14, 15, 20, 31])('of %i bits keeps its white, or its counts', async (bits) => {
    const white = 2 ** bits - 1;
    const values = [0.2, 0.6, 1].flatMap((share) => Array(9).fill(Math.round(share * white)));
    const shares = values.map((value) => value / white);
    for (const format of ['png', 'pgm', 'jpg', 'webp', 'avif']) {
      const { data, channels } = await through(file(bits, values), format);
      const top = 256 ** data.BYTES_PER_ELEMENT - 1;
      const shown = shares.map((_, i) => data[i * channels] / top);
      expect(largestDifference(shown, shares), format).toBeLessThan(top > 255 ? 1e-4 : 0.03);
    }
    for (const format of ['tif', 'fits'])
      expect([...(await through(file(bits, values), format)).data]).toEqual(values);
    expect((await through(file(bits, values), 'tif')).metadata.storage.bits).toBe(bits);
  });

  test('has alpha on the same scale', async () => {
    const glass = file(12, [4095, 4095, 273, 1365], 2, { 338: [3, 1] });
    expect([...(await through(glass, 'png')).data]).toEqual([65535, 65535, 13107, 21845]);
    expect([...(await through(glass, 'pgm')).data]).toEqual([65535, 13107 / 3 + (2 * 65535) / 3]);
    expect([...(await through(glass, 'tif')).data]).toEqual([4095, 4095, 819, 1365]);
  });
});

describe('JPEG and gaps', () => {
  const flat = (...background) => ({
    width: 16,
    height: 16,
    channels: background.length,
    data: Uint8Array.from(grid(16, 16, () => background)),
  });
  const jpegOf = (...colour) =>
    bySharp(flat(...colour))
      .jpeg({ quality: 100, chromaSubsampling: '4:2:0' })
      .toBuffer();

  test('four interleaved bands in tiles are read as they are stored', async () => {
    const jpeg = await bySharp(flat(200, 90, 40))
      .toColourspace('cmyk')
      .jpeg({ quality: 100, chromaSubsampling: '4:4:4' })
      .toBuffer();
    const inks = await sharp(jpeg).pipelineColourspace('cmyk').toColourspace('cmyk').raw().toBuffer();
    const page = { width: 9, height: 5, channels: 4, tile: 16, segments: [jpeg] };
    const corner = [];
    for await (const { channels, data } of readPages(tiff([{ ...page, tags: { 259: [3, 7], 338: [3, 0] } }])))
      corner.push([...data.subarray(0, channels)]);
    // A JPEG file stores its inks inverted.
    const stored = [...inks.subarray(0, 4)].map((ink) => 255 - ink);
    expect(corner).toEqual([stored.slice(0, 3), stored.slice(3)]);
  });

  const colour = [200, 90, 40];
  const palette = [3, ...colour.flatMap((value) => range(256).map((i) => (i === 1 ? 257 * value : 0)))];
  test.each([
    ['YCbCr in JPEG', async () => [await jpegOf(...colour), null], { 259: [3, 7], 262: [3, 6] }],
    [
      'planar JPEG',
      async () => (await Promise.all(colour.map((c) => jpegOf(c)))).flatMap((c) => [c, null]),
      { 259: [3, 7], 284: [3, 2] },
    ],
    [
      'WebP',
      async () => [
        await bySharp(flat(...colour))
          .webp({ lossless: true })
          .toBuffer(),
        null,
      ],
      { 259: [3, 50001] },
    ],
    ['plain YCbCr', () => [flat(117, 84, 187).data, null], { 262: [3, 6], 530: [3, 1, 1] }],
    ['a palette', () => [flat(1).data, null], { 258: [3, 8], 262: [3, 3], 277: [3, 1], 320: palette }],
  ])('a strip or tile that %s leaves out is black', async (_, segmentsOf, tags) => {
    const truth = grid(16, 27, (_x, y) => (y < 16 ? colour : [0, 0, 0]));
    for (const layout of [{ tile: 16 }, { rows: 16 }]) {
      const page = { width: 16, height: 27, channels: 3, ...layout, segments: await segmentsOf(), tags };
      expect(largestDifference((await readImage(tiff([page]))).data, truth)).toBeLessThanOrEqual(2);
    }
  });

  test('tags that libtiff rejects are called damaged, and not another format', async () => {
    const page = { width: 16, height: 16, channels: 3, segments: [await jpegOf(...colour)] };
    const file = tiff([{ ...page, tags: { 259: [3, 7], 262: [3, 6], 530: [3, 3, 0] } }]);
    await expect(readImage(file.fill(0, 16, 60))).rejects.toThrow('it is damaged');
  });

  test('a gap has the no-data value, before a tile too', async () => {
    const page = { width: 32, height: 1, tile: 16, segments: [null, await jpegOf(80)] };
    const { data } = await readImage(tiff([{ ...page, tags: { 259: [3, 7], 42113: '9' } }]));
    expect([...data]).toEqual([...Array(16).fill(9), ...Array(16).fill(80)]);
  });
});

test('CMYK and Lab become sRGB, and keep their alpha', async () => {
  const read = async (photometric, data) => {
    const tags = { 262: [3, photometric], 338: [3, 2] };
    return (await readImage(tiff([{ width: 1, height: 1, channels: data.length, data, tags }]))).data;
  };
  expect(largestDifference(await read(5, [0, 0, 0, 0, 200]), [255, 255, 255, 200])).toBeLessThanOrEqual(1);
  // sRGB's red has a lightness of 53.2, an a of 80 and a b of 67.
  expect(largestDifference(await read(8, [136, 80, 67, 200]), [255, 0, 0, 200])).toBeLessThanOrEqual(3);
});

test.each([
  ['ITU Lab', { 262: [3, 10] }],
  ['photometric interpretation 777', { 262: [3, 777] }],
  ['inks other than CMYK', { 262: [3, 5], 332: [3, 2] }],
  ['YCbCr subsampled by 3x1', { 262: [3, 6], 530: [3, 3, 1] }],
  ['LogLuv', { 262: [3, 32845] }],
  ['LZMA', { 259: [3, 34925] }],
  ['compression method 4242', { 259: [3, 4242] }],
  ['12-bit JPEG', { 258: [3, 12, 12, 12], 259: [3, 7] }],
  ['24-bit float', { 258: [3, 24, 24, 24], 339: [3, 3, 3, 3] }],
  ['predictor 34892', { 317: [3, 34892] }],
])('%s is refused by name, and is not called damaged', async (name, tags) => {
  const file = tiff([{ width: 1, height: 1, channels: 3, data: [1, 2, 3], deflate: true, tags }]);
  await expect(readImage(file)).rejects.toThrow(new RegExp(`: TIFF with .*${name}.* is not supported; `));
});
