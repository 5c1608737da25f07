// Files as archivists, scientists and photographers have them, through the command and then through other readers.
import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { deflateSync } from 'node:zlib';
import sharp from 'sharp';
import { beforeAll, describe, expect, test } from 'vitest';
import { withNoise } from '../../src/image/synthetic.js';
import { psnr } from '../../src/index.js';
import { encodeImage, readImage, writeImage } from '../../src/node/index.js';
import { maskOf } from '../../testbed/pictures.js';
import { distance } from '../support/backends.js';
import { limpid } from '../support/command.js';
import {
  bmp,
  bySharp,
  imageJ,
  iptcField,
  jfif,
  ome,
  packed,
  resource,
  tiff,
  withChunks,
  withSegments,
  xmp,
} from '../support/makers.js';
import { decodePng, sample, scratchFolder, toBytes } from '../support/pictures.js';
import { tagsOf, tiffPages, ungrouped } from '../support/readers.js';

const path = scratchFolder();
const size = { width: 64, height: 64 };
const cat = sample('cat', { left: 130, top: 80, ...size });
const colour = toBytes(withNoise(cat, 15, 1));
const grey = sample('camera', { left: 200, top: 100, ...size });
const clean = [...grey.data].map((level) => level / 255);
/** The grey picture under fresh noise, on the scale of a file. */
const measured = (type, scale, offset = 0, seed = 1) => ({
  ...size,
  type,
  data: [...withNoise(grey, 15, seed).data].map((value) =>
    (type.startsWith('Float') ? Number : Math.round)(value * scale + offset),
  ),
});
const counts = (seed) => measured('Uint16', 2400, 800, seed);
/** By how many dB restored samples are nearer to the truth than the file's were. */
function gainOf(restored, { data }, scale, offset = 0) {
  const truth = clean.map((value) => value * scale + offset);
  return 20 * Math.log10(distance(data, truth) / distance(restored, truth));
}

const SCALES = {
  'float16.tif': ['Float16', 1, 0, 16, 3],
  'float64.tif': ['Float64', 1, 1e9, 64, 3],
  'tiny.tif': ['Float32', 1e-6, 0, 32, 3],
  'int16.tif': ['Int16', 2000, -1000, 16, 2],
  'uint32.tif': ['Uint32', 1e5, 3e9, 32, 1],
};
const slices = [1, 2, 3, 4].map(counts);
const stackText = imageJ({ images: 4, slices: 4, spacing: 0.3, unit: 'um' });
const omeText = ome(size, 'XYCZT', { Z: 2, C: 2, T: 1 });
const resolution = (x, y, unit) => ({ 282: [5, x, 1], 283: [5, y, 1], 296: [3, unit] });
const exif = {
  315: 'Example archive',
  34665: { 36867: '2020:01:02 03:04:05' },
  34853: { 2: [5, 1, 1, 30, 1, 0, 1] },
};
const jpeg = await bySharp(colour).jpeg().toBuffer();
const png = await bySharp(colour).png().toBuffer();
const preview = await bySharp(colour).resize(16).jpeg().toBuffer();
const XMP = 'http://ns.adobe.com/xap/1.0/\0';

/** EXIF with a thumbnail in its second directory, and another in the maker note. */
function exifWithPreviews() {
  const first = {
    tags: { 315: 'Example archive', 34665: { 37500: [7, ...Buffer.from('maker'), ...preview, 1, 2] } },
  };
  const make = (at) => tiff([first, { tags: { 259: [3, 6], 513: [4, at], 514: [4, preview.length] } }]);
  return Buffer.concat([make(make(0).length), preview]);
}

const previewXmp = xmp(
  `<xmp:Label>kept</xmp:Label><xmp:Thumbnails><rdf:Alt><rdf:li rdf:parseType="Resource"><xmpGImg:image>${preview.toString('base64')}</xmpGImg:image></rdf:li></rdf:Alt></xmp:Thumbnails>`,
);
const previewResources = Buffer.concat([
  resource(1028, Buffer.concat([iptcField(120, 'Plate 7'), iptcField(202, preview)])),
  resource(1036, Buffer.concat([Buffer.alloc(28), preview])),
]);
const tables = jpeg.indexOf(Buffer.of(0xff, 0xc4));

