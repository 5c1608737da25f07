// What a file says of its pixels must be true of the enlarged file.
import { readFileSync, writeFileSync } from 'node:fs';
import { fromArrayBuffer } from 'geotiff';
import { describe, expect, test } from 'vitest';
import { upscale } from '../../src/index.js';
import { readImage, writeImage } from '../../src/node/index.js';
import {
  bySharp,
  fitsUnit,
  imageJ,
  ome,
  packed,
  resource,
  tiff,
  withChunks,
  withSegments,
  xmp,
} from '../support/makers.js';
import { scratchFolder } from '../support/pictures.js';
import { tagsOf, ungrouped } from '../support/readers.js';

const path = scratchFolder();
const ramp = { width: 6, height: 3, type: 'Uint8', data: Array.from({ length: 18 }, (_, i) => 10 * i) };
const picture = { ...ramp, channels: 1, data: Uint8Array.from(ramp.data) };
/** The sides are rounded, so the two factors differ. */
const SCALE = 2.5;
const FACTORS = [15 / 6, 8 / 3];

async function enlarged(bytes, name, ...scales) {
  let image = await readImage(bytes);
  for (const scale of scales.length > 0 ? scales : [SCALE])
    ({ image } = await upscale(image, { scale, backend: 'cpu' }));
  const { warnings } = await writeImage(path(name), image);
  return { warnings, ...ungrouped((await tagsOf(path(name)))[0]) };
}
const fromTiff = (tags, ...scales) => enlarged(tiff([{ ...ramp, tags }]), 'large.tif', ...scales);
const closeTo = (values) => values.map((value) => expect.closeTo(value, 6));

test('the resolution and the sizes in EXIF, XMP and Photoshop grow, once for each enlargement', async () => {
  const tags = { 282: [5, 72, 1], 283: [5, 72, 1], 296: [3, 2] };
  const exif = { 34665: { 40962: [3, 6], 40963: [3, 3], 41486: [5, 1000, 1], 41492: [3, 2, 1] } };
  const resources = [
    resource(1005, Buffer.concat([72 << 16, 65537, 72 << 16, 65537].map((word) => packed('Uint32', [word])))),
    resource(1032, Buffer.alloc(16)),
  ];
  const properties = '<tiff:XResolution>72/1</tiff:XResolution><tiff:ImageWidth>6</tiff:ImageWidth>';
  const jpeg = withSegments(
    await bySharp(picture).jpeg().toBuffer(),
    [0xe1, 'Exif\0\0', tiff([{ tags: { ...tags, ...exif } }])],
    [0xe1, 'http://ns.adobe.com/xap/1.0/\0', xmp(properties)],
    [0xed, 'Photoshop 3.0\0', ...resources],
  );
  const { warnings } = await enlarged(jpeg, 'large.jpg', 2, 2);
  const [all] = await tagsOf(path('large.jpg'));
  const valuesOf = (name) =>
    Object.entries(all).flatMap(([key, value]) => (key.endsWith(`:${name}`) ? value : []));
  expect(valuesOf('XResolution')).toEqual([288, 288, 288, 288]);
  expect(valuesOf('ImageWidth')).toEqual([24, 24]);
  expect(ungrouped(all)).toMatchObject({
    ExifImageWidth: 24,
    ExifImageHeight: 12,
    FocalPlaneXResolution: 4000,
    SubjectLocation: '8 4',
  });
  expect(warnings).toEqual([expect.stringContaining("Photoshop's guides")]);
});

test("a PNG's pixel shrinks, and its offset goes with a warning", async () => {
  const png = withChunks(
    await bySharp(picture).png().toBuffer(),
    ['sCAL', '\x010.5\x000.8'],
    ['oFFs', Buffer.alloc(9, 0)],
  );
  expect(await enlarged(png, 'large.png')).toMatchObject({
    SubjectPixelWidth: 0.2,
    SubjectPixelHeight: 0.3,
    warnings: ["the oFFs chunk cannot be kept, as the picture's size has changed"],
  });
});

describe('a map covers the same ground', () => {
  const keys = (rasterType) => ({ 34735: [3, 1, 1, 0, 1, 1025, 0, 1, rasterType] });
  const placed = { 33550: [12, 30, 30, 0], 33922: [12, 0, 0, 0, 5000, 9000, 0] };
  const turned = { 34264: [12, 30, 4, 0, 5000, 5, -30, 0, 9000, 0, 0, 0, 0, 0, 0, 0, 1] };

  /** Where the picture's outer corners lie, by GeoTIFF's formulas. */
  async function cornersIn(bytes, first) {
    const page = await (await fromArrayBuffer(new Uint8Array(bytes).buffer)).getImage();
    const { fileDirectory: tags } = page;
    const tagOf = (name) => tags.getValue(name);
    const [matrix, scale, tie] = ['ModelTransformation', 'ModelPixelScale', 'ModelTiepoint'].map(tagOf);
    const ground = (i, j) =>
      matrix
        ? [0, 4].map((row) => matrix[row] * i + matrix[row + 1] * j + matrix[row + 3])
        : [tie[3] + (i - tie[0]) * scale[0], tie[4] - (j - tie[1]) * scale[1]];
    return [...ground(first, first), ...ground(page.getWidth() + first, page.getHeight() + first)];
  }

  test.each([
    ['areas', placed, 1, 0],
    ['points', placed, 2, -0.5],
    ['turned areas', turned, 1, 0],
    ['turned points', turned, 2, -0.5],
  ])('with pixels that are %s', async (_, place, rasterType, first) => {
    const tags = { ...place, ...keys(rasterType) };
    expect((await fromTiff(tags)).warnings).toEqual([]);
    expect(await cornersIn(readFileSync(path('large.tif')), first)).toEqual(
      closeTo(await cornersIn(tiff([{ ...ramp, tags }]), first)),
    );
  });
});

