// Reading and then writing keeps every sample and tag, or warns. No file, however damaged, does worse than be refused.
import { readFileSync, writeFileSync } from 'node:fs';
import { f16round } from '@petamoriken/float16';
import fc from 'fast-check';
import sharp from 'sharp';
import { describe, expect, test } from 'vitest';
import { TiffWriter } from '../../src/files/formats/tiff/write.js';
import { inMemory } from '../../src/files/sink.js';
import { encodeImage, readImage, readPages, writeImage, writePages } from '../../src/node/index.js';
import { Random } from '../../src/util/random.js';
import {
  bmp,
  bySharp,
  fitsUnit,
  imageJ,
  iptcField,
  jfif,
  ome,
  packed,
  resource,
  TYPES,
  tiff,
  withChunks,
  withSegments,
  xmp,
} from '../support/makers.js';
import { scratchFolder } from '../support/pictures.js';
import { tagsOf, tiffPages, ungrouped } from '../support/readers.js';

const path = scratchFolder();
const holds = (numRuns, ...property) => fc.assert(fc.asyncProperty(...property), { seed: 16, numRuns });
const side = fc.integer({ min: 1, max: 21 });

async function pagesOf(source, options) {
  const pages = [];
  for await (const page of readPages(source, options)) pages.push(page);
  return pages;
}

/** Samples from all over a type's range, its ends included. */
function samplesOf(type, count, seed) {
  const random = new Random(seed);
  const [bits, kind] = TYPES[type];
  const exact = Math.min(bits, 53);
  const [least, most] = kind === 1 ? [0, 2 ** exact - 1] : [-(2 ** (exact - 1)), 2 ** (exact - 1) - 1];
  const round = { 16: f16round, 32: Math.fround, 64: Number }[bits];
  return Array.from({ length: count }, (_, i) => {
    if (kind === 3) return round(random.normal() * 2 ** ((random.below(2 * bits) - bits) / 2)) || 0;
    return [least, most][i] ?? Math.floor(random.between(least, most));
  });
}

