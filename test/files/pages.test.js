import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { summary } from '../../src/cli/summary.js';
import { withNoise } from '../../src/image/synthetic.js';
import { denoise } from '../../src/index.js';
import { readImage, readPages, writeImage, writePages } from '../../src/node/index.js';
import { maskOf } from '../../testbed/pictures.js';
import { distance } from '../support/backends.js';
import { limpid } from '../support/command.js';
import { fitsUnit, imageJ, ome, packed, tiff } from '../support/makers.js';
import { sample, scratchFolder } from '../support/pictures.js';
import { tagsOf, tiffPages, ungrouped } from '../support/readers.js';

const path = scratchFolder();
const run = (line, options) => limpid(line.split(' '), { cwd: path(), ...options });
const size = { width: 48, height: 48 };
const grey = sample('camera', { left: 200, top: 100, ...size });
const slice = (sigma, seed) => ({
  ...size,
  type: 'Uint16',
  data: [...withNoise(grey, sigma, seed).data].map((value) => Math.round(2550 * value + 1000)),
});
const truth = slice(0, 0).data;
const stack = (slices, description) =>
  tiff(slices.map((page, i) => ({ ...page, tags: i === 0 && { 270: description } })));

async function pagesOf(source) {
  const pages = [];
  for await (const page of readPages(source)) pages.push(page);
  return pages;
}

const dot = { width: 1, height: 1, data: [0] };

test.each([
  ['plain pages', 'scans', [0, 1, 2, 3, 4, 5]],
  ['ImageJ', imageJ({ images: 6, channels: 2, slices: 3 }), [0, 1, 0, 1, 0, 1]],
  ['OME by channel first', ome(dot, 'XYCZT', { Z: 2, C: 3, T: 1 }), [0, 1, 2, 0, 1, 2]],
  ['OME by depth first', ome(dot, 'XYZCT', { Z: 3, C: 2, T: 1 }), [0, 0, 0, 1, 1, 1]],
  [
    'OME with a list of planes',
    ome(dot, 'XYZCT', { Z: 3, C: 2, T: 1 }).replace(
      '<TiffData/>',
      [1, 0, 0, 1, 1, 0].map((c, i) => `<TiffData IFD="${i}" FirstC="${c}"/>`).join(''),
    ),
    [0, 1, 1, 0, 0, 1],
  ],
  ['tifffile', '{"shape": [2, 3, 1, 1], "axes": "CZYX"}', [0, 0, 0, 1, 1, 1]],
])('the channels of %s are told apart', async (_, description, channels) => {
  const pages = await pagesOf(stack(Array(6).fill(dot), description));
  expect(pages.map(({ metadata }) => metadata.page)).toEqual(
    channels.map((channel, index) => ({ index, count: 6, channel })),
  );
});