const FILES = {
  ...Object.fromEntries(
    Object.entries(SCALES).map(([name, [type, scale, offset]]) => [
      name,
      tiff([measured(type, scale, offset)]),
    ]),
  ),
  'thumbnail.jpg': Buffer.concat([
    withSegments(
      jpeg,
      [0xe0, 'JFXX\0\x10', preview],
      [0xe1, 'Exif\0\0', exifWithPreviews()],
      [0xe1, XMP, previewXmp],
      [0xed, 'Photoshop 3.0\0', previewResources],
      [0xe7, 'Vendor\0', preview],
    ),
    preview,
  ]),
  'thumbnail.png': withChunks(
    png,
    [
      'zTXt',
      [
        ...Buffer.from('Raw profile type exif\0\0'),
        ...deflateSync(
          `\nexif\n 1\n${Buffer.concat([Buffer.from('Exif\0\0'), exifWithPreviews()]).toString('hex')}\n`,
        ),
      ],
    ],
    ['iTXt', `XML:com.adobe.xmp\0\0\0\0\0${previewXmp}`],
  ),
  'thumbnail.tif': tiff([
    {
      ...colour,
      tags: { 315: 'Example archive', 700: [1, ...Buffer.from(previewXmp)], 34377: [1, ...previewResources] },
    },
  ]),
  'dpi.tif': tiff([{ ...colour, tags: resolution(600, 300, 2) }]),
  'dpi.png': withChunks(png, ['pHYs', [...packed('Uint32', [23622, 11811]), 1]]),
  'dpi.jpg': withSegments(jpeg, jfif(1, 600, 300)),
  'stack-one-directory.tif': tiff(
    [{ ...slices[0], after: slices.slice(1).flatMap(({ data }) => data), tags: { 270: stackText } }],
    { little: false },
  ),
  'stack.tif': tiff(slices.map((slice, i) => ({ ...slice, tags: i === 0 && { 270: stackText } }))),
  'cells.ome.tif': tiff(slices.map((slice, i) => ({ ...slice, tags: i === 0 && { 270: omeText } }))),
  'imagej.tif': tiff([
    {
      ...counts(1),
      tags: { 270: imageJ({ unit: 'um' }), 282: [5, 1000, 108], 283: [5, 1000, 108], 296: [3, 1] },
    },
  ]),
  'geo.tif': tiff([
    {
      ...measured('Float32', 255),
      tags: {
        33550: [12, 10, 10, 0],
        33922: [12, 0, 0, 0, 5e5, 4e6, 0],
        34735: [3, 1, 1, 0, 1, 3072, 0, 1, 32633],
      },
    },
  ]),
  'exif.tif': tiff([{ ...colour, tags: exif }], { little: false }),
  'iptc.jpg': withSegments(
    jpeg,
    [0xed, 'Photoshop 3.0\0', resource(1028, iptcField(120, 'Plate 7'))],
    [0xfe, 'A remark'],
  ),
  'text.png': withChunks(png, ['tEXt', 'Copyright\0Example archive'], ['tEXt', 'Shelf\0B4']),
  'gamma.png': withChunks(png, ['gAMA', packed('Uint32', [100000])]),
  'pq.png': withChunks(png, ['cICP', [9, 16, 0, 1]]),
  'gain-map.jpg': await bySharp(colour).withGainMap().jpeg().toBuffer(),
  'four-channels.tif': tiff([
    {
      ...counts(1),
      channels: 4,
      data: clean.flatMap((_, i) => slices.map(({ data }) => data[i])),
      tags: { 262: [3, 1], 338: [3, 0, 0, 0] },
    },
  ]),
  'with-preview.tif': tiff([colour, { ...sample('cat', { width: 8, height: 8 }), tags: { 254: [4, 1] } }]),
  'one-bit.tif': await bySharp(grey)
    .threshold()
    .toColourspace('b-w')
    .tiff({ compression: 'ccittfax4', bitdepth: 1 })
    .toBuffer(),
  'lossless.webp': await bySharp(colour).webp({ lossless: true }).toBuffer(),
  'whole.jpg': jpeg,
  'no-end-marker.jpg': jpeg.subarray(0, -2),
  'stray-bytes.jpg': Buffer.concat([jpeg.subarray(0, tables), Buffer.of(0, 7), jpeg.subarray(tables)]),
  'plain.bmp': bmp({
    width: 64,
    bits: 24,
    rows: Array.from({ length: 64 }, (_, y) =>
      Array.from({ length: 192 }, (_, i) => colour.data[192 * y + i + 2 - 2 * (i % 3)]),
    ),
  }),
};