describe.each(Object.keys(TYPES))('%s', (type) => {
  const layout = fc.record({
    width: side,
    height: side,
    channels: fc.integer({ min: 1, max: 6 }),
    isColour: fc.boolean(),
    extra: fc.constantFrom(0, 2),
    planar: fc.boolean(),
    deflate: fc.boolean(),
    tile: fc.constantFrom(undefined, 16),
    rows: side,
  });

  test('in any layout of TIFF comes back to the bit', () =>
    holds(
      12,
      fc.array(layout, { minLength: 1, maxLength: 3 }),
      fc.boolean(),
      fc.boolean(),
      async (layouts, little, big) => {
        const sheets = layouts.map((page, seed) => {
          const colours = page.isColour && page.channels >= 3 ? 3 : 1;
          const extras = page.channels > colours && {
            338: [3, page.extra, ...Array(page.channels - colours - 1).fill(0)],
          };
          const tags = { 262: [3, colours === 3 ? 2 : 1], ...extras, 60000: [12, seed, 0.1] };
          return {
            ...page,
            type,
            tags,
            data: samplesOf(type, page.width * page.height * page.channels, seed),
          };
        });
        const pages = await pagesOf(tiff(sheets, { little, big }));
        expect(pages[0].data).toBeInstanceOf(TYPES[type][2]);
        expect([...pages[0].data]).toEqual(
          sheets[0].data.filter((_, i) => i % sheets[0].channels < pages[0].channels),
        );
        expect(await writePages(path('a.tif'), pages)).toEqual({ warnings: [] });
        expect((await pagesOf(path('a.tif'))).map(({ data }) => data)).toEqual(pages.map(({ data }) => data));
        // geotiff reads no integers of 64 bits, and mistakes a predictor in a big-endian file.
        if (type === 'BigInt64' || (!little && type.endsWith('nt16'))) return;
        const [bits, format] = TYPES[type];
        expect(await tiffPages(path('a.tif'))).toEqual(
          sheets.map(({ width, height, channels, data }) => ({
            width,
            height,
            channels,
            bits,
            format,
            data,
          })),
        );
      },
    ));

  // FITS has no half floats.
  test.each(type === 'Float16' ? [] : [type])('in FITS comes back to the byte, with its header', () =>
    holds(
      8,
      side,
      side,
      fc.array(fc.integer({ min: 1, max: 3 }), { maxLength: 2 }),
      async (width, height, more) => {
        const [bits, kind] = TYPES[type];
        const axes = [width, height, ...more];
        const data = samplesOf(
          type,
          axes.reduce((a, b) => a * b),
          width,
        );
        const zero = { Int8: -128, Uint16: 2 ** 15, Uint32: 2 ** 31 }[type];
        const stored = { Int8: 'Uint8', Uint16: 'Int16', Uint32: 'Int32' }[type] ?? type;
        const file = fitsUnit(
          {
            SIMPLE: 'T',
            BITPIX: kind === 3 ? -bits : bits,
            NAXIS: axes.length,
            ...Object.fromEntries(axes.map((size, i) => [`NAXIS${i + 1}`, size])),
            EXTEND: 'T',
            ...(zero && { BSCALE: 1, BZERO: zero }),
            OBJECT: "'M 31 / END' / a remark",
            'HISTORY dark subtracted': undefined,
          },
          packed(
            stored,
            data.map((value) => value - (zero ?? 0)),
            false,
          ),
        );
        const pages = await pagesOf(file);
        expect(pages.flatMap((page) => [...page.data])).toEqual(data);
        expect(await writePages(path('a.fits'), pages)).toEqual({ warnings: [] });
        expect(readFileSync(path('a.fits')).equals(file)).toBe(true);
      },
    ),
  );

  test('is kept by every format, or is warned of', () =>
    holds(
      14,
      side,
      fc.integer({ min: 1, max: 4 }),
      fc.constantFrom('png', 'jpg', 'webp', 'tif', 'pgm', 'ppm', 'fits'),
      async (width, channels, format) => {
        const image = {
          width,
          height: 3,
          channels,
          data: TYPES[type][2].from(samplesOf(type, 3 * width * channels, width)),
        };
        const { bytes, warnings } = await encodeImage(image, format);
        const pages = await pagesOf(bytes);
        const back =
          pages.length > 1
            ? [...image.data].map((_, i) => pages[i % channels]?.data[Math.floor(i / channels)])
            : [...pages[0].data];
        // These two are lossy by choice.
        const isKept = ['jpg', 'webp'].includes(format)
          ? type === 'Uint8' && pages[0].channels === channels
          : String(back) === String(image.data);
        expect(isKept || warnings.length > 0).toBe(true);
        if (format === 'tif') expect([isKept, warnings]).toEqual([true, []]);
      },
    ));
});

test('every tag is kept between any two formats, or is named', async () => {
  const picture = { width: 8, height: 8, channels: 3, data: Uint8Array.from(samplesOf('Uint8', 192, 1)) };
  const jpeg = await bySharp(picture).jpeg().toBuffer();
  const png = await bySharp(picture).png().toBuffer();
  const word = fc.stringMatching(/^[A-Z][a-z]{5,30}$/);
  const said = fc.record({
    Artist: word,
    LensModel: word,
    Label: word,
    'Caption-Abstract': word,
    Comment: word,
    Exif_0xea60: word,
  });
  const names = {
    Artist: 'EXIF',
    LensModel: 'EXIF',
    Label: 'XMP',
    'Caption-Abstract': 'IPTC',
    Comment: 'omment',
    Exif_0xea60: /EXIF|tag 60000/,
  };
  const formats = ['png', 'jpg', 'tif', 'webp', 'avif', 'ppm', 'fits'];
  await holds(
    40,
    said,
    fc.constantFrom(...formats),
    fc.constantFrom(...formats),
    fc.nat(2),
    fc.boolean(),
    async (facts, via, last, origin, little) => {
      const tags = { 315: facts.Artist, 34665: { 42036: facts.LensModel }, 60000: facts.Exif_0xea60 };
      const exif = tiff([{ tags }], { little });
      const packet = xmp(`<xmp:Label>${facts.Label}</xmp:Label>`);
      const iptc = iptcField(120, facts['Caption-Abstract']);
      const file = [
        tiff(
          [
            {
              ...picture,
              tags: { ...tags, 270: facts.Comment, 700: [1, ...Buffer.from(packet)], 33723: [7, ...iptc] },
            },
          ],
          { little },
        ),
        withSegments(
          jpeg,
          [0xe1, 'Exif\0\0', exif],
          [0xe1, 'http://ns.adobe.com/xap/1.0/\0', packet],
          [0xed, 'Photoshop 3.0\0', resource(1028, iptc)],
          [0xfe, facts.Comment],
        ),
        withChunks(
          png,
          ['eXIf', exif],
          ['iTXt', `XML:com.adobe.xmp\0\0\0\0\0${packet}`],
          ['tEXt', `Raw profile type iptc\0\niptc\n${iptc.length}\n${iptc.toString('hex')}\n`],
          ['tEXt', `Comment\0${facts.Comment}`],
        ),
      ][origin];
      const warnings = [
        ...(await writePages(path(`via.${via}`), readPages(file))).warnings,
        ...(await writeImage(path(`last.${last}`), (await pagesOf(path(`via.${via}`)))[0])).warnings,
      ].join();
      const found = ungrouped((await tagsOf(path(`last.${last}`)))[0]);
      for (const [tag, value] of Object.entries(facts)) {
        const isKept = [found[tag], tag === 'Comment' && found.ImageDescription].includes(value);
        if (!isKept) expect(warnings, tag).toMatch(tag === 'Comment' ? /omment|EXIF/ : names[tag]);
      }
      if ([via, last].every((format) => format === ['tif', 'jpg', 'png'][origin])) expect(warnings).toBe('');
    },
  );
});

