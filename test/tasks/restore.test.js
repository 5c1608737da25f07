// `restore`: what it finds, the order of its work, and its command.
import { existsSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { withNoise } from '../../src/image/synthetic.js';
import { deblur, denoise, psnr, restore } from '../../src/index.js';
import { readImage, readPages, writeImage, writePages } from '../../src/node/index.js';
import { resolvePsf } from '../../src/psf/psf.js';
import { Random } from '../../src/util/random.js';
import { idleDevice } from '../../testbed/idle-device.js';
import { withImpulses } from '../../testbed/impulses.js';
import { shiftedScore } from '../../testbed/scores.js';
import { shake, shoot } from '../../testbed/shots.js';
import { largestDifference } from '../support/backends.js';
import { limpid } from '../support/command.js';
import { imageJ, tiff } from '../support/makers.js';
import { sample, scratchFolder, toBytes } from '../support/pictures.js';

const path = scratchFolder();
const man = sample('camera', { left: 120, top: 50, width: 300, height: 300 });
const shotOf = (shooting, scene = man) => shoot(scene, shooting, new Random(1));
const kindsOf = ({ steps }) => steps.map(({ kind }) => kind);
const all = await shotOf({ psf: resolvePsf('disk:3.5'), noise: 3e-3, jpeg: 92 });

test.each([
  ['noise', { noise: 7e-3 }, ['noise'], 4],
  ['JPEG', { noise: 0, jpeg: 20 }, ['jpeg'], 0.7],
  ['shake', { psf: shake(15, new Random(3)), noise: 3e-5 }, ['blur'], 5],
  ['noise and defocus', { psf: resolvePsf('disk:3.5'), noise: 8e-4 }, ['noise', 'blur'], 4],
  ['heavy noise and defocus', { psf: resolvePsf('disk:3.5'), noise: 3e-3 }, ['noise', 'blur'], 1],
])('%s is found and undone, as well as by any one task', async (_, shooting, kinds, gain) => {
  const { shot, truth } = await shotOf(shooting);
  const { image, report } = await restore(shot);
  const singles = [await denoise(shot), await deblur(shot)];
  expect(kindsOf(report)).toEqual(expect.arrayContaining(kinds));
  expect(kindsOf(report).includes('blur')).toBe(kinds.includes('blur'));
  expect(shiftedScore(truth, image)).toBeGreaterThan(shiftedScore(truth, shot) + gain);
  for (const single of singles)
    expect(shiftedScore(truth, image)).toBeGreaterThan(shiftedScore(truth, single.image) - 0.3);
});

test('a blur is undone as well in a small part of 16 bits as in all of 8', async () => {
  const scene = sample('camera', { left: 150, top: 60, width: 200, height: 200 });
  const { shot, truth } = await shotOf({ psf: resolvePsf('disk:3'), noise: 1e-4, isStored: true }, scene);
  const counts = { ...shot, data: Uint16Array.from(shot.data, (level) => 100 + 4 * level) };
  const { image, report } = await restore(counts);
  const levels = { ...image, data: Uint8ClampedArray.from(image.data, (count) => (count - 100) / 4) };
  expect(kindsOf(report)).toContain('blur');
  expect(shiftedScore(truth, levels)).toBeGreaterThan(shiftedScore(truth, (await restore(shot)).image) - 0.5);
});

test('impulses go to their own model', async () => {
  expect(psnr(man, (await restore(withImpulses(man, 0.2, 1))).image)).toBeGreaterThan(29);
});

test.each(['cat', 'text'])('a good picture is left alone: %s', async (name) => {
  const { image, report } = await restore(sample(name));
  expect([image.data, report.steps, report.stop]).toEqual([sample(name).data, [], 'unchanged']);
});

test.each([
  [100, []],
  [95, []],
  [85, ['jpeg']],
])('a clean JPEG of quality %i needs %j', async (jpeg, kinds) => {
  const { shot } = await shotOf({ noise: 0, jpeg }, sample('cat'));
  const { image, report } = await restore(shot);
  expect([kindsOf(report), largestDifference(image.data, shot.data) > 0]).toEqual([kinds, kinds.length > 0]);
});

test('each switch leaves its kind, and says so', async () => {
  const { image, report } = await restore(all.shot, { noise: false, jpeg: false, blur: false });
  expect(image.data).toEqual(all.shot.data);
  expect(report.steps.map(({ kind, done }) => [kind, done])).toEqual([
    ['noise', 'left, as asked'],
    ['jpeg', 'left, as asked'],
  ]);
  expect((await restore(all.shot, { blur: false })).image).toEqual((await denoise(all.shot)).image);
  await expect(restore(all.shot, { blur: 'no' })).rejects.toThrow('true or false');
});

describe('with all three kinds', async () => {
  const whole = await restore(all.shot);

  test('the steps come in order, and an earlier report gives the same picture', async () => {
    expect(kindsOf(whole.report)).toEqual(['noise', 'jpeg', 'blur']);
    expect(
      largestDifference((await restore(all.shot, { like: whole.report })).image.data, whole.image.data),
    ).toBeLessThanOrEqual(1);
  });

  test('nothing comes back to the host between the steps', async () => {
    const { report } = await restore(all.shot, { like: whole.report, device: idleDevice().device });
    expect([report.tiles, report.gpu.readbacks]).toEqual([1, 1]);
  });
});

test('tiles come nearest the focus first, and together are the result', async () => {
  const { shot } = await shotOf({ noise: 7e-3 }, sample('camera'));
  const tiles = [];
  const shown = new Uint8Array(shot.data.length);
  let point = { x: 500, y: 500 };
  const { image } = await restore(shot, {
    tileSize: 260,
    focus: () => point,
    onTile({ image: { width, height, data }, left, top, found }) {
      tiles.push([left + width === shot.width, top + height === shot.height, left === 0, kindsOf(found)]);
      for (let y = 0; y < height; y++)
        shown.set(data.subarray(y * width, (y + 1) * width), (top + y) * shot.width + left);
      point = { x: 0, y: 500 };
    },
  });
  expect(tiles.slice(0, 2)).toEqual([
    [true, true, false, ['noise']],
    [false, true, true, ['noise']],
  ]);
  expect(shown).toEqual(image.data);
  expect(image).toEqual((await restore(shot, { tileSize: 260 })).image);
});

describe('the command', async () => {
  const { shot } = await shotOf(
    { noise: 7e-3 },
    sample('camera', { left: 200, top: 100, width: 96, height: 96 }),
  );

  test('puts a single file beside its input, says what it did, and replaces nothing', async () => {
    await writeImage(path('old.v2.png'), shot);
    const { stdout, status } = limpid(['restore', path('old.v2.png')]);
    expect([status, stdout]).toEqual([
      0,
      expect.stringMatching(/old\.v2-restored\.png: .*noise \([\d.]+ levels\): removed/),
    ]);
    expect((await readImage(path('old.v2-restored.png'))).data).toEqual((await restore(shot)).image.data);
    expect(limpid(['restore', path('old.v2.png')])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('--force'),
    });
    limpid(['denoise', path('old.v2.png'), '--format', 'webp']);
    expect(existsSync(path('old.v2-denoised.webp'))).toBe(true);
  });

  test.each([[['a.png', 'b.png']], [['-']], [['.']]])('needs an output for %j', (inputs) => {
    expect(limpid(['restore', ...inputs])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('--output'),
    });
  });

  test('treats the slices of a stack alike, and other pages each by itself', async () => {
    const scene = sample('camera', { left: 200, top: 100, width: 96, height: 96 });
    const slices = [6, 14, 30].map((sigma) => toBytes(withNoise(scene, sigma, sigma)));
    const restoredPages = async (name) => {
      expect(limpid(['restore', path(`${name}.tif`), '--no-blur']).stdout).toMatch(/3 pages, .*noise/);
      const pages = [];
      for await (const page of readPages(path(`${name}-restored.tif`))) pages.push(page.data);
      return pages;
    };
    const each = (options) =>
      Promise.all(
        slices.map(async (slice) => (await restore(slice, { blur: false, ...options })).image.data),
      );
    const alone = await each({});
    const alike = await each({ like: (await restore(slices[1], { blur: false })).report });
    expect(largestDifference(alike[2], alone[2])).toBeGreaterThan(10);

    const tags = { 270: imageJ({ images: 3, slices: 3 }) };
    writeFileSync(
      path('stack.tif'),
      tiff(slices.map((slice, i) => ({ ...slice, ...(i === 0 && { tags }) }))),
    );
    await writePages(path('pages.tif'), slices);
    expect(await restoredPages('stack')).toEqual(alike);
    expect(await restoredPages('pages')).toEqual(alone);
  });
});
