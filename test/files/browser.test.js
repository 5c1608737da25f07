// src/files in a real browser, with the browser's codec. Node's sharp is the independent reader and writer.
import { readdirSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { build } from 'esbuild';
import sharp from 'sharp';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { encodeImage, readImage } from '../../src/node/index.js';
import { hostFolder, useBrowser } from '../support/browser.js';
import { bySharp } from '../support/makers.js';
import { noisyCard, scratchFolder, toBytes } from '../support/pictures.js';

const path = scratchFolder();
const open = useBrowser({ webgpu: false });
const floats = noisyCard(37, 23, 1);
const colour = toBytes(noisyCard(37, 23, 3));
const deep = { ...colour, data: Uint16Array.from(colour.data, (value, i) => 256 * value + (i % 251)) };
const modules = readdirSync('src/files', { recursive: true }).filter((name) => name.endsWith('.ts'));
let bundled;
let host;

beforeAll(async () => {
  const { metafile } = await build({
    stdin: {
      contents: modules.map((name, i) => `export * as m${i} from ${JSON.stringify(`./${name}`)};`).join('\n'),
      resolveDir: resolve('src/files'),
    },
    bundle: true,
    format: 'esm',
    platform: 'browser',
    inject: ['src/files/browser/buffer.ts'],
    outfile: path('files.js'),
    metafile: true,
  });
  bundled = Object.keys(metafile.inputs);
  writeFileSync(path('index.html'), '<!doctype html><link rel="icon" href="data:,">');
  host = await hostFolder(path());
});
afterAll(() => host.close());

/** Reads a file in the browser, and writes it there in a format. */
async function converted(file, extension) {
  const page = await open(host.url);
  const { bytes, ...rest } = await page.evaluate(
    async ([given, extension]) => {
      // Vitest would rewrite an import() that it can see.
      const files = Object.assign({}, ...Object.values(await new Function('return import("./files.js")')()));
      const picture = await files.onlyPicture(files.bytesSource(Uint8Array.from(given)));
      const { bytes, result } = await files.inMemory((sink) =>
        files.encodePages([picture], files.formatNamed(extension), sink, `copy.${extension}`, {}),
      );
      return { bytes: [...bytes], samples: [...picture.data], warnings: result };
    },
    [[...file], extension],
  );
  return { bytes: Buffer.from(bytes), ...rest };
}

test('all of src/files bundles for a browser, with nothing of Node', () => {
  expect(bundled.filter((name) => name.startsWith('src/files/'))).toHaveLength(modules.length);
  expect(bundled.filter((name) => /^src\/node\/|sharp/.test(name))).toEqual([]);
});

test('a 16-bit TIFF with Deflate keeps its samples, profile and resolution', async () => {
  const tagged = sharp(deep.data, { raw: { width: 37, height: 23, channels: 3 } }).toColourspace('rgb16');
  const file = await tagged
    .withIccProfile('p3')
    .tiff({ compression: 'deflate', xres: 12, yres: 12 })
    .toBuffer();
  const samplesOf = async (bytes) => {
    const raw = sharp(bytes, { ignoreIcc: true }).toColourspace('rgb16').raw({ depth: 'ushort' });
    return [...new Uint16Array((await raw.toUint8Array()).data.buffer)];
  };
  const { bytes, samples, warnings } = await converted(file, 'tif');
  expect([samples, warnings]).toEqual([await samplesOf(file), []]);
  expect(await samplesOf(bytes)).toEqual(samples);
  const { icc, density } = await sharp(file).metadata();
  expect(await sharp(bytes).metadata()).toMatchObject({ icc, density, depth: 'ushort' });
});

test.each([
  ['floats', floats],
  ['16-bit integers', { ...floats, data: deep.data.slice(0, floats.data.length) }],
])('a FITS file of %s comes back to the byte', async (_, picture) => {
  const { bytes: file } = await encodeImage(picture, 'fits');
  const { bytes, samples } = await converted(file, 'fits');
  expect(samples).toEqual([...picture.data]);
  expect(bytes.equals(file)).toBe(true);
});

test('Netpbm and BMP are read', async () => {
  const ppm = Buffer.concat([Buffer.from('P6\n37 23\n255\n'), colour.data]);
  expect((await converted(ppm, 'ppm')).bytes.equals(ppm)).toBe(true);
  // One pixel of 24 bits, stored as blue, green and red.
  const header = '424d3a0000000000000036000000280000000100000001000000010018';
  const bmp = Buffer.from(`${header.padEnd(108, '0')}1e140a00`, 'hex');
  expect([...(await readImage((await converted(bmp, 'png')).bytes)).data]).toEqual([10, 20, 30]);
});

test('what a browser cannot do is refused with the remedy', async () => {
  const lzw = await bySharp(colour).tiff({ compression: 'lzw' }).toBuffer();
  await expect(converted(lzw, 'tif')).rejects.toThrow('use the command, or save it again');
  const png = await bySharp(colour).png().toBuffer();
  await expect(converted(png, 'avif')).rejects.toThrow('this browser cannot write AVIF');
});
