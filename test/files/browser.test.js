// What a browser's codec does in our own code, against libtiff and libjpeg.
import sharp from 'sharp';
import { describe, expect, test } from 'vitest';
import { encodeGreyJpeg } from '../../src/files/browser/grey-jpeg.js';
import { undoLzw, undoPackBits } from '../../src/files/browser/unpack.js';
import { hasEveryBlock } from '../../src/files/formats/jpeg/scans.js';
import { segmentsOf } from '../../src/files/formats/jpeg/segments.js';
import { decodeImage, encodeImage } from '../../src/files/index.js';
import { DirectoryReader, numberOf, readHeader } from '../../src/files/metadata/directory.js';
import { bytesSource } from '../../src/files/source.js';
import { psnr } from '../../src/index.js';
import { Random } from '../../src/util/random.js';
import { bySharp } from '../support/makers.js';
import { sample } from '../support/pictures.js';

const random = new Random(1);
const filled = (width, height, levelAt) => ({
  width,
  height,
  channels: 1,
  data: Uint8Array.from({ length: width * height }, levelAt),
});
const GREYS = {
  'a photograph': sample('camera', { left: 100, top: 50, width: 301, height: 203 }),
  noise: filled(160, 100, () => random.below(256)),
  'one level': filled(400, 300, () => 77),
  'one pixel': filled(1, 1, () => 200),
};

describe.each(Object.entries(GREYS))('%s', (_, picture) => {
  test.each([
    ['lzw', undoLzw],
    ['packbits', undoPackBits],
  ])("is unpacked from libtiff's %s, and a cut strip gives only its start", async (compression, unpack) => {
    const file = await bySharp(picture).tiff({ compression, predictor: 'none', tileHeight: 512 }).toBuffer();
    const source = bytesSource(file);
    const header = readHeader(source);
    const { directory } = new DirectoryReader(source, header).read(header.first);
    const strip = file.subarray(numberOf(directory, 273)).subarray(0, numberOf(directory, 279));
    const { length } = picture.data;
    expect(unpack(strip, length)).toEqual(picture.data);
    const start = unpack(strip.subarray(0, strip.length >> 1), length);
    expect(start.length).toBeLessThan(length);
    expect(start).toEqual(picture.data.subarray(0, start.length));
  });

  test.each([
    [1, 50],
    [12, 34],
  ])('is written as a grey JPEG of step %s that libjpeg reads', async (step, least) => {
    const file = encodeGreyJpeg(picture, Array(64).fill(step));
    const decoded = await decodeImage(file);
    expect(decoded).toMatchObject({ width: picture.width, height: picture.height, channels: 1 });
    expect(psnr(picture, decoded)).toBeGreaterThan(least);
  });
});

test('a grey JPEG is within a twentieth of the size that libjpeg makes with the same table', async () => {
  const theirs = await bySharp(GREYS['a photograph']).jpeg({ quality: 85 }).toBuffer();
  const { tables } = (await decodeImage(theirs)).metadata.jpeg;
  expect(encodeGreyJpeg(GREYS['a photograph'], tables[0]).length).toBeLessThan(1.05 * theirs.length);
});

describe('a JPEG has every block', () => {
  const isWhole = (bytes) => {
    const { segments, rest } = segmentsOf(bytes);
    return hasEveryBlock(segments, rest !== undefined);
  };

  test.each([
    ['camera', {}],
    ['cat', {}],
    ['cat', { chromaSubsampling: '4:4:4', quality: 100, optimiseCoding: false }],
  ])('of %s with %j, until its data is cut', async (name, options) => {
    const file = await bySharp(sample(name, { width: 211, height: 97 }))
      .jpeg(options)
      .toBuffer();
    const end = file.subarray(-2);
    expect([file, file.subarray(0, -2)].map(isWhole)).toEqual([true, true]);
    for (const length of [file.length >> 1, file.length - 9])
      expect([file.subarray(0, length), Buffer.concat([file.subarray(0, length), end])].map(isWhole)).toEqual(
        [false, false],
      );
  });

  test('across restart markers', async () => {
    // Each block starts afresh after a marker, so one block's data can be repeated.
    const one = encodeGreyJpeg(
      sample('camera', { left: 200, top: 120, width: 8, height: 8 }),
      Array(64).fill(3),
    );
    const { segments } = segmentsOf(one);
    const coded = segments.at(-1).whole.subarray(10);
    segments[1].data.writeUInt16BE(80, 3);
    const withBlocks = (count) =>
      Buffer.concat([
        one.subarray(0, 2),
        Buffer.of(0xff, 0xdd, 0, 4, 0, 1),
        one.subarray(2, -2),
        ...Array.from({ length: count - 1 }, (_, i) =>
          Buffer.concat([Buffer.of(0xff, 0xd0 + (i % 8)), coded]),
        ),
        one.subarray(-2),
      ]);
    expect((await sharp(withBlocks(10)).raw().toBuffer({ resolveWithObject: true })).info.width).toBe(80);
    expect([10, 9].map((count) => isWhole(withBlocks(count)))).toEqual([true, false]);
  });
});

test('decodeImage takes bytes or a Blob, and names anything else', async () => {
  const picture = GREYS.noise;
  const { bytes } = await encodeImage(picture, 'tif');
  for (const file of [bytes, bytes.slice().buffer, new Blob([bytes])])
    expect((await decodeImage(file)).data).toEqual(picture.data);
  await expect(decodeImage('scan.tif')).rejects.toThrow("a file's bytes, or a Blob");
  await expect(decodeImage(bytes, { maxPixels: 10 })).rejects.toThrow('over the limit');
});