describe('TIFF as libtiff writes it', () => {
  const picture = (Type, channels) => ({
    width: 37,
    height: 41,
    channels,
    data: Type.from({ length: 37 * 41 * channels }, (_, i) => i * 397 + (i % 7)),
  });

  test.each(
    ['lzw', 'deflate', 'packbits'].flatMap((compression) => [
      [compression, false],
      [compression, true],
    ]),
  )('%s, tiled: %s', async (compression, tile) => {
    for (const image of [picture(Uint8Array, 3), picture(Uint16Array, 1), picture(Uint16Array, 4)]) {
      const file = await bySharp(image).tiff({ compression, tile, tileWidth: 16, tileHeight: 16 }).toBuffer();
      expect((await readImage(file)).data).toEqual(image.data);
    }
  });

  test('floats with their own predictor', async () => {
    const floats = bySharp(picture(Uint8Array, 3)).toColourspace('scrgb');
    const { data } = await readImage(
      await floats.clone().tiff({ compression: 'lzw', predictor: 'float' }).toBuffer(),
    );
    expect(Buffer.from(data.buffer).equals(await floats.raw({ depth: 'float' }).toBuffer())).toBe(true);
  });

  test.each([1, 2, 4])('%i bits, with white as zero, come back so', async (bitdepth) => {
    const file = await bySharp(picture(Uint8Array, 1))
      .tiff({ compression: 'lzw', predictor: 'none', bitdepth, miniswhite: true })
      .toBuffer();
    const image = await readImage(file);
    const shown = (bytes) => sharp(bytes).toColourspace('b-w').raw().toBuffer();
    expect((await shown(file)).equals(image.data)).toBe(true);
    await writeImage(path('few.tif'), image);
    expect((await shown(readFileSync(path('few.tif')))).equals(image.data)).toBe(true);
    expect(ungrouped((await tagsOf(path('few.tif')))[0])).toMatchObject({
      BitsPerSample: bitdepth,
      PhotometricInterpretation: 0,
    });
  });

  test('JPEG inside TIFF', async () => {
    const file = await bySharp(picture(Uint8Array, 3)).tiff({ compression: 'jpeg' }).toBuffer();
    expect((await sharp(file).raw().toBuffer()).equals((await readImage(file)).data)).toBe(true);
  });

  test('libtiff reads ours when it is big-endian', async () => {
    const image = picture(Uint16Array, 3);
    const { bytes } = await encodeImage(
      await readImage(tiff([{ ...image, type: 'Uint16', tags: { 315: 'me' } }], { little: false })),
      'tif',
    );
    expect(bytes.toString('latin1', 0, 2)).toBe('MM');
    expect(
      (await sharp(bytes).toColourspace('rgb16').raw({ depth: 'ushort' }).toBuffer()).equals(
        Buffer.from(image.data.buffer),
      ),
    ).toBe(true);
  });
});