const outputOf = (name, folder = 'out') => path(folder, name.replace(/bmp$|heic$/, 'png'));
const tags = {};
const lines = {};
const run = (...args) => limpid(args, { cwd: path() });

beforeAll(async () => {
  mkdirSync(path('in'));
  for (const [name, bytes] of Object.entries(FILES)) writeFileSync(path('in', name), bytes);
  copyFileSync('test/fixtures/cat.heic', path('in/phone.heic'));
  const { status, stdout, stderr } = run('denoise', 'in', '-o', 'out', '--quality', 'fast', '--json');
  expect(status, stderr).toBe(0);
  for (const line of stdout.trim().split('\n').map(JSON.parse)) lines[line.input.slice('in/'.length)] = line;
  const names = Object.keys(lines);
  for (const [i, found] of (await tagsOf(...names.map((name) => outputOf(name)))).entries())
    tags[names[i]] = ungrouped(found);
});

/** Reads an input, writes it in another format, and gives what that file says. */
async function converted(name, extension, options) {
  const { warnings } = await writeImage(
    path(`converted.${extension}`),
    await readImage(path('in', name)),
    options,
  );
  return { ...ungrouped((await tagsOf(path(`converted.${extension}`)))[0]), warnings };
}

test('only what cannot be kept is warned of, and ExifTool finds no fault in any output', () => {
  expect(Object.keys(lines).filter((name) => lines[name].warnings.length > 0)).toEqual([
    'gain-map.jpg',
    'thumbnail.jpg',
  ]);
  const faults = Object.values(tags).flatMap(({ Warning, Error: error }) => Warning ?? error ?? []);
  expect(faults.filter((fault) => !fault.includes('MakerNotes'))).toEqual([]);
});

test.each(Object.entries(SCALES))(
  '%s is restored as at any scale, and written in its type',
  async (name, facts) => {
    const [type, scale, offset, bits, format] = facts;
    const [page] = await tiffPages(outputOf(name));
    expect(page).toMatchObject({ bits, format });
    const gain = gainOf(page.data, measured(type, scale, offset), scale, offset);
    expect(gain).toBeGreaterThan(5);
    const [usual] = await tiffPages(outputOf('imagej.tif'));
    expect(Math.abs(gain - gainOf(usual.data, counts(1), 2400, 800))).toBeLessThan(0.3);
    expect(lines[name].sampleSigma / ((scale * 15) / 255)).toBeCloseTo(1, 0);
  },
);

test("the summary gives noise in the file's own units", () => {
  expect(run('denoise', 'in/tiny.tif', '-o', 'said.tif', '--quality', 'fast').stdout).toMatch(
    /noise [\d.]+e-5, or [56][\d.]*e-8 in the file's units/,
  );
});

describe.each(['thumbnail.jpg', 'thumbnail.png', 'thumbnail.tif'])('no preview of %s survives', (name) => {
  const expectNone = (bytes, found) => {
    const middle = preview.subarray(-60, -30);
    expect([bytes.includes(middle), bytes.includes(preview.toString('base64').slice(-60, -30))]).toEqual([
      false,
      false,
    ]);
    expect(Object.keys(found).filter((tag) => /Thumbnail|Preview/.test(tag))).toEqual([]);
    expect(found).toMatchObject({ Artist: 'Example archive', Label: 'kept' });
  };

  test('the command', async () => {
    expect(Object.keys((await tagsOf(path('in', name)))[0]).join()).toContain('Thumbnail');
    expectNone(readFileSync(outputOf(name)), tags[name]);
  });

  test.each(['png', 'jpg', 'webp', 'avif', 'tif'])('in .%s', async (extension) => {
    const found = await converted(name, extension);
    expectNone(readFileSync(path(`converted.${extension}`)), found);
  });
});