describe('a stack of a quiet channel and a noisy one', () => {
  // The third and fifth slices have the first one's top, and differ further down.
  const first = slice(8, 1);
  const below = (other) => ({
    ...first,
    data: first.data.map((value, i) => (i < 48 * 36 ? value : other[i])),
  });
  const slices = [first, slice(24, 2), below(truth), slice(24, 3), below(slice(16, 4).data), slice(24, 5)];
  writeFileSync(path('stack.tif'), stack(slices, imageJ({ images: 6, channels: 2, slices: 3 })));

  test.each(['denoise --quality fast', 'denoise --model tv --iterations 15 --tolerance 0'])(
    'has its slices treated alike, and its channels apart, by %s',
    async (command) => {
      const { pages, channels } = JSON.parse(run(`${command} stack.tif -o alike.tif --json --force`).stdout);
      expect(pages).toBe(6);
      expect(channels.map(({ sampleSigma }) => Math.round(sampleSigma / 80))).toEqual([1, 3]);
      const restored = await tiffPages(path('alike.tif'));
      for (const [i, { data }] of restored.entries())
        expect(distance(data, truth)).toBeLessThan(0.8 * distance(slices[i].data, truth));
      for (const other of [2, 4])
        expect(restored[other].data.slice(0, 48 * 4)).toEqual(restored[0].data.slice(0, 48 * 4));
    },
  );

  test('is deblurred, inpainted, and piped', async () => {
    expect(run('deblur stack.tif -o sharp.tif --psf motion:3,0 --model tv --iterations 5').stdout).toMatch(
      /^sharp.tif: 6 pages in 2 channels, noise [\d.]+ to \d+ in the file's units, tv on/,
    );
    expect(await tiffPages(path('sharp.tif'))).toHaveLength(6);
    await writeImage(
      path('mask.png'),
      maskOf(size, (x) => x === 9),
    );
    const piped = run('inpaint - -m mask.png -o - --model diffusion', {
      input: readFileSync(path('stack.tif')),
      encoding: 'buffer',
    });
    writeFileSync(path('mended.tif'), piped.stdout);
    const mended = await tiffPages(path('mended.tif'));
    const changedColumns = mended.map(({ data }, page) => [
      ...new Set(data.flatMap((value, i) => (value === slices[page].data[i] ? [] : i % 48))),
    ]);
    expect(changedColumns).toEqual(Array(6).fill([9]));
  });

  test('is refused by readImage and by a format of one picture', async () => {
    await expect(readImage(path('stack.tif'))).rejects.toThrow(/6 pages.*readPages/);
    await expect(writePages(path('never.png'), readPages(path('stack.tif')))).rejects.toThrow(
      'PNG holds one picture',
    );
    expect(run('denoise stack.tif -o never.png')).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/"never.png": PNG holds one picture.*use TIFF/),
    });
    expect(existsSync(path('never.png'))).toBe(false);
  });

  test('loses its axes, with a warning, when only a slice is written', async () => {
    const [page] = await pagesOf(stack(slices, imageJ({ images: 6, slices: 6, unit: 'um' })));
    expect((await writeImage(path('one.tif'), page)).warnings).toEqual([
      expect.stringContaining('for 6 pages and 1 were written'),
    ]);
    expect(ungrouped((await tagsOf(path('one.tif')))[0]).ImageDescription.trim()).toBe(
      'ImageJ=1.54f\nunit=um',
    );
  });
});

test('pages of measurements are compressed, and come back in their type', async () => {
  const pages = [1, 2].map((scale) => ({
    width: 16,
    height: 16,
    type: 'Int16',
    data: Array.from({ length: 256 }, (_, i) => scale * (40 * (i % 16) - 900)),
  }));
  writeFileSync(path('depth.tif'), tiff(pages));
  expect(run('compress depth.tif -o depth.lpd --density 0.3 --iterations 100').stdout).toContain('2 pages');
  expect(run('decompress depth.lpd -o back.tif').status).toBe(0);
  const back = await tiffPages(path('back.tif'));
  expect(back).toMatchObject(Array(2).fill({ bits: 16, format: 2 }));
  for (const [i, { data }] of back.entries()) expect(distance(data, pages[i].data) / 16).toBeLessThan(20);
});

test('a page that fails is named, and leaves no file', () => {
  mkdirSync(path('failed'));
  const floats = (value) => ({ width: 2, height: 1, type: 'Float32', data: [0.5, value] });
  writeFileSync(path('holed.tif'), tiff([floats(0), floats(Number.NaN)]));
  expect(run('denoise holed.tif -o failed/a.tif')).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/"holed.tif": page 2: .*NaN at x 1, y 0/),
  });
  expect(readdirSync(path('failed'))).toEqual([]);
});

test('a stack that is cut short is refused', async () => {
  const a = slice(1, 1);
  const b = slice(1, 2);
  const { warnings } = await writePages(
    path('whole.tif'),
    await pagesOf(stack([a, b], imageJ({ images: 2 }))),
  );
  expect(warnings).toEqual([]);
  await expect(pagesOf(readFileSync(path('whole.tif')).subarray(0, -100))).rejects.toThrow('cut short');
});