test('TIFF of Zstandard, of 12 bits and with premultiplied alpha', async () => {
  // A frame of one block, which repeats a byte six times.
  const frame = [0x28, 0xb5, 0x2f, 0xfd, 0x20, 6, 0x33, 0, 0, 9];
  const raw = (data, tags) => tiff([{ width: data.length, height: 1, data, tags }]);
  expect([...(await readImage(raw(frame, { 256: [4, 6], 259: [3, 50000] }))).data]).toEqual([
    9, 9, 9, 9, 9, 9,
  ]);
  const twelve = await readImage(raw([0xab, 0xc1, 0x23], { 256: [4, 2], 258: [3, 12] }));
  expect(twelve.data).toEqual(Uint16Array.of(0xabc, 0x123));
  await writeImage(path('twelve.tif'), twelve);
  expect(await tiffPages(path('twelve.tif'))).toMatchObject([{ bits: 12, data: [0xabc, 0x123] }]);
  const glass = await readImage(
    tiff([{ width: 2, height: 1, channels: 2, data: [20, 51, 0, 0], tags: { 338: [3, 1] } }]),
  );
  expect([...glass.data]).toEqual([100, 51, 0, 0]);
  await writeImage(path('glass.tif'), glass);
  expect(await tiffPages(path('glass.tif'))).toMatchObject([{ data: [20, 51, 0, 0] }]);
});

test('a TIFF that outgrows 32-bit offsets becomes BigTIFF', async () => {
  const page = { width: 9, height: 9, channels: 1, data: Float32Array.from(samplesOf('Float32', 81, 1)) };
  const { bytes } = await inMemory(async (sink) => {
    const writer = new TiffWriter(sink, { strip: false, warn: expect.unreachable }, 500);
    for (const _ of [1, 2]) await writer.add(page, { extras: [] });
    await writer.finish();
  });
  writeFileSync(path('big.tif'), bytes);
  expect([bytes[2], await tiffPages(path('big.tif'))]).toMatchObject([
    43,
    Array(2).fill({ data: [...page.data] }),
  ]);
});