describe('resolution', () => {
  const dotsAnInch = ({ XResolution: x, YResolution: y, ResolutionUnit: unit, JFIFVersion, ...rest }) => {
    if (rest.PixelUnits === 1)
      return [rest.PixelsPerUnitX, rest.PixelsPerUnitY].map((value) => Math.round(value * 0.0254));
    return unit === (JFIFVersion ? 1 : 2) ? [x, y] : undefined;
  };

  test.each(['dpi.tif', 'dpi.png', 'dpi.jpg'])('of %s is kept, in every format', async (name) => {
    expect(dotsAnInch(tags[name])).toEqual([600, 300]);
    for (const extension of ['png', 'jpg', 'tif', 'webp', 'avif'])
      expect(dotsAnInch(await converted(name, extension, { strip: true })), extension).toEqual([600, 300]);
    expect((await converted(name, 'ppm')).warnings).toEqual([expect.stringContaining('the resolution')]);
  });

  test('is swapped with a quarter turn, and keeps its unit', async () => {
    const stated = xmp('<tiff:XResolution>40/1</tiff:XResolution><tiff:Orientation>6</tiff:Orientation>');
    const turned = {
      ...sample('cat', { width: 3, height: 2 }),
      tags: { 274: [3, 6], ...resolution(40, 20, 3), 700: [1, ...Buffer.from(stated)] },
    };
    await writeImage(path('turned.tif'), await readImage(tiff([turned])));
    expect((await tagsOf(path('turned.tif')))[0]).toMatchObject({
      'IFD0:ImageWidth': 2,
      'IFD0:XResolution': 20,
      'IFD0:YResolution': 40,
      'IFD0:ResolutionUnit': 3,
      'IFD0:Orientation': 1,
      'XMP-tiff:YResolution': 40,
      'XMP-tiff:Orientation': 1,
    });
  });

  test.each(['png', 'jpg', 'tif', 'webp', 'avif'])('is not invented in .%s', async (extension) => {
    const { XResolution = 1, PixelsPerUnitX, ResolutionUnit = 0 } = await converted('exif.tif', extension);
    expect([XResolution, PixelsPerUnitX, ResolutionUnit]).toEqual([1, undefined, 0]);
  });
});

test.each([
  ['stack-one-directory.tif', stackText],
  ['stack.tif', stackText],
  ['cells.ome.tif', omeText],
])('every page of %s is restored, and its description is kept', async (name, description) => {
  const pages = await tiffPages(outputOf(name));
  expect(pages.map(({ data }, i) => gainOf(data, slices[i], 2400, 800) > 5)).toEqual([
    true,
    true,
    true,
    true,
  ]);
  expect(new Set(pages.map(({ data }) => data.join())).size).toBe(4);
  expect(tags[name].ImageDescription.trim()).toBe(description.trim());
});

test('pixel size and georeferencing are kept, even when stripped, or else are named', async () => {
  expect(tags['imagej.tif']).toMatchObject({
    XResolution: 9.259259259,
    ResolutionUnit: 1,
    ImageDescription: expect.stringContaining('unit=um'),
  });
  const place = { PixelScale: '10 10 0', ModelTiePoint: '0 0 0 500000 4000000 0', ProjectedCSType: 32633 };
  expect(tags['geo.tif']).toMatchObject(place);
  expect(await converted('geo.tif', 'tif', { strip: true })).toMatchObject(place);
  expect((await converted('geo.tif', 'png')).warnings).toContain(
    'PNG has no place for the georeferencing; use TIFF to keep that',
  );
});

