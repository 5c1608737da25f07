import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import sharp from 'sharp';
import { expect, test } from 'vitest';
import { testCard } from '../../src/image/synthetic.js';
import { psnr } from '../../src/index.js';
import { readImage, writeImage } from '../../src/node/index.js';
import { decodePng, sample, scratchFolder, toBytes } from '../support/pictures.js';

const path = scratchFolder();
const RGBA_SOURCES = { 1: [0, 0, 0], 2: [0, 0, 0, 1], 3: [0, 1, 2], 4: [0, 1, 2, 3] };

test.each(['camera', 'cat'])('%s.png reads as pngjs reads it', async (name) => {
  expect(psnr(await readImage(`images/${name}.png`), sample(name))).toBe(Infinity);
});

test.each(
  [1, 2, 3, 4].flatMap((channels) => [
    [channels, Uint8Array],
    [channels, Uint16Array],
  ]),
)('%i channels of %o survive PNG and TIFF', async (channels, Type) => {
  const image = {
    width: 7,
    height: 5,
    channels,
    data: Type.from({ length: 35 * channels }, (_, i) => i * 1237),
  };
  for (const name of ['a.png', 'a.TIF']) {
    expect(await writeImage(path(name), image)).toEqual({ warnings: [] });
    expect(await readImage(path(name))).toEqual(image);
  }
  const png = decodePng(path('a.png'), { skipRescale: true });
  expect(png.depth).toBe(8 * Type.BYTES_PER_ELEMENT);
  for (let pixel = 0; pixel < 35; pixel++) {
    RGBA_SOURCES[channels].forEach((from, to) => {
      expect(png.data[4 * pixel + to]).toBe(image.data[channels * pixel + from]);
    });
  }
});

test('floats are clamped and written with 16 bits', async () => {
  await writeImage(path('f.png'), { width: 3, height: 1, channels: 1, data: new Float32Array([-1, 0.5, 2]) });
  expect((await readImage(path('f.png'))).data).toEqual(new Uint16Array([0, 32768, 65535]));
});

test.each(['jpg', 'webp', 'avif'])(
  '.%s keeps the picture, and warns of the lost depth',
  async (extension) => {
    const { warnings } = await writeImage(path(`a.${extension}`), testCard(40, 30, 1));
    expect(warnings[0]).toContain('8 bits');
    const { data, channels } = await readImage(path(`a.${extension}`));
    const grey = { width: 40, height: 30, channels: 1, data: data.filter((_, i) => i % channels === 0) };
    expect(psnr(grey, testCard(40, 30, 1))).toBeGreaterThan(38);
  },
);

test('an EXIF orientation is applied', async () => {
  const { width, height, channels, data } = toBytes(testCard(40, 30, 3));
  await sharp(data, { raw: { width, height, channels } })
    .withMetadata({ orientation: 6 })
    .toFile(path('turned.jpg'));
  expect(await readImage(path('turned.jpg'))).toMatchObject({ width: 30, height: 40 });
});

test('a failed write leaves nothing behind', async () => {
  writeFileSync(path('plain'), '');
  const before = readdirSync(path());
  await expect(writeImage(path('plain', 'a.png'), testCard(2, 2, 1))).rejects.toMatchObject({ code: 'file' });
  await expect(writeImage(path('a.bmp'), testCard(2, 2, 1))).rejects.toThrow('a name that ends in .png');
  expect(readdirSync(path())).toEqual(before);
});

test("a file's bytes read as the file does", async () => {
  expect(await readImage(new Uint8Array(readFileSync('images/cat.png')))).toEqual(
    await readImage('images/cat.png'),
  );
  await expect(readImage(Buffer.from('no picture'))).rejects.toThrow(
    'Cannot read "(bytes)": it is not a JPEG',
  );
});

test.each(['png', 'tif', 'fits', 'pgm', 'jpg', 'avif'])(
  'a quality that .%s cannot use is named',
  async (extension) => {
    const { warnings } = await writeImage(path(`quality.${extension}`), toBytes(testCard(8, 8, 1)), {
      quality: 80,
    });
    const isLossy = ['jpg', 'avif'].includes(extension);
    expect(warnings).toEqual(
      isLossy ? [] : [expect.stringMatching(/^quality 80 has no effect, since \w+ is lossless/)],
    );
  },
);