describe("a stack's description", () => {
  test('from OME has the new sizes, and loses its regions', async () => {
    const given = ome(ramp, 'XYZCT', { Z: 1, C: 1, T: 1 }).replace(
      '</OME>',
      '<ROI ID="ROI:0"><Union/></ROI></OME>',
    );
    const { ImageDescription: text, warnings } = await fromTiff({ 270: given });
    for (const part of ['SizeX="15"', 'SizeY="8"', 'PhysicalSizeX="0.0432"'])
      expect(text).toContain(` ${part}`);
    expect([text.includes('ROI'), warnings]).toEqual([
      false,
      [expect.stringContaining('regions of interest')],
    ]);
  });

  test('from tifffile has the new shape', async () => {
    expect((await fromTiff({ 270: '{"shape": [1, 3, 6]}' })).ImageDescription).toBe('{"shape": [1, 8, 15]}');
  });

  test("from ImageJ keeps a pixel's size in microns true", async () => {
    const tags = { 270: imageJ({ unit: 'micron', xorigin: 2 }), 282: [5, 4, 1], 283: [5, 4, 1], 296: [3, 1] };
    const found = await fromTiff(tags, 2);
    expect(found).toMatchObject({ XResolution: 8, YResolution: 8, warnings: [] });
    expect(found.ImageDescription).toContain('xorigin=4');
  });
});

describe('FITS', () => {
  const layout = { BITPIX: 8, NAXIS: 2, NAXIS1: 6, NAXIS2: 3 };
  const unit = (cards) => fitsUnit({ SIMPLE: 'T', ...layout, ...cards }, Buffer.from(ramp.data));
  const numbersIn = (bytes) =>
    Object.fromEntries(
      [...bytes.toString('latin1', 0, 2880).matchAll(/(.{8})= (.{20}).{50}|.{80}/g)].map(
        ([, name = '', value]) => [name.trim(), Number(value)],
      ),
    );

  /** The intermediate world coordinates of a place, given as shares of the sides, by the standard and by SIP. */
  function worldAt(cards, share) {
    const [u, v] = [1, 2].map((i) => 0.5 + share[i - 1] * cards[`NAXIS${i}`] - cards[`CRPIX${i}`]);
    const bent = [u + (cards.A_1_1 ?? 0) * u * v, v + (cards.B_2_0 ?? 0) * u * u];
    const entry = (i, j) =>
      'CD1_1' in cards
        ? (cards[`CD${i}_${j}`] ?? 0)
        : (cards[`CDELT${i}`] ?? 1) * (cards[`PC${i}_${j}`] ?? Number(i === j));
    return [1, 2].map((i) => entry(i, 1) * bent[0] + entry(i, 2) * bent[1]);
  }

  test.each([
    {},
    { CDELT1: -0.2, CDELT2: 0.3 },
    { CDELT1: -0.2, CDELT2: 0.3, PC1_2: 0.1, PC2_2: 0.9 },
    { CD1_1: 0.2, CD1_2: 0.05, CD2_1: -0.04, CD2_2: 0.21, A_1_1: 0.01, B_2_0: -0.02 },
  ])('with %j keeps each place on the sky', async (cards) => {
    const given = unit({ CRPIX1: 2, CRPIX2: 1.5, XPIXSZ: 5, ...cards });
    expect((await enlarged(given, 'large.fits')).warnings).toEqual([]);
    const found = numbersIn(readFileSync(path('large.fits')));
    expect(found.XPIXSZ).toBe(5 / FACTORS[0]);
    for (const share of [
      [0, 0],
      [1, 0.3],
    ])
      expect(worldAt(found, share)).toEqual(closeTo(worldAt(numbersIn(given), share)));
  });

  test('loses with a warning what cannot be corrected', async () => {
    const flags = fitsUnit(
      { XTENSION: "'IMAGE'", ...layout, PCOUNT: 0, GCOUNT: 1, EXTNAME: "'DQ'" },
      Buffer.alloc(18),
    );
    writeFileSync(path('flagged.fits'), Buffer.concat([unit({ MAGZP: 25, DATASEC: "'[1:6,1:3]'" }), flags]));
    const { warnings } = await enlarged(path('flagged.fits'), 'large.fits');
    expect(warnings).toEqual(['zero point', 'sections', '"DQ"'].map((text) => expect.stringContaining(text)));
    expect(readFileSync(path('large.fits'), 'latin1')).not.toMatch(/MAGZP|DATASEC|XTENSION/);
  });
});

test('a fax gets the levels that smooth edges need', async () => {
  const fax = { ...picture, data: picture.data.map((level) => 255 * (level > 70)) };
  await writeImage(path('fax.tif'), { ...fax, metadata: { storage: { format: 'TIFF', bits: 1 } } });
  expect((await tagsOf(path('fax.tif')))[0]['IFD0:BitsPerSample']).toBe(1);
  expect((await enlarged(path('fax.tif'), 'large.tif')).BitsPerSample).toBe(8);
});
