import { existsSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { findScratches, inpaint, psnr, restore } from '../../src/index.js';
import { readImage, writeImage, writePages } from '../../src/node/index.js';
import { Random } from '../../src/util/random.js';
import { blurred, mapped } from '../../testbed/pictures.js';
import { combed, faded, fringed, offScreen, scratched } from '../../testbed/surfaces.js';
import { FAST_BACKENDS, hasAdapter, largestDifference } from '../support/backends.js';
import { limpid } from '../support/command.js';
import { bySharp } from '../support/makers.js';
import { roughness, sample, scratchFolder, toBytes } from '../support/pictures.js';
import { withOwnDevice } from '../support/textures.js';

const path = scratchFolder();
const man = sample('camera', { left: 100, top: 40, width: 320, height: 256 });
const cat = sample('cat', { left: 60, top: 20, width: 320, height: 256 });
const onCpu = { backend: 'cpu', blur: false };
/** The samples have faint noise of their own, which would blur these tests' figures. */
const alone = { ...onCpu, noise: false, jpeg: false };

const stepOf = ({ steps }, kind) => steps.find((step) => step.kind === kind);
const share = ({ data }) => data.filter(Boolean).length / data.length;
const tinted = (grey, change) =>
  toBytes(
    mapped({ ...grey, channels: 3, data: new Uint8Array(3 * grey.data.length) }, (_, x, y, channel) =>
      change(grey.data[y * grey.width + x] / 255, channel),
    ),
  );
const colourMan = tinted(man, (level) => level);

describe('scratches', () => {
  test.each([
    ['light', 'grey', 0.98, man],
    ['light', 'colour', 0.95, cat],
    ['dark', 'colour', 0.03, cat],
  ])('%s ones on %s are named, and left unless that is asked', async (_, __, ink, truth) => {
    const print = await scratched(truth, ink, new Random(1));
    const { image, report } = await restore(print, alone);
    expect(image.data).toEqual(print.data);
    expect(stepOf(report, 'scratches').done).toBe('left');
    expect(report.warnings).toContainEqual(expect.stringContaining('--scratches'));
  });

  // Among a tripod's thin legs, which must stay, many lines are left.
  test.each([
    ['light', 'fur', 12, 0.95, cat],
    ['dark', 'fur', 12, 0.03, cat],
    ['light', 'a tripod', 5, 0.98, man],
    ['dark', 'a tripod', 2, 0.03, man],
  ])('filling %s ones on %s gains %s dB', async (_, __, gain, ink, truth) => {
    const print = await scratched(truth, ink, new Random(1));
    const { image, report } = await restore(print, { ...alone, scratches: true });
    expect(stepOf(report, 'scratches').done).toBe('filled');
    expect(report.warnings).not.toContainEqual(expect.stringContaining('--scratches'));
    expect(psnr(truth, image)).toBeGreaterThan(psnr(truth, print) + gain);
  });

  test("they are found under a scanner's blur and JPEG", async () => {
    const scanned = async (print) =>
      readImage(
        await bySharp(toBytes(blurred(print, 0.8)))
          .jpeg({ quality: 75 })
          .toBuffer(),
      );
    const truth = await scanned(cat);
    const scan = await scanned(await scratched(cat, 0.95, new Random(2)));
    const { image } = await restore(scan, { ...alone, scratches: true });
    expect(psnr(truth, image)).toBeGreaterThan(psnr(truth, scan) + 7);
  });

  test.each(['cat', 'camera', 'text'])(
    'the whiskers, highlights, legs and letters of %s stay',
    async (name) => {
      const truth = sample(name);
      expect(psnr(truth, (await restore(truth, { ...alone, scratches: true })).image)).toBeGreaterThan(38);
      const { report } = await restore(truth, alone);
      expect(report.surface ?? {}).toEqual({});
    },
  );

  test('the mask, given to inpaint, does what restore does, and grows with strength', async () => {
    const print = await scratched(cat, 0.8, new Random(3));
    const [timid, mask, bold] = await Promise.all(
      [0.3, 1, 3].map((strength) => findScratches(print, { backend: 'cpu', strength })),
    );
    expect(mask).toMatchObject({ width: 320, height: 256, channels: 1 });
    expect(new Set(mask.data)).toEqual(new Set([0, 255]));
    expect(share(timid)).toBeLessThan(share(mask));
    expect(share(mask)).toBeLessThan(share(bold));
    expect((await inpaint(print, { mask, backend: 'cpu' })).image.data).toEqual(
      (await restore(print, { ...alone, scratches: true })).image.data,
    );
  });

  test.each([
    [1, 1],
    [3, 40],
    [47, 5],
  ])('a picture of %sx%s takes every switch', async (width, height) => {
    const flat = { width, height, channels: 3, data: new Uint8Array(3 * width * height).fill(90) };
    const { image } = await restore(flat, { ...onCpu, scratches: true, fade: true, moire: true });
    expect(largestDifference(image.data, flat.data)).toBeLessThan(1.5);
  });
});

describe('fading', () => {
  // The cat alone is brown all over, and has no white.
  const scene = { ...cat, height: 512, data: Uint8Array.from([...colourMan.data, ...cat.data]) };

  test('strong fading is named, and left unless that is asked', async () => {
    const print = faded(scene, [0.35, 0.55, 0.45]);
    const { image, report } = await restore(print, alone);
    expect(image.data).toEqual(print.data);
    expect(report.warnings).toContainEqual(expect.stringContaining('--fade'));
  });

  test.each([[[0.5, 0.8, 0.7]], [[0.8, 0.7, 0.45]], [[0.6, 0.6, 0.6]], [[0.35, 0.55, 0.45]]])(
    'where dyes kept %j of their density, over half of the error goes',
    async (kept) => {
      const print = faded(scene, kept);
      const { image } = await restore(print, { ...alone, fade: true });
      expect(psnr(scene, image)).toBeGreaterThan(psnr(scene, print) + 3);
    },
  );

  test('a sepia print gets its contrast back, and keeps its tone', async () => {
    const sepia = tinted(man, (level, channel) => 0.3 + 0.55 * level ** [0.85, 1, 1.25][channel]);
    const { image } = await restore(sepia, { ...alone, fade: true });
    const warmth = ({ data }) => data.reduce((sum, level, i) => sum + level * (1 - (i % 3)), 0) / data.length;
    expect(roughness(image)).toBeGreaterThan(1.4 * roughness(sepia));
    expect(warmth(image) / warmth(sepia)).toBeGreaterThan(0.7);
    expect(warmth(image) / warmth(sepia)).toBeLessThan(1.6);
  });

  test('a grey print stays grey, at 8 and 16 bits', async () => {
    const dull = tinted(man, (level) => 0.3 + 0.5 * level);
    const { image } = await restore(dull, { ...alone, fade: true });
    expect(psnr(colourMan, image)).toBeGreaterThan(psnr(colourMan, dull) + 6);
    expect(image.data.every((level, i) => level === image.data[i - (i % 3)])).toBe(true);
    const deep = { ...dull, data: Uint16Array.from(dull.data, (level) => 257 * level) };
    expect(psnr(image, (await restore(deep, { ...alone, fade: true })).image)).toBeGreaterThan(45);
  });

  test('the noise that the stretch brings up is removed', async () => {
    const random = new Random(4);
    const dull = toBytes(mapped(man, (level) => 0.35 + 0.4 * level + 0.02 * random.normal()));
    const { image, report } = await restore(dull, { ...onCpu, fade: true });
    expect(report.steps.map(({ kind }) => kind)).toEqual(['fade', 'noise']);
    expect(report.noise.levels[0][0]).toBeGreaterThan(8);
    expect(roughness(image)).toBeLessThan(roughness(dull));
  });

  test('like gives another frame the same curves', async () => {
    const { image, report } = await restore(faded(cat, [0.5, 0.8, 0.7]), { ...alone, fade: true });
    const top = faded(sample('cat', { left: 60, top: 20, width: 320, height: 60 }), [0.5, 0.8, 0.7]);
    const like = JSON.parse(JSON.stringify(report));
    const { data } = (await restore(top, { ...alone, fade: true, like })).image;
    expect(data).toEqual(image.data.subarray(0, data.length));
  });
});

describe('combing', () => {
  test.each([
    [3, cat],
    [9, cat],
    [6, man],
  ])('a move of %s pixels is filled, and what stood still keeps both fields', async (pixels, truth) => {
    const frame = combed(truth, pixels);
    const { image, report } = await restore(frame, alone);
    expect(stepOf(report, 'interlace').done).toBe('filled where things moved');
    expect(psnr(truth, image)).toBeGreaterThan(psnr(truth, frame) + 5);
    const row = truth.width * truth.channels;
    // The left half moved, and the network sees about 40 pixels.
    const mustStay = (i) => Math.floor(i / row) % 2 === 0 || i % row > row / 2 + 40 * truth.channels;
    expect(image.data.filter((level, i) => mustStay(i) && level !== frame.data[i])).toHaveLength(0);
  });

  test('it is left if that is asked', async () => {
    const frame = combed(cat, 6);
    const { image, report } = await restore(frame, {
      ...alone,
      interlace: false,
      stripes: false,
      screen: false,
    });
    expect(stepOf(report, 'interlace').done).toBe('left, as asked');
    expect(image.data).toEqual(frame.data);
  });
});

describe('colour fringes', () => {
  test.each([1.2, -2, 3.5])(
    'of %s pixels, about a centre of their own, are measured and undone',
    async (pixels) => {
      const shot = fringed(cat, pixels);
      const { image, report } = await restore(shot, alone);
      const [red, blue] = report.surface.fringes;
      expect(Math.abs(red[2] - pixels)).toBeLessThan(0.2);
      expect(Math.abs(blue[2] + pixels)).toBeLessThan(0.2);
      expect(psnr(cat, image)).toBeGreaterThan(psnr(cat, shot) + 4);
      expect((await restore(shot, { ...alone, fringes: false })).image.data).toEqual(shot.data);
    },
  );

  test('tiles leave no seam', async () => {
    const shot = fringed(cat, 3);
    const whole = await restore(shot, alone);
    const tiled = await restore(shot, { ...alone, tileSize: 96 });
    expect(tiled.report.tiles).toBeGreaterThan(3);
    expect(largestDifference(tiled.image.data, whole.image.data)).toBeLessThan(1.5);
  });
});

test.each([2.1, 3.3])(
  "a screen's moiré at a pitch of %s is named, and removed better than by any blur",
  async (pitch) => {
    const shot = offScreen(cat, pitch);
    expect((await restore(shot, onCpu)).report.warnings).toContainEqual(expect.stringContaining('--moire'));
    const { image } = await restore(shot, { ...onCpu, moire: true });
    const byBlurs = [0.7, 1, 1.5, 2, 3].map((sigma) => psnr(cat, blurred(shot, sigma)));
    expect(psnr(cat, image)).toBeGreaterThan(Math.max(...byBlurs) + 0.4);
  },
);

test('with all five switched off, or on an icon, the report does not claim to have looked', async () => {
  const off = { interlace: false, fringes: false, scratches: false, fade: false, moire: false };
  const icon = sample('cat', { left: 140, top: 90, width: 64, height: 64 });
  const reports = [await restore(cat), await restore(cat, off), await restore(icon)].map(
    ({ report }) => report,
  );
  expect(reports.map(({ checked }) => [checked.includes('combing'), checked.includes('blur')])).toEqual([
    [true, true],
    [false, true],
    [false, false],
  ]);
});

describe('backends', () => {
  const small = sample('cat', { left: 140, top: 90, width: 56, height: 48 });
  const switches = {
    blur: false,
    noise: false,
    jpeg: false,
    scratches: true,
    fade: true,
    moire: true,
    strength: 6,
  };
  const fringes = [
    [0.2, -0.1, 1, 0.4],
    [0, 0.3, -1, 0],
  ];

  test('all agree', async () => {
    const print = await scratched(faded(small, [0.6, 0.8, 0.7]), 1, new Random(5));
    const { report } = await restore(print, { ...switches, backend: 'cpu' });
    const options = { ...switches, like: { ...report, surface: { ...report.surface, fringes } } };
    const expected = await restore(print, { ...options, backend: 'reference' });
    expect(expected.report.steps.map(({ kind }) => kind)).toEqual(
      expect.arrayContaining(['moire', 'scratches', 'fade', 'fringes']),
    );
    // A pixel whose odds lie at the threshold may be filled on one backend alone.
    for (const backend of FAST_BACKENDS)
      expect(psnr(expected.image, (await restore(print, { ...options, backend })).image)).toBeGreaterThan(45);
  });

  describe.runIf(hasAdapter)('a texture', () => {
    let device;
    const { textureOf, samplesOf } = withOwnDevice((made) => {
      device = made;
    });

    test('is mended as its array is', async () => {
      const { data, ...shape } = await scratched(faded(small, [0.6, 0.8, 0.7]), 1, new Random(5));
      const rgba = Uint8Array.from({ length: 4 * 56 * 48 }, (_, i) =>
        i % 4 === 3 ? 255 : data[i - (i >> 2)],
      );
      const picture = { ...shape, channels: 4, data: rgba };
      const { image: expected } = await restore(picture, { ...switches, backend: 'cpu' });
      const { image } = await restore(textureOf(picture), { ...switches, device });
      expect(psnr(expected, { ...expected, data: await samplesOf(image, expected) })).toBeGreaterThan(45);
    });
  });
});

describe('the command', () => {
  const run = (...args) => limpid(['restore', ...args, '--no-blur', '--backend', 'cpu']);

  test('suggests --scratches, and saves a mask that inpaint takes', async () => {
    const print = await scratched(cat, 0.95, new Random(1));
    await writeImage(path('print.png'), print);
    expect(run(path('print.png')).stderr).toContain('--scratches');
    expect(
      run(path('print.png'), '-o', path('a.png'), '--scratches', '--save-mask', path('mask.png')).status,
    ).toBe(0);
    expect(
      limpid(['inpaint', path('print.png'), '--mask', path('mask.png'), '-o', path('b.png')]).status,
    ).toBe(0);
    for (const name of ['a.png', 'b.png'])
      expect(psnr(cat, await readImage(path(name)))).toBeGreaterThan(psnr(cat, print) + 8);
  });

  test('refuses a mask with no --scratches, over another file, or for a stack, and writes nothing', async () => {
    await writeImage(path('one.png'), man);
    await writePages(path('two.tif'), [man, man]);
    writeFileSync(path('edited.png'), 'by hand');
    for (const [input, flags, advice] of [
      ['one.png', ['--save-mask', path('new.png')], 'Only --scratches makes a mask'],
      ['one.png', ['--scratches', '--save-mask', path('edited.png')], '--force'],
      ['two.tif', ['--scratches', '--save-mask', path('new.png')], 'A mask is for one picture'],
    ]) {
      const { status, stderr } = run(path(input), '-o', path('refused.tif'), ...flags);
      expect([status > 0, stderr]).toEqual([true, expect.stringContaining(advice)]);
    }
    expect(['refused.tif', 'new.png'].filter((name) => existsSync(path(name)))).toEqual([]);
  });
});
