import { readFileSync, writeFileSync } from 'node:fs';
import { deflateSync } from 'node:zlib';
import sharp from 'sharp';
import { describe, expect, test } from 'vitest';
import { testCard } from '../../src/image/synthetic.js';
import { denoise, psnr } from '../../src/index.js';
import { readImage, writeImage } from '../../src/node/index.js';
import { crc32 } from '../../src/util/crc32.js';
import { largestDifference } from '../support/backends.js';
import { decodePng, scratchFolder, toBytes } from '../support/pictures.js';

const path = scratchFolder();
const card = toBytes(testCard(40, 30, 3));
const raw = ({ width, height, channels, data } = card) => sharp(data, { raw: { width, height, channels } });
const read = (bytes, options) => {
  writeFileSync(path('file'), bytes);
  return readImage(path('file'), options);
};

function png(header, rows, ...chunks) {
  const chunk = ([type, content]) => {
    const whole = Buffer.concat([Buffer.alloc(4), Buffer.from(type), Buffer.from(content), Buffer.alloc(4)]);
    whole.writeUInt32BE(content.length);
    whole.writeUInt32BE(crc32(whole.subarray(4, -4)), whole.length - 4);
    return whole;
  };
  const all = [['IHDR', header], ...chunks, ['IDAT', deflateSync(Buffer.from(rows))], ['IEND', []]];
  return Buffer.concat([Buffer.from('89504e470d0a1a0a', 'hex'), ...all.map(chunk)]);
}
const header = (width, depth, type) => [0, 0, 0, width, 0, 0, 0, 1, depth, type, 0, 0, 0];

test.each([
  ['1-bit grey', png(header(3, 1, 0), [0, 0b10100000]), 1, [255, 0, 255]],
  ['2-bit grey', png(header(3, 2, 0), [0, 0b01101100]), 1, [85, 170, 255]],
  ['4-bit grey with tRNS', png(header(2, 4, 0), [0, 0x3f], ['tRNS', [0, 3]]), 2, [51, 0, 255, 255]],
  [
    'a palette with tRNS',
    png(header(2, 1, 3), [0, 0b01000000], ['PLTE', [1, 2, 3, 4, 5, 6]], ['tRNS', [9]]),
    4,
    [1, 2, 3, 9, 4, 5, 6, 255],
  ],
])('a PNG of %s reads as specified', async (_, bytes, channels, samples) => {
  expect(await read(bytes)).toMatchObject({ channels, data: Uint8Array.from(samples) });
});

test('an interlaced PNG reads as a plain one', async () => {
  // sharp states a pixel a millimetre.
  expect(await read(await raw().png({ progressive: true }).toBuffer())).toEqual({
    ...card,
    metadata: { resolution: { x: 10, y: 10, unit: 'cm' } },
  });
});

test.each([1, 2, 3, 4, 5, 6, 7, 8])(
  'orientation %i is shown upright, and not turned twice',
  async (orientation) => {
    const image = await read(await raw().withMetadata({ orientation }).png().toBuffer());
    await writeImage(path('upright.png'), image);
    const { width, height, data } = decodePng(path('upright.png'));
    const transposed = orientation > 4;
    const flipX = [2, 3, 7, 8].includes(orientation);
    const flipY = [3, 4, 6, 7].includes(orientation);
    expect([width, height]).toEqual(transposed ? [30, 40] : [40, 30]);
    for (let i = 0; i < 1200; i++) {
      const [u, v] = transposed ? [Math.floor(i / width), i % width] : [i % width, Math.floor(i / width)];
      expect(data[4 * i]).toBe(card.data[3 * ((flipY ? 29 - v : v) * 40 + (flipX ? 39 - u : u))]);
    }
    await writeImage(path('upright.jpg'), image);
    expect(await sharp(readFileSync(path('upright.jpg'))).metadata()).toMatchObject({
      width,
      height,
      orientation: 1,
    });
  },
);

describe.each(['png', 'jpg', 'webp', 'avif', 'tif'])('a profile in .%s', (extension) => {
  test('is kept, with the samples in its space, and so is EXIF unless stripped', async () => {
    const vivid = { ...card, data: card.data.map((value, i) => [240, 30, card.data[i - 2] ?? value][i % 3]) };
    const source = await raw(vivid)
      .withIccProfile('p3')
      .withExif({ IFD0: { Artist: 'Limpid test' } })
      .png()
      .toBuffer();
    const image = await read(source);
    expect(largestDifference(image.data, vivid.data)).toBeGreaterThan(15);
    for (const strip of [false, true]) {
      const { warnings } = await writeImage(
        path(`p3.${extension}`),
        (await denoise(image, { sigma: 0.1 })).image,
        { strip, quality: ['png', 'tif'].includes(extension) ? undefined : 100 },
      );
      const back = await readImage(path(`p3.${extension}`));
      expect(back.metadata.icc).toEqual((await sharp(source).metadata()).icc);
      expect(psnr(image, back)).toBeGreaterThan(31);
      expect(Buffer.from(back.metadata.exif ?? []).includes('Limpid test')).toBe(!strip);
      expect(warnings).toEqual([]);
    }
  });
});

