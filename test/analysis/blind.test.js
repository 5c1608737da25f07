// Deblurring with no PSF.
import { describe, expect, test } from 'vitest';
import { Budget } from '../../src/analysis/blur/budget.js';
import { alternate } from '../../src/analysis/blur/edges.js';
import { frameOf } from '../../src/analysis/blur/frame.js';
import { fitKernel } from '../../src/analysis/blur/kernel-fit.js';
import { sparsityIn } from '../../src/analysis/blur/sparsity.js';
import { findStreak } from '../../src/analysis/blur/streak.js';
import { wholeOf } from '../../src/backends/shape.js';
import { toPlanar } from '../../src/image/planes.js';
import { testCard } from '../../src/image/synthetic.js';
import { deblur, estimatePsf, psnr } from '../../src/index.js';
import { readImage, readPsf, writeImage } from '../../src/node/index.js';
import { extentOf, impulse, onSquare, similarity } from '../../src/psf/kernels.js';
import { resolvePsf } from '../../src/psf/psf.js';
import { mean } from '../../src/util/numbers.js';
import { Random } from '../../src/util/random.js';
import { mapped } from '../../testbed/pictures.js';
import { shiftedScore } from '../../testbed/scores.js';
import { shake, shoot } from '../../testbed/shots.js';
import { BACKENDS, FAST_BACKENDS, largestDifference, on } from '../support/backends.js';
import { limpid } from '../support/command.js';
import { sample, scratchFolder, toBytes } from '../support/pictures.js';

const path = scratchFolder();
const man = sample('camera', { left: 120, top: 50, width: 320, height: 320 });
const shotOf = (scene, shooting) => shoot(scene, shooting, new Random(1));

test.each([
  ['a shake', { psf: shake(17, new Random(3)) }, 'shake', 6],
  ['a shake of the stored values', { psf: shake(13, new Random(8)), isStored: true }, 'shake', 4],
  ['a shake under noise and JPEG', { psf: shake(17, new Random(3)), noise: 6e-4, jpeg: 80 }, 'shake', 3],
  ['a streak', { psf: resolvePsf('motion:15,30') }, 'shake', 4],
  ['defocus', { psf: resolvePsf('disk:4') }, 'defocus', 4],
  ['softness', { psf: resolvePsf('gaussian:1.8') }, 'soft', 1.5],
])('%s is found and undone', async (_, shooting, kind, gain) => {
  const { shot, truth } = await shotOf(man, shooting);
  const { image, report } = await deblur(shot);
  expect(shiftedScore(truth, image)).toBeGreaterThan(shiftedScore(truth, shot) + gain);
  expect(report.findings).toEqual([expect.stringContaining(kind)]);
  expect(report.psf.data.reduce((sum, weight) => sum + weight)).toBeCloseTo(1, 6);
  expect(Math.min(...report.psf.data)).toBeGreaterThanOrEqual(0);
});

test('shaken print is not taken for a pattern of lines', async () => {
  const { shot, truth } = await shotOf(sample('text'), { psf: shake(11, new Random(3)), noise: 2e-5 });
  expect(shiftedScore(truth, (await deblur(shot)).image)).toBeGreaterThan(shiftedScore(truth, shot) + 2);
});

test("a disc's radius is found to a few percent, and its name gives the same PSF", async () => {
  const { psf, kind, name, confidence } = await estimatePsf(
    (await shotOf(man, { psf: resolvePsf('disk:5.3') })).shot,
  );
  expect([kind, confidence > 0.6]).toEqual(['defocus', true]);
  expect(Math.abs(name.split(':')[1] / 5.3 - 1)).toBeLessThan(0.04);
  expect(psf.data).toEqual([...resolvePsf(name).data]);
});

test('the size of a long shake is found by itself', async () => {
  const psf = shake(55, new Random(2));
  const found = await estimatePsf((await shotOf(sample('camera'), { psf })).shot);
  expect(Math.abs(Math.max(...extentOf(found.psf)) / Math.max(...extentOf(psf)) - 1)).toBeLessThan(0.2);
});