test('a page is written before the next is asked for, so one array can serve them all', async () => {
  mkdirSync(path('stream'));
  const data = new Float32Array(1000);
  const sizes = [];
  function* pages() {
    for (let i = 0; i < 4; i++) {
      sizes.push(readFileSync(path('stream', readdirSync(path('stream'))[0])).length);
      yield { width: 100, height: 10, channels: 1, data: data.fill(i) };
    }
  }
  await writePages(path('stream/a.tif'), pages());
  expect(sizes.map((bytes) => Math.floor(bytes / 4000))).toEqual([0, 1, 2, 3]);
  expect((await tiffPages(path('stream/a.tif'))).map((page) => page.data[999])).toEqual([0, 1, 2, 3]);
  await expect(writePages(path('stream/b.tif'), [])).rejects.toThrow('at least one image');
  await expect(writePages(path('stream/b.tif'), grey)).rejects.toThrow('a list or a generator');
});

test("ImageJ's lookup table colours measured values, which stay grey", async () => {
  const table = [3, ...Array.from({ length: 768 }, (_, i) => (i >> 8 === 1 ? 257 * (i % 256) : 0))];
  const image = await readImage(
    tiff([{ width: 2, height: 1, data: [7, 200], tags: { 262: [3, 3], 270: imageJ({}), 320: table } }]),
  );
  expect([image.channels, ...image.data]).toEqual([1, 7, 200]);
  await writeImage(path('green.tif'), image);
  expect(ungrouped((await tagsOf(path('green.tif')))[0])).toMatchObject({
    PhotometricInterpretation: 3,
    ColorMap: expect.any(String),
  });
});