test('16 bits with a profile survive TIFF to the bit', async () => {
  const { icc } = await sharp(await raw().withIccProfile('p3').png().toBuffer()).metadata();
  const image = {
    ...card,
    data: Uint16Array.from(card.data, (value, i) => value * 256 + (i % 251)),
    metadata: { icc },
  };
  await writeImage(path('deep.tif'), image);
  expect(await readImage(path('deep.tif'))).toEqual(image);
});

test.each([1, 2, 3, 4])('%i channels of floats survive TIFF, unclipped', async (channels) => {
  const image = {
    width: 5,
    height: 3,
    channels,
    data: Float32Array.from({ length: 15 * channels }, (_, i) => i / 7 - 0.6),
  };
  expect(await writeImage(path('float.tif'), image)).toEqual({ warnings: [] });
  expect(await readImage(path('float.tif'))).toEqual(image);
});

test('CMYK becomes sRGB, with a notice', async () => {
  const image = await read(await raw().toColourspace('cmyk').jpeg({ quality: 100 }).toBuffer());
  expect(image.metadata).toEqual({ notice: 'it was converted from CMYK to sRGB' });
  expect(psnr(image, card)).toBeGreaterThan(22);
});

test('binary PGM and PPM are read and written', async () => {
  expect((await read(Buffer.from('P5 # 12 bits\n2 1\n4095\n\x0f\xff\x08\x00', 'latin1'))).data).toEqual(
    Uint16Array.of(65535, 32776),
  );
  await writeImage(path('a.ppm'), { width: 1, height: 1, channels: 3, data: Uint16Array.of(1, 258, 65535) });
  expect(readFileSync(path('a.ppm'), 'latin1')).toBe('P6\n1 1\n65535\n\x00\x01\x01\x02\xff\xff');
  await writeImage(path('b.ppm'), card);
  expect(await readImage(path('b.ppm'))).toEqual(card);
});

test('alpha that a format cannot hold is laid on white, with a warning', async () => {
  const { warnings } = await writeImage(path('a.pgm'), {
    width: 2,
    height: 1,
    channels: 2,
    data: Uint8Array.of(0, 51, 9, 255),
  });
  expect([warnings, [...(await readImage(path('a.pgm'))).data]]).toEqual([
    [expect.stringContaining('no alpha')],
    [204, 9],
  ]);
});

const frames = sharp(card.data, { raw: { width: 40, height: 30, channels: 3, pageHeight: 10 } });

test.each([
  ['a TIFF of pages', await frames.clone().tiff().toBuffer(), '3 pages or frames'],
  ['an animated GIF', await frames.clone().gif().toBuffer(), '3 pages or frames'],
  ['an animated PNG', png(header(1, 8, 0), [0, 0], ['acTL', [0, 0, 0, 4, 0, 0, 0, 0]]), '4 pages or frames'],
  ['HEIC', Buffer.from('\0\0\0\x18ftypheic\0\0\0\0mif1heic'), 'it is HEIC'],
  ['DNG', Buffer.from('49492a00080000000100' + '12c6010004000000' + '0104000000000000', 'hex'), 'camera raw'],
  [
    'a TIFF that cannot be decoded',
    (await raw().tiff({ compression: 'deflate' }).toBuffer()).fill(7, 8, 400),
    'cannot be decoded',
  ],
  ['a cut PGM', Buffer.from('P5\n9 9\n255\nabc'), 'cut short'],
  [
    'a header that claims 3.6 gigapixels',
    png([0, 0, 234, 96, 0, 0, 234, 96, 8, 0, 0, 0, 0], [0]),
    '60000x60000, over the limit of 500000000',
  ],
])('%s is refused by name', async (_, bytes, message) => {
  await expect(read(bytes)).rejects.toMatchObject({
    code: 'file',
    message: expect.stringContaining(message),
  });
});

test('the pixel limit can be set', async () => {
  await expect(read(await raw().png().toBuffer(), { maxPixels: 1199 })).rejects.toThrow(
    '40x30, over the limit of 1199',
  );
});