test('a result keeps its position', async () => {
  const { shot, truth } = await shotOf(man, { psf: shake(17, new Random(3)) });
  const { image } = await deblur(shot);
  expect(psnr(truth, image)).toBeGreaterThan(psnr(truth, shot) + 4);
  expect(psnr(truth, image)).toBeGreaterThan(shiftedScore(truth, image) - 2.5);
});

test.each(BACKENDS)(
  'on %s, the true kernel makes a picture sparser than its mirror image or no blur does',
  async (name) => {
    const psf = shake(13, new Random(3));
    const { shot } = await shotOf(sample('camera', { left: 200, top: 100, width: 100, height: 100 }), {
      psf,
      isStored: true,
      noise: 1e-5,
    });
    const view = (await frameOf(shot, wholeOf(shot), 'linear')).view({ scale: 1 });
    const [own, mirrored, none] = await on(name, async (backend) => {
      const sparsity = await sparsityIn(backend, view, 25);
      const means = [];
      for (const kernel of [psf, { ...psf, data: psf.data.toReversed() }, impulse(1)])
        means.push(mean(await sparsity(kernel)));
      return means;
    });
    expect(none).toBe(0);
    expect(own).toBeGreaterThan(Math.max(0, mirrored) + 0.03);
  },
);

test('the streaks of small lamps show the PSF, and a picture without them has none', async () => {
  const psf = shake(25, new Random(5));
  const night = mapped(man, (value, x, y) => (x % 90 === 50 && y % 80 === 45 ? 90 : value / 5));
  const streakIn = async (scene) => {
    const { shot } = await shotOf(scene, { psf, isStored: true, noise: 1e-5 });
    return findStreak(await frameOf(shot, wholeOf(shot), 'linear'));
  };
  expect(similarity(await streakIn(night), psf)).toBeGreaterThan(0.75);
  expect(await streakIn(mapped(man, (_, x) => x / 400))).toBeUndefined();
});

test('a page that is out of focus gets sharper', async () => {
  const { shot, truth } = await shotOf(sample('text'), { psf: resolvePsf('disk:3'), noise: 3e-5 });
  expect(psnr(truth, (await deblur(shot)).image)).toBeGreaterThan(psnr(truth, shot) + 2);
});

test('halves with different shakes each get their own PSF, which a later call can take', async () => {
  const onOneSquare = (seed) => onSquare(shake(12, new Random(seed)), 27);
  const scene = sample('camera', { left: 150, top: 60, width: 216, height: 230 });
  const halves = [await shotOf(scene, { psf: onOneSquare(3) }), await shotOf(scene, { psf: onOneSquare(8) })];
  const [shot, truth] = ['shot', 'truth'].map((key) => {
    const { width, height } = halves[0][key];
    const at = (x, y) => halves[Number(x >= width)][key].data[y * width + (x % width)];
    return {
      width: 2 * width,
      height,
      channels: 1,
      data: Uint8Array.from({ length: 2 * width * height }, (_, i) =>
        at(i % (2 * width), Math.floor(i / 2 / width)),
      ),
    };
  });
  const { image, report } = await deblur(shot);
  expect([report.field.columns, report.field.rows, report.findings[0]]).toEqual([
    2,
    1,
    expect.stringContaining('differs by place'),
  ]);
  const { image: even } = await deblur(shot, { like: { ...report, field: undefined } });
  expect(psnr(truth, image)).toBeGreaterThan(Math.max(psnr(truth, shot), psnr(truth, even)) + 1);
  expect((await deblur(shot, { like: report })).image.data).toEqual(image.data);
});