describe.each([
  ['exif.tif', { Artist: 'Example archive', DateTimeOriginal: '2020:01:02 03:04:05', GPSLatitude: 1.5 }, {}],
  ['iptc.jpg', { 'Caption-Abstract': 'Plate 7' }, { webp: 'IPTC', avif: 'IPTC' }],
  [
    'text.png',
    { Copyright: 'Example archive' },
    { jpg: 'Shelf', tif: 'Shelf', webp: 'Shelf', avif: 'Shelf' },
  ],
])('what %s says', (name, said, homeless) => {
  test('is kept, unless it is stripped', async () => {
    expect(tags[name]).toMatchObject(said);
    const stripped = await converted(name, name.slice(-3), { strip: true });
    expect([...Object.keys(said), 'Comment', 'Shelf'].filter((tag) => tag in stripped)).toEqual([]);
  });

  test.each(['png', 'jpg', 'tif', 'webp', 'avif'])('goes into .%s, or is named', async (extension) => {
    const found = await converted(name, extension);
    expect(found.warnings).toEqual(homeless[extension] ? [expect.stringContaining(homeless[extension])] : []);
    if (homeless[extension] !== 'IPTC') expect(found).toMatchObject(said);
    if (name === 'iptc.jpg') expect(found.Comment ?? found.ImageDescription).toBe('A remark');
  });
});

test("each of PNG's texts that EXIF has a tag for goes into a JPEG", async () => {
  const names = {
    Title: 'DocumentName',
    Description: 'ImageDescription',
    Source: 'Model',
    Software: 'Software',
    Author: 'Artist',
    Copyright: 'Copyright',
  };
  const texts = Object.entries(names).map(([keyword, tag]) => ['tEXt', `${keyword}\0for ${tag}`]);
  const image = await readImage(withChunks(await bySharp(colour).png().toBuffer(), ...texts));
  expect(await writeImage(path('texts.jpg'), image)).toEqual({ warnings: [] });
  const found = ungrouped((await tagsOf(path('texts.jpg')))[0]);
  for (const tag of Object.values(names)) expect(found[tag]).toBe(`for ${tag}`);
});

test('gamma and code points are kept even when stripped, and are named where they cannot be', async () => {
  const pq = { ColorPrimaries: 9, TransferCharacteristics: 16 };
  expect([tags['gamma.png'].Gamma, (await converted('gamma.png', 'png', { strip: true })).Gamma]).toEqual([
    1, 1,
  ]);
  expect(tags['pq.png']).toMatchObject(pq);
  for (const extension of ['png', 'avif'])
    expect(await converted('pq.png', extension, { strip: true })).toMatchObject(pq);
  expect(psnr(await readImage(path('converted.avif')), colour)).toBeGreaterThan(35);
  expect((await readImage(path('converted.avif'))).metadata.cicp).toEqual({ primaries: 9, transfer: 16 });
  expect((await converted('pq.png', 'jpg')).warnings).toEqual([expect.stringContaining('cICP')]);
  expect((await converted('gamma.png', 'jpg')).warnings).toEqual([expect.stringContaining('gAMA')]);
});

test('a gain map is dropped with a warning, and nothing points to it', async () => {
  expect(ungrouped((await tagsOf(path('in/gain-map.jpg')))[0]).NumberOfImages).toBe(2);
  expect(lines['gain-map.jpg'].warnings).toEqual([expect.stringContaining('HDR gain map')]);
  expect(
    Object.keys(tags['gain-map.jpg']).filter((tag) => /^MP|Directory|UniformResource/.test(tag)),
  ).toEqual([]);
  await writeImage(
    path('mask.png'),
    maskOf(size, (x) => x === 9),
  );
  expect(
    run('inpaint', 'in/gain-map.jpg', '-m', 'mask.png', '-o', 'mended.jpg', '--model', 'diffusion').stderr,
  ).toContain('HDR gain map');
});

test('each of four channels is restored on its own, and none becomes alpha', async () => {
  const [{ channels, data }, ...others] = await tiffPages(outputOf('four-channels.tif'));
  expect([channels, others.length, tags['four-channels.tif'].ExtraSamples]).toEqual([4, 0, '0 0 0']);
  for (const [channel, slice] of slices.entries())
    expect(
      gainOf(
        data.filter((_, i) => i % 4 === channel),
        slice,
        2400,
        800,
      ),
    ).toBeGreaterThan(5);
});

test('a preview is no page', async () => {
  expect(await tiffPages(outputOf('with-preview.tif'))).toMatchObject([size]);
});