describe('a damaged file is read and written, or is refused with its cause', async () => {
  const picture = { width: 9, height: 7, channels: 3, data: Uint8Array.from(samplesOf('Uint8', 189, 1)) };
  const tags = {
    274: [3, 6],
    282: [5, 300, 1],
    315: 'Example archive',
    34665: { 37500: [7, 1, 2, 3, 4, 5, 6], 40965: { 1: 'R98' } },
  };
  const exif = tiff([{ tags }]);
  const packet = xmp('<xmp:Thumbnails><a b="/9j/4A"/></xmp:Thumbnails>');
  const resources = Buffer.concat([
    resource(1028, iptcField(120, 'Plate 7')),
    resource(2000, Buffer.from('path')),
  ]);
  const slice = { width: 5, height: 4, type: 'Uint16', data: samplesOf('Uint16', 20, 1) };
  const told = {
    ...picture,
    metadata: {
      exif: tiff([{ tags: { 315: 'me' } }]),
      xmp: Buffer.from(packet),
      cicp: { primaries: 9, transfer: 16 },
    },
  };
  const cube = { BITPIX: 16, NAXIS: 3, NAXIS1: 5, NAXIS2: 2, NAXIS3: 2, BZERO: 32768, BLANK: 7 };
  const seeds = {
    'tags.tif': tiff([
      {
        ...picture,
        deflate: true,
        tile: 16,
        planar: true,
        tags: { ...tags, 34377: [1, ...resources], 42113: '7' },
      },
    ]),
    'big.tif': tiff(
      [{ ...slice, rows: 1, tags: { 270: ome(slice, 'XYCZT', { Z: 1, C: 2, T: 1 }) } }, slice],
      { big: true, little: false },
    ),
    'imagej.tif': tiff([{ ...slice, after: slice.data, tags: { 270: imageJ({ images: 2, channels: 2 }) } }]),
    'lzw.tif': await bySharp(picture).tiff({ compression: 'lzw' }).toBuffer(),
    'a.fits': Buffer.concat([
      fitsUnit({ SIMPLE: 'T', ...cube }, packed('Uint16', slice.data)),
      fitsUnit({ XTENSION: "'IMAGE'", ...cube, PCOUNT: 0, GCOUNT: 1 }, packed('Uint16', slice.data)),
    ]),
    'a.jpg': withSegments(
      await bySharp(picture).jpeg().toBuffer(),
      jfif(1, 72, 72),
      [0xe1, 'Exif\0\0', exif],
      [0xed, 'Photoshop 3.0\0', resources],
      [0xe1, 'http://ns.adobe.com/xmp/extension/\0', '0'.repeat(32), packed('Uint32', [4, 0]), '<a/>'],
    ),
    'a.png': withChunks(
      await bySharp(picture).png({ palette: true }).toBuffer(),
      ['eXIf', exif],
      ['iTXt', `XML:com.adobe.xmp\0\0\0\0\0${packet}`],
      ['bKGD', [1]],
      ['gAMA', [0, 1, 0, 0]],
    ),
    'a.webp': (await encodeImage(told, 'webp')).bytes,
    'a.avif': (await encodeImage(told, 'avif')).bytes,
    'bmp.png': bmp({
      width: 3,
      bits: 8,
      rows: [
        [0, 1, 0],
        [1, 1, 0],
      ],
      palette: [1, 2, 3, 0, 4, 5, 6, 0],
    }),
    'gif.png': await bySharp(picture).gif().toBuffer(),
    'a.pgm': Buffer.from('P5\n# A remark\n2 2\n4095\n12345678'),
  };

  function mutated(seed, name, random) {
    const bytes = Buffer.from(seed);
    if (random.chance(0.1)) return bytes.subarray(0, random.below(bytes.length));
    for (let count = 1 + random.below(3); count > 0; count--) {
      // FITS keeps its numbers as text, at the end of a card's value.
      const card = 5760 * random.below(2) + 80 * random.below(10);
      if (name.endsWith('fits'))
        bytes.write(
          ['0', '-1', '999999999', '1.5', '1E99', 'T', '3'][random.below(7)].padStart(20),
          card + 10,
        );
      else {
        const at = random.below(bytes.length);
        bytes.fill(
          [0, 255, 127, 1, random.below(256)][random.below(5)],
          at,
          Math.min(bytes.length, at + [1, 1, 2, 4][random.below(4)]),
        );
      }
    }
    return bytes;
  }

  test.each(Object.entries(seeds))('%s', async (name, seed) => {
    const outcomes = { read: 0, refused: 0 };
    for (let run = 0; run < Number(process.env.FUZZ_RUNS ?? 150); run++) {
      const pages = await pagesOf(mutated(seed, name, new Random(run)), { maxPixels: 1e5 }).catch((error) => {
        // A fault in a parser would show as one of JavaScript's own errors.
        expect([error.code, error.cause.name], `run ${run}: ${error.cause.stack}`).toEqual([
          'file',
          expect.stringMatching(/^(Limpid)?Error$/),
        ]);
        expect(error.message, `run ${run}`).toMatch(/^Cannot read "\(bytes\)": .*(; |is empty)/);
      });
      outcomes[pages ? 'read' : 'refused']++;
      const format = name.endsWith('avif') ? 'png' : name.split('.')[1];
      if (pages) await pagesOf((await encodeImage(pages[0], format)).bytes);
    }
    expect(Math.min(outcomes.read, outcomes.refused)).toBeGreaterThan(0);
  });

  test('whose directories lead in a circle, or overlap, or claim much and hold little', async () => {
    const circle = tiff([slice]);
    circle.writeUInt32LE(circle.readUInt32LE(4), circle.length - 4);
    expect(await pagesOf(circle)).toHaveLength(1);
    const many = Object.fromEntries(Array.from({ length: 50 }, (_, i) => [60001 + i, [7, 1, 2, 3, 4, 5]]));
    const large = [7, ...Array(9000).fill(1)];
    const overlapping = tiff([{ ...slice, tags: { ...many, 60000: large } }]);
    for (let at = overlapping.length - 4 - 12 * 50; at < overlapping.length - 4; at += 12)
      overlapping.set(packed('Uint32', [9000, 8], true), at + 4);
    await expect(readImage(overlapping)).rejects.toThrow('its directories overlap');
    const claims = { 256: [4, 20000], 257: [4, 20000], 278: [4, 20000] };
    await expect(readImage(tiff([{ ...slice, deflate: true, tags: claims }]))).rejects.toThrow('too short');
    await expect(readImage(tiff([{ ...slice, tags: claims }]))).rejects.toThrow('cut short');
  });
});