describe('FITS', () => {
  const axes = { NAXIS: 2, NAXIS1: 48, NAXIS2: 48 };
  const extension = (kind, name, cards, bytes) =>
    fitsUnit(
      { XTENSION: `'${kind.padEnd(8)}'`, ...cards, PCOUNT: 0, GCOUNT: 1, EXTNAME: `'${name}'` },
      bytes,
    );
  const flux = slice(15, 1).data.map((value, i) => (i === 500 ? Number.NaN : value * 1e-20));
  const units = [
    fitsUnit({ SIMPLE: 'T', BITPIX: 8, NAXIS: 0, EXTEND: 'T', OBSERVER: "'Example'" }),
    extension(
      'IMAGE',
      'SCI',
      { BITPIX: -32, ...axes, CRVAL1: 10.5, DATASUM: "'1'" },
      packed('Float32', flux),
    ),
    extension('IMAGE', 'DQ', { BITPIX: 16, ...axes }, packed('Int16', slice(15, 2).data)),
    extension('BINTABLE', 'STARS', { BITPIX: 8, NAXIS: 2, NAXIS1: 4, NAXIS2: 1 }, Buffer.from('rows')),
  ];
  writeFileSync(path('sky.fits'), Buffer.concat(units));

  test('has its picture restored around its gaps, and all else kept to the byte', () => {
    expect(run('denoise sky.fits -o clean.fits --quality fast')).toMatchObject({
      status: 0,
      stderr: expect.stringMatching(/^[^\n]*--keep-flux[^\n]*\n$/),
    });
    const file = readFileSync(path('clean.fits'));
    const others = Buffer.concat(units.slice(2));
    expect([file.subarray(0, 2880).equals(units[0]), file.subarray(-others.length).equals(others)]).toEqual([
      true,
      true,
    ]);
    const header = file.toString('latin1', 2880, 5760);
    expect([/CRVAL1 {2}= +10.5/.test(header), header.includes('DATASUM')]).toEqual([true, false]);
    const restored = truth.map((_, i) => file.readFloatBE(5760 + 4 * i) * 1e20);
    expect(restored.flatMap((value, i) => (Number.isNaN(value) ? i : []))).toEqual([500]);
    expect(distance(restored.with(500, truth[500]), truth)).toBeLessThan(0.6 * 150 * 48);
  });

  test('keeps its coordinates when stripped, and is named where it cannot be kept', async () => {
    const image = await readImage(path('sky.fits'));
    await writeImage(path('bare.fits'), image, { strip: true });
    const found = ungrouped((await tagsOf(path('bare.fits')))[0]);
    expect([found.Naxis, found.Observer]).toEqual([0, undefined]);
    // ExifTool reads only the first header.
    expect(readFileSync(path('bare.fits')).toString('latin1', 2880, 5760)).toMatch(
      /^XTENSION.*CRVAL1 {2}= +10.5/,
    );
    expect((await writeImage(path('sky.tif'), image)).warnings).toEqual([
      expect.stringMatching(/the FITS header.*"DQ".*"STARS"/),
    ]);
  });

  const headersOf = (file) =>
    file
      .toString('latin1')
      .match(/.{80}/gs)
      .filter((card) => /^[\w -]{8}=|^CONTINUE/.test(card));

  test.each(['', ' --strip'])('changes only its SCI extensions, and keeps every other unit%s', (flag) => {
    const table = (seed) => [
      { BITPIX: -32, ...axes, DATE: "'2020'" },
      packed('Float32', slice(15, seed).data),
    ];
    const primary = { SIMPLE: 'T', BITPIX: 8, NAXIS: 0, EXTEND: 'T', NEXTEND: 5, RADESYS: "'ICRS'" };
    const science = extension('IMAGE', 'sci', ...table(1));
    const others = Buffer.concat([
      extension('IMAGE', 'D2IMARR', ...table(2)),
      extension('IMAGE', 'FLATFIELD', ...table(3)),
      extension('IMAGE', 'ERR', { BITPIX: 16, NAXIS: 0, PIXVALUE: 1 }),
    ]);
    const first = fitsUnit({ ...primary, OBSERVER: "'Example'" });
    writeFileSync(path('tables.fits'), Buffer.concat([first, science, others, science]));
    expect(run(`denoise tables.fits -o mended.fits --force --quality fast${flag}`).status).toBe(0);
    const file = readFileSync(path('mended.fits'));
    expect(file.subarray(0, 2880).equals(flag ? fitsUnit(primary) : first)).toBe(true);
    expect(file.indexOf(others)).toBe(2880 + science.length);
    expect(file).toHaveLength(2880 + others.length + 2 * science.length);
    expect(file.includes(science.subarray(2880))).toBe(false);
  });

  test.each([
    ["'ICRS'", []],
    ["'FK4'", ['DATE-OBS']],
  ])(
    'keeps its distortion and other systems when stripped, and the date if %s needs it',
    async (system, dates) => {
      const kept =
        `CRVAL1O CD1_2A WCSNAMEO PV2_1 A_2_0 BP_ORDER A_DMAX CPDIS1 CPERR1 DP1 CQDIS2 DQ2 D2IMDIS1 D2IM1
      AXISCORR LTV1 LTM1_1 WAT1_001 AMDX12 PLTDECSN TDDALPHA IDCSCALE LONPOLEO MJDREF`.split(/\s+/);
      const layout = { SIMPLE: 'T', BITPIX: -32, ...axes, EXTEND: 'T' };
      const file = fitsUnit(
        {
          ...layout,
          ...Object.fromEntries(kept.map((keyword) => [keyword, 1])),
          RADESYS: system,
          NPOLFILE: "'a long &'",
          "CONTINUE  'name'": undefined,
          OBSERVER: "'An &'",
          "CONTINUE  'example'": undefined,
          'DATE-OBS': "'1980-01-01'",
        },
        packed('Float32', truth),
      );
      await writeImage(path('distorted.fits'), await readImage(file), { strip: true });
      const keywords = headersOf(readFileSync(path('distorted.fits'))).map((card) => card.slice(0, 8).trim());
      expect(keywords).toEqual([
        ...Object.keys(layout),
        ...kept,
        'RADESYS',
        'NPOLFILE',
        'CONTINUE',
        ...dates,
      ]);
    },
  );

  test('is refused by name if it is packed in tiles', async () => {
    const file = Buffer.concat([
      units[0],
      extension('BINTABLE', 'PACKED', { BITPIX: 8, NAXIS: 0, ZIMAGE: 'T' }),
    ]);
    await expect(readImage(file)).rejects.toThrow('funpack');
  });
});

test("the summary has a report's findings", async () => {
  const { report } = await denoise(grey, { sigma: 5, quality: 'fast' });
  expect(summary({ ...report, findings: ['JPEG blocks', 'hot pixels'] })).toMatch(
    /^noise 5.0, JPEG blocks, hot pixels, /,
  );
});