test('one bit is one bit again', async () => {
  const [page] = await tiffPages(outputOf('one-bit.tif'));
  const same = page.data.filter((bit, i) => bit === Number(grey.data[i] >= 128));
  expect([page.bits, same.length > 0.95 * 64 * 64]).toEqual([1, true]);
});

test('lossless WebP and AVIF stay so, unless a quality is given', async () => {
  const restored = await sharp(outputOf('lossless.webp')).raw().toBuffer();
  expect(restored.equals(decodePng(outputOf('dpi.png')).data.filter((_, i) => i % 4 < 3))).toBe(true);
  for (const format of ['webp', 'avif']) {
    const image = await readImage(await bySharp(colour)[format]({ lossless: true }).toBuffer());
    const isExact = async (options) =>
      (
        await sharp((await encodeImage(image, format, options)).bytes)
          .raw()
          .toBuffer()
      ).equals(colour.data);
    expect([await isExact(), await isExact({ quality: 80 })]).toEqual([true, false]);
  }
});

test('a JPEG with every pixel is read, and one that lacks some is refused', async () => {
  for (const name of ['no-end-marker.jpg', 'stray-bytes.jpg'])
    expect(readFileSync(outputOf(name))).toEqual(readFileSync(outputOf('whole.jpg')));
  const end = jpeg.subarray(-2);
  const padded = Buffer.concat([jpeg.subarray(0, -2), Buffer.alloc(40, 7), end]);
  expect(await readImage(padded)).toEqual(await readImage(jpeg));
  const progressive = await bySharp(colour).jpeg({ progressive: true }).toBuffer();
  expect(await readImage(progressive.subarray(0, -2))).toEqual(await readImage(progressive));
  const withoutLastScan = progressive.subarray(0, progressive.lastIndexOf(Buffer.of(0xff, 0xda)));
  for (const cut of [jpeg.subarray(0, -30), Buffer.concat([jpeg.subarray(0, -30), end]), withoutLastScan])
    await expect(readImage(cut)).rejects.toThrow('it is damaged');
});

test("a JPEG's tables reach the tasks, and are never warned of", async () => {
  const image = await readImage(jpeg);
  expect(image.metadata.jpeg).toMatchObject({ source: 'file', subsampling: [2, 2] });
  expect((await encodeImage(image, 'ppm')).warnings).toEqual([]);
});

test('BMP is read, in colour, with a palette and with 16 bits', async () => {
  expect(decodePng(outputOf('plain.bmp')).data).toEqual(decodePng(outputOf('dpi.png')).data);
  expect(
    await readImage(
      bmp({
        width: 3,
        bits: 1,
        rows: [[0b10100000], [0b01000000]],
        palette: [9, 9, 9, 0, 200, 200, 200, 0],
        perMetre: 11811,
      }),
    ),
  ).toEqual({
    width: 3,
    height: 2,
    channels: 1,
    data: Uint8Array.of(200, 9, 200, 9, 200, 9),
    metadata: { resolution: { x: 300, y: 300, unit: 'inch' } },
  });
  expect([...(await readImage(bmp({ width: 2, bits: 16, rows: [[0xff, 0x7f, 0, 0x7c]] }))).data]).toEqual([
    255, 255, 255, 255, 0, 0,
  ]);
});

test('HEIC is read with its metadata', () => {
  expect(psnr(decodePng(outputOf('phone.heic')), cat)).toBeGreaterThan(30);
  expect(tags['phone.heic']).toMatchObject({ Artist: 'Example archive', Title: 'Cat' });
});

test('a maker note stays where its own offsets say that it is', async () => {
  // Canon's note is a directory whose offsets count from the start of the EXIF.
  const note = (at) => [
    7,
    ...packed('Uint16', [1, 7, 2], true),
    ...packed('Uint32', [12, at + 18, 0], true),
    ...Buffer.from('Firmware 42\0'),
  ];
  const make = (at) => tiff([{ tags: { 271: 'Canon', 306: 'x'.repeat(300), 34665: { 37500: note(at) } } }]);
  const image = await readImage(
    withSegments(jpeg, [0xe1, 'Exif\0\0', make(make(0).indexOf('Firmware') - 18)]),
  );
  const names = ['jpg', 'png', 'tif', 'webp', 'avif'].map((extension) => path(`canon.${extension}`));
  for (const name of names) expect(await writeImage(name, image)).toEqual({ warnings: [] });
  for (const found of await tagsOf(...names)) {
    expect(found['Canon:CanonFirmwareVersion']).toBe('Firmware 42');
    expect(found['ExifTool:Warning']).toBeUndefined();
  }
});

