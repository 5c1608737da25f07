import { existsSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { eachVoxel } from '../../src/backends/extent.js';
import { withPaths } from '../../src/cli/queue/job-data.js';
import { sliceOf } from '../../src/image/volume.js';
import { deblur } from '../../src/index.js';
import { readImage, readPages, readPsf, readVolume, writeImage, writeVolume } from '../../src/node/index.js';
import { total } from '../../src/util/numbers.js';
import { Random } from '../../src/util/random.js';
import { imaged, opticsFor, psfOf, VOXEL, volumeScore } from '../../testbed/specimens.js';
import { FAST_BACKENDS, largestDifference } from '../support/backends.js';
import { limpid } from '../support/command.js';
import { tiff } from '../support/makers.js';
import { scratchFolder } from '../support/pictures.js';
import { tagsOf, ungrouped } from '../support/readers.js';

const path = scratchFolder();
const backend = 'cpu';
const frame = { width: 56, height: 48, depth: 20 };
const wide = await imaged(frame, 'widefield', 300, new Random(1));
const confocal = await imaged(frame, 'confocal', 200, new Random(2));
const small = (await imaged({ width: 20, height: 14, depth: 6 }, 'confocal', 100, new Random(3))).stack;
const leastOf = ({ data }) => data.reduce((least, value) => Math.min(least, value));

test.each([
  ['widefield', wide, 6],
  ['confocal', confocal, 8],
])(
  'a %s stack gains, keeps its sum, and has no level far under the background',
  async (microscope, { stack, truth }, gain) => {
    const before = stack.data.slice();
    const { image, report } = await deblur(stack, { psf: opticsFor(microscope), backend });
    expect(image).toMatchObject({ ...frame, voxel: VOXEL });
    expect(image.data).toBeInstanceOf(Uint16Array);
    expect(report).toMatchObject({ model: 'volume', stop: 'schedule', warnings: [] });
    expect(volumeScore(truth.data, image.data)).toBeGreaterThan(volumeScore(truth.data, stack.data) + gain);
    expect(Math.abs(total(image.data) / total(stack.data) - 1)).toBeLessThan(0.01);
    expect(leastOf(image)).toBeGreaterThan(98);
    expect(stack.data).toEqual(before);
    const kept = await deblur(stack, { psf: opticsFor(microscope), backend, keepFlux: true });
    expect(total(kept.image.data) / total(stack.data)).toBeCloseTo(1, 5);
  },
);

test('a point comes back at its own place under a lopsided PSF of even size', async () => {
  const psf = { width: 4, height: 3, depth: 4, data: Array(48).fill(0) };
  const stack = { width: 24, height: 20, depth: 12, data: new Float32Array(5760) };
  const indexOf = (x, y, z) => (z * 20 + y) * 24 + x;
  for (const [dx, dy, dz, weight] of [
    [0, 0, 0, 5],
    [1, 0, 1, 3],
    [-2, 1, -2, 2],
  ]) {
    psf.data[((2 + dz) * 3 + 1 + dy) * 4 + 2 + dx] = weight;
    stack.data[indexOf(11 + dx, 9 + dy, 5 + dz)] = 100 * weight;
  }
  const { image } = await deblur(stack, { psf, backend });
  expect(image.data[indexOf(11, 9, 5)]).toBeGreaterThan(900);
});

test('all backends agree', async () => {
  const options = {
    psf: { width: 3, height: 3, depth: 3, data: Array.from({ length: 27 }, (_, i) => 14 - Math.abs(i - 13)) },
    iterations: 6,
  };
  const floats = { ...small, data: Float32Array.from(small.data) };
  const { image } = await deblur(floats, { ...options, backend: 'reference' });
  for (const each of FAST_BACKENDS)
    expect(
      largestDifference((await deblur(floats, { ...options, backend: each })).image.data, image.data),
    ).toBeLessThan(0.05);
});

test.each([
  ['widefield', 112, 20, 20],
  ['confocal', 48, 64, 30],
])('%s bricks of %s agree with the whole', async (microscope, tileSize, depth, least) => {
  const { stack } = await imaged({ width: 150, height: 40, depth }, microscope, 200, new Random(4));
  const options = { psf: opticsFor(microscope), backend };
  const fractions = [];
  const parts = await deblur(stack, {
    ...options,
    tileSize,
    onProgress: ({ fraction }) => fractions.push(fraction),
  });
  expect(parts.report.tiles).toBeGreaterThan(1);
  expect(volumeScore((await deblur(stack, options)).image.data, parts.image.data)).toBeGreaterThan(least);
  expect(fractions).toEqual(fractions.toSorted((a, b) => a - b));
  expect(fractions.at(-1)).toBe(1);
});

test("the data's scale and offset do not matter", async () => {
  const options = { psf: opticsFor('confocal'), backend, keepFlux: true };
  const { image } = await deblur(
    { ...confocal.stack, data: Float32Array.from(confocal.stack.data) },
    options,
  );
  const other = await deblur(
    { ...confocal.stack, data: Float64Array.from(confocal.stack.data, (value) => 1e-4 * value - 5) },
    options,
  );
  expect(
    volumeScore(
      image.data,
      other.image.data.map((value) => 1e4 * (value + 5)),
    ),
  ).toBeGreaterThan(40);
});

test('a result that is too bright for its type comes in floats, and a constant stack as it was', async () => {
  const bytes = {
    ...wide.stack,
    data: new Uint8Array(Uint8ClampedArray.from(wide.stack.data, (value) => 0.6 * (value - 95))),
  };
  const { image, report } = await deblur(bytes, { psf: opticsFor('widefield'), backend });
  expect(image.data).toBeInstanceOf(Float32Array);
  expect(leastOf(image)).toBeGreaterThanOrEqual(0);
  expect(report.warnings).toEqual([expect.stringContaining('so it is in floats')]);
  const flat = { ...small, data: small.data.map(() => 7) };
  expect(await deblur(flat, { psf: opticsFor('confocal'), backend })).toMatchObject({
    image: flat,
    report: { stop: 'unchanged' },
  });
});

test("a stack through a bead loses the camera's offset, and is centred", async () => {
  const exact = psfOf('confocal');
  const random = new Random(5);
  const peak = exact.data[exact.data.length >> 1];
  const data = new Uint16Array(exact.data.length);
  eachVoxel(exact, (index) => {
    const light = (3000 * (exact.data[index - 2 - exact.width * exact.height] ?? 0)) / peak;
    data[index] = Math.round(200 + light + Math.sqrt(9 + light) * random.normal());
  });
  const scoreWith = async (options) => {
    const { image, report } = await deblur(confocal.stack, { ...options, backend });
    return [volumeScore(confocal.truth.data, image.data), report.warnings];
  };
  const [best, none] = await scoreWith({ psf: exact });
  const [score, warnings] = await scoreWith({ psf: { ...exact, data } });
  expect([none, warnings]).toEqual([
    [],
    [expect.stringMatching(/background .* taken off and it was centred, by -2, 0, -1/)],
  ]);
  expect(score).toBeGreaterThan(best - 1);
  expect((await scoreWith({ psf: { ...exact, data }, cleanPsf: false }))[0]).toBeLessThan(best - 5);
});

test('a PSF of another voxel is resampled, with a notice', async () => {
  const blank = { width: 60, height: 60, depth: 40, data: new Uint8Array(144000), voxel: [45, 45, 110] };
  const { psf } = (await deblur(blank, { psf: opticsFor('confocal'), backend })).report;
  const { image, report } = await deblur(confocal.stack, { psf, backend });
  expect(report.warnings).toEqual([expect.stringContaining('45 x 45 x 110 nm, so it was resampled')]);
  expect(volumeScore(confocal.truth.data, image.data)).toBeGreaterThan(9);
});

test.each([
  [{ voxel: undefined }, {}, 'set voxel to [x, y, z] in nanometres (--voxel X,Y,Z)'],
  [{}, { psf: undefined }, 'since this is a volume'],
  [{}, { psf: 'gaussian:2' }, 'since this is a volume'],
  [{}, { psf: 'widefield:1.4,0.52,1.5' }, 'such as widefield:1.4,520,1.515'],
  [{}, { psf: 'widefield:1.4,520,1.33' }, '1.515 for oil'],
  [{}, { voxel: [0.1, 0.1, 0.3] }, 'in nanometres'],
  [{}, { psf: { width: 1, height: 1, depth: 2, data: [0, 0] } }, 'all zeros'],
  [{ depth: 5 }, {}, '1400 samples (20 x 14 x 5)'],
  [
    { data: Float32Array.from(small.data, (value, i) => (i === 301 ? Number.NaN : value)) },
    {},
    'NaN at x 1, y 1, z 1',
  ],
])('bad input %# gets an error that names the fix', async (changes, options, message) => {
  await expect(deblur({ ...small, ...changes }, { psf: opticsFor('confocal'), ...options })).rejects.toThrow(
    message,
  );
});

test("a picture refuses a volume's PSF, and a volume names the options that it cannot use", async () => {
  await expect(deblur(sliceOf(small, 0), { psf: psfOf('confocal') })).rejects.toThrow('readVolume');
  const { report } = await deblur(small, {
    psf: opticsFor('confocal'),
    noise: 'poisson',
    lambda: 2,
    backend,
  });
  expect(report.warnings).toEqual([expect.stringContaining('lambda has no effect')]);
});

describe('files', () => {
  const slices = (order) =>
    order.map(([z, gain]) => ({
      ...sliceOf(small, z),
      type: 'Uint16',
      data: sliceOf(small, z).data.map((value) => gain * value),
    }));
  const described = (pages, text, tags = {}) =>
    tiff(pages.map((page, i) => (i === 0 && text ? { ...page, tags: { 270: text, ...tags } } : page)));
  const depths = [0, 1, 2, 3, 4, 5];
  const plain = depths.map((z) => [z, 1]);
  const ome = (attributes) =>
    `<OME xmlns="x"><Image><Pixels SizeX="20" SizeY="14" SizeZ="6" Type="uint16" ${attributes}><TiffData/></Pixels></Image></OME>`;
  const perMicron = { 282: [5, 1000, 90], 283: [5, 1000, 90], 296: [3, 1] };
  const hyperstack = described(
    slices(
      [1, 3].flatMap((time) =>
        depths.flatMap((z) => [
          [z, time],
          [z, time + 1],
        ]),
      ),
    ),
    'ImageJ=1.54f\nimages=24\nchannels=2\nslices=6\nframes=2\nhyperstack=true\nunit=micron\nspacing=0.22\n',
    perMicron,
  );

  test.each([
    ['no description', plain, '', undefined],
    ['ImageJ', plain, 'ImageJ=1.54f\nimages=6\nslices=6\nunit=\\u00B5m\nspacing=0.22\n', VOXEL],
    ['ImageJ with no spacing', plain, 'ImageJ=1.54f\nimages=6\nunit=um\n', undefined],
    [
      'OME',
      plain,
      ome(
        'PhysicalSizeX="0.09" PhysicalSizeY="90" PhysicalSizeYUnit="nm" PhysicalSizeZ="0.22" PhysicalSizeZUnit="µm"',
      ),
      VOXEL,
    ],
    [
      'OME with time first',
      depths.flatMap((z) => [
        [z, 1],
        [z, 2],
      ]),
      ome('SizeT="2" DimensionOrder="XYTZC"'),
      undefined,
    ],
    [
      'tifffile',
      [...plain, ...depths.map((z) => [z, 2])],
      '{"shape": [2, 6, 14, 20], "axes": "TZYX"}',
      undefined,
    ],
  ])('a stack of %s is read', async (_, order, text, voxel) => {
    const volume = await readVolume(described(slices(order), text, perMicron), { time: 0 });
    expect([volume.depth, volume.data, volume.voxel]).toEqual([6, small.data, voxel]);
  });

  test('a hyperstack gives the volume that is named, and says what it has if none is', async () => {
    expect((await readVolume(hyperstack, { channel: 1, time: 1 })).data).toEqual(
      small.data.map((value) => 4 * value),
    );
    await expect(readVolume(hyperstack)).rejects.toThrow('2 channels, and one is wanted');
    await expect(readVolume(hyperstack, { channel: 0, time: 2 })).rejects.toThrow('set time from 0 to 1');
  });

  test('a volume is written with its voxel, for ImageJ and as a FITS cube', async () => {
    expect(await writeVolume(path('small.tif'), small)).toEqual({ warnings: [] });
    expect(await readVolume(path('small.tif'))).toMatchObject(small);
    const [tags] = await tagsOf(path('small.tif'));
    expect(JSON.stringify(ungrouped(tags))).toMatch(/slices=6.*unit=um.*spacing=0.22/);
    expect((await writeVolume(path('small.fits'), small)).warnings).toContainEqual(
      expect.stringContaining('voxel'),
    );
    expect((await readVolume(path('small.fits'))).data).toEqual(small.data);
  });

  test('a FITS cube that was read is written as one cube again', async () => {
    await writeVolume(path('first.fits'), small);
    await writeVolume(path('second.fits'), await readVolume(path('first.fits')));
    expect((await readVolume(path('second.fits'))).data).toEqual(small.data);
  });

  test('a queue does not take a PSF from the optics for a path', () => {
    const flags = { psf: 'widefield:1.4,520,1.515', region: 'mask.png' };
    expect(withPaths(flags, (name) => `root/${name}`)).toEqual({ ...flags, region: 'root/mask.png' });
  });

  const run = (input, output, ...flags) =>
    limpid(['deblur', path(input), '-o', path(output), '--backend', backend, ...flags]);

  test('the command takes a hyperstack a volume at a time, and keeps its axes', async () => {
    writeFileSync(path('hyper.tif'), hyperstack);
    await writeVolume(path('psf.tif'), psfOf('confocal'));
    const { status, stdout } = run('hyper.tif', 'sharp.tif', '--psf', path('psf.tif'));
    expect([status, stdout]).toEqual([0, expect.stringContaining('24 pages in 2 channels')]);
    const psf = await readPsf(path('psf.tif'));
    for (const [channel, time, gain] of [
      [0, 0, 1],
      [1, 0, 2],
      [0, 1, 3],
      [1, 1, 4],
    ]) {
      const { data, voxel } = await readVolume(path('sharp.tif'), { channel, time });
      expect(voxel).toEqual(VOXEL);
      const floats = { ...small, data: Float32Array.from(small.data, (value) => gain * value) };
      expect(data).toEqual((await deblur(floats, { psf, backend })).image.data);
    }
  });

  test("the command takes --voxel, and corrects OME's type", async () => {
    writeFileSync(
      path('a.ome.tif'),
      described(slices([...plain, ...plain]), ome('SizeT="2" DimensionOrder="XYZTC"')),
    );
    const refused = run('a.ome.tif', 'b.ome.tif', '--psf', opticsFor('confocal'));
    expect([refused.status, refused.stderr, existsSync(path('b.ome.tif'))]).toEqual([
      1,
      expect.stringContaining('--voxel X,Y,Z'),
      false,
    ]);
    expect(
      run('a.ome.tif', 'b.ome.tif', '--psf', opticsFor('confocal'), '--voxel', VOXEL.join()).status,
    ).toBe(0);
    const { value: first } = await readPages(path('b.ome.tif')).next();
    expect(first.data).toBeInstanceOf(Float32Array);
    expect(JSON.stringify(await tagsOf(path('b.ome.tif')))).toContain('Type=\\"float');
  });

  test("the command refuses a volume's PSF for one picture", async () => {
    await writeImage(path('one.tif'), sliceOf(small, 0));
    expect(run('one.tif', 'two.tif', '--psf', opticsFor('confocal')).stderr).toContain('no stack of slices');
    await expect(readImage(path('two.tif'))).rejects.toThrow();
  });
});

test("a decoder's picture or PSF, whose depth is that of its samples, is no volume", async () => {
  const data = Uint8Array.from({ length: 4 * 16 * 12 }, (_, i) => (i % 4 === 3 ? 255 : (7 * i) % 256));
  const picture = { width: 16, height: 12, data };
  const psf = { width: 3, height: 1, channels: 1, data: Uint8Array.of(1, 2, 1) };
  const { image } = await deblur(picture, { psf, backend: 'cpu' });
  for (const extra of [{ depth: 8 }, { depth: 'uchar', channels: 4 }]) {
    const options = { psf: { ...psf, depth: extra.depth }, backend: 'cpu' };
    expect((await deblur({ ...picture, ...extra }, options)).image.data).toEqual(image.data);
  }
});