describe('what is not blurred is left as it is', () => {
  async function subjectBeforeBackground() {
    const { shot, truth } = await shotOf(sample('camera'), { psf: resolvePsf('disk:6') });
    const isSubject = (i) => Math.hypot((i % shot.width) - 260, Math.floor(i / shot.width) - 160) < 60;
    return { ...shot, data: shot.data.map((level, i) => (isSubject(i) ? truth.data[i] : level)) };
  }

  test.each([
    ['a photograph', () => sample('camera')],
    ['fur', () => sample('cat')],
    ['text', () => sample('text')],
    ['a sharp subject before a soft background', subjectBeforeBackground],
    ['a brick wall', () => readImage('test/fixtures/bricks.png')],
    ['a constant', () => ({ width: 90, height: 90, channels: 1, data: new Uint8Array(8100).fill(9) })],
    ['a single pixel', () => ({ width: 1, height: 1, channels: 3, data: Uint8Array.of(1, 2, 3) })],
    ['one column', () => toBytes(testCard(1, 37, 1))],
    ['a thumbnail', () => toBytes(testCard(17, 19, 4))],
  ])('%s', async (_, make) => {
    const picture = await make();
    const { image, report } = await deblur(picture);
    expect([image.data, report.stop, report.psf.data]).toEqual([picture.data, 'unchanged', [1]]);
  });

  test('a soft picture with nothing to go by, which the report says', async () => {
    const data = Uint8Array.from(
      { length: 128 * 128 },
      (_, i) => 128 + 100 * Math.sin((i % 128) / 9) * Math.cos(i / 128 / 13),
    );
    const { report } = await deblur({ width: 128, height: 128, channels: 1, data });
    expect(report.confidence).toBeLessThan(0.6);
    expect(report.warnings).toHaveLength(1);
  });
});

test('the fit gives back a kernel from its exact correlations', async () => {
  const truth = Float64Array.of(0, 0.1, 0, 0.2, 0.4, 0, 0, 0, 0.3);
  const ownAt = (dx, dy) => 0.3 ** (Math.abs(dx) + Math.abs(dy));
  const lags = (at) => Float64Array.from({ length: 25 }, (_, i) => at((i % 5) - 2, Math.floor(i / 5) - 2));
  const cross = lags((dx, dy) =>
    truth.reduce((sum, weight, j) => sum + weight * ownAt(dx - (j % 3) + 1, dy - Math.floor(j / 3) + 1), 0),
  );
  const { data } = await fitKernel(
    { autocorrelation: lags(ownAt), cross },
    impulse(3),
    {
      ridge: 0,
      smoothness: 0,
      leastWeight: 0,
      leastIsland: 0,
    },
    new Budget(),
  );
  expect(largestDifference(data, truth)).toBeLessThan(1e-3);
});

test.each(FAST_BACKENDS)('%s finds the kernel that reference does', async (backend) => {
  const levels = toPlanar(
    (
      await shotOf(sample('camera', { left: 230, top: 120, width: 44, height: 44 }), {
        psf: resolvePsf('motion:4,30'),
      })
    ).shot,
  );
  const view = { levels, invalid: { ...levels, data: new Float32Array(levels.data.length) } };
  const round = {
    lambda: 200,
    edgeThreshold: 1,
    ridge: 0.01,
    smoothness: 0.1,
    leastWeight: 0,
    leastIsland: 0,
  };
  const find = (name) =>
    on(
      name,
      async (device) => (await alternate(device, view, impulse(7), [round, round], new Budget())).data,
    );
  const truth = await find('reference');
  expect(truth[24]).toBeLessThan(0.7);
  expect(largestDifference(await find(backend), truth)).toBeLessThan(0.01);
});

test.each(['psf.txt', 'psf.png'])(
  'the command needs no PSF, and saves one as %s that it reads again',
  async (name) => {
    const { shot, truth } = await shotOf(sample('camera', { left: 160, top: 60, width: 200, height: 200 }), {
      psf: shake(11, new Random(3)),
    });
    await writeImage(path('shaken.png'), shot);
    const { stdout } = limpid([
      'deblur',
      path('shaken.png'),
      '-fo',
      path('first.png'),
      '--save-psf',
      path(name),
      '--json',
    ]);
    const { findings } = JSON.parse(stdout);
    expect(findings[0]).toMatch(/^camera shake over \d+ pixels$/);
    expect(
      largestDifference(
        (await readPsf(path(name))).data,
        (await estimatePsf(await readImage(path('shaken.png')))).psf.data,
      ),
    ).toBeLessThan(1e-5);
    limpid(['deblur', path('shaken.png'), '-fo', path('second.png'), '--psf', path(name)]);
    expect(shiftedScore(truth, await readImage(path('second.png')))).toBeGreaterThan(
      shiftedScore(truth, shot) + 3,
    );
    expect(
      limpid(['deblur', path('shaken.png'), '-fo', path('third.png'), '--psf', 'disk:9']).stderr,
    ).toContain('check the PSF');
  },
);