test('what is too large for a JPEG segment is split, or is named', async () => {
  const label = 'x'.repeat(70_000);
  const icc = Buffer.concat(
    [(await bySharp(colour).withIccProfile('p3').png().toBuffer().then(readImage)).metadata.icc],
    70_000,
  );
  const metadata = {
    icc,
    xmp: Buffer.from(xmp(`<xmp:Label>${label}</xmp:Label>`)),
    exif: tiff([{ tags: { 270: label, 315: 'Example archive' } }]),
  };
  const { warnings } = await writeImage(path('large.jpg'), { ...colour, metadata });
  expect(warnings).toEqual([expect.stringContaining('no room for EXIF tag 270')]);
  expect((await sharp(path('large.jpg')).metadata()).icc).toEqual(icc);
  await writeImage(path('again.jpg'), await readImage(path('large.jpg')));
  for (const found of await tagsOf(path('large.jpg'), path('again.jpg')))
    expect(ungrouped(found)).toMatchObject({ Label: label, Artist: 'Example archive' });
});

test('a PNG chunk that is not known is copied if its name allows that, and else is named', async () => {
  const { bytes, warnings } = await encodeImage(
    await readImage(withChunks(png, ['prVt', 'safe to copy'], ['prVT', 'of the pixels'])),
    'png',
  );
  expect([bytes.includes('prVtsafe to copy'), bytes.includes('of the pixels')]).toEqual([true, false]);
  expect(warnings).toEqual([expect.stringContaining('the prVT chunk')]);
});

test('AVIF keeps its 10 bits and its alpha beside metadata', async () => {
  const deep = {
    ...size,
    channels: 4,
    data: new Uint16Array(4 * 64 * 64).map((_, i) => 64 * ((i * 7) % 1024)),
  };
  const source = await bySharp(deep)
    .withExif({ IFD0: { Artist: 'Example archive' } })
    .avif({ bitdepth: 10, lossless: true })
    .toBuffer();
  const { bytes, warnings } = await encodeImage(await readImage(source), 'image/avif');
  expect([warnings, await sharp(bytes).metadata()]).toMatchObject([
    [],
    { bitsPerSample: 10, hasAlpha: true, exif: expect.any(Buffer) },
  ]);
  const samples = (file) => sharp(file).toColourspace('rgb16').raw({ depth: 'ushort' }).toBuffer();
  expect((await samples(bytes)).equals(await samples(source))).toBe(true);
});

test('measurements are stretched for a format that cannot hold them, with their ends named', async () => {
  const { bytes, warnings } = await encodeImage(
    { width: 3, height: 1, channels: 1, data: Int16Array.of(-1000, 0, 3000) },
    'pgm',
  );
  expect(bytes.toString('hex', bytes.length - 6)).toBe('00004000ffff');
  expect(warnings).toEqual([expect.stringContaining('-1000 becomes black and 3000 white')]);
});

test("a GIF's and a PGM's comment are carried, and so is a PGM's maximum", async () => {
  const gif = await bySharp(colour).gif().toBuffer();
  const remarked = Buffer.concat([gif.subarray(0, -1), Buffer.from('\x21\xfe\x08A remark\0;', 'latin1')]);
  expect(
    (await encodeImage(await readImage(remarked), 'png')).bytes.includes('Comment\0\0\0\0\0A remark'),
  ).toBe(true);
  const pgm = Buffer.from('P5\n# A remark\n2 1\n4095\n\x0f\xff\x08\x01', 'latin1');
  expect(await encodeImage(await readImage(pgm), '.PGM')).toEqual({ bytes: pgm, warnings: [] });
});
