import { describe, expect, test } from 'vitest';
import { findDefects } from '../../src/analysis/defects/index.js';
import { describeDefects } from '../../src/analysis/findings.js';
import { crop } from '../../src/image/crop.js';
import { psnr } from '../../src/image/metrics.js';
import { toPlanar } from '../../src/image/planes.js';
import { withNoise } from '../../src/image/synthetic.js';
import { defectsMargin } from '../../src/models/defects/index.js';
import { DEFECTS_RULE } from '../../src/models/defects/kinds.js';
import { withoutOutliers } from '../../src/operators/median.js';
import { Random } from '../../src/util/random.js';
import { halftoned } from '../../testbed/halftone.js';
import { blurred, mapped } from '../../testbed/pictures.js';
import { evaluate, FAST_BACKENDS, largestDifference } from '../support/backends.js';
import { drawn, mended, withHits, withPhotons, withStars, withStripes } from '../support/defects.js';
import { sample, toBytes } from '../support/pictures.js';

const cat = sample('cat', { left: 110, top: 40, width: 200, height: 180 });
const man = sample('camera', { left: 130, top: 60, width: 240, height: 200 });
const noisy = (picture, sigma) => withNoise(picture, sigma, 3);
const found = async (picture) => describeDefects(await findDefects(picture));
const changes = (a, b, least = 1e-6) =>
  a.data.filter((value, i) => Math.abs(value - b.data[i]) > least).length;

const HOT = (value, random) => value + random.between(0.35, 0.9);
const SALT_AND_PEPPER = (_, random) => random.below(2);
const ANY_LEVEL = (_, random) => random.uniform();

describe('hot pixels', () => {
  test.each([
    ['hot pixels', 'colour', 0.0005, HOT, cat],
    ['hot pixels', 'grey', 0.004, HOT, man],
    ['dead pixels', 'colour', 0.002, () => 0, mapped(cat, (value) => 0.3 + 0.7 * value)],
  ])('%s in %s, at a share of %f, go and the noise stays', async (phrase, _, share, hit, clean) => {
    const before = noisy(clean, 5);
    const damaged = withHits(before, share, hit);
    expect(await found(damaged)).toEqual([phrase]);
    const after = await mended(damaged);
    const hits = changes(damaged, before);
    expect(changes(after, before, 0.25)).toBeLessThan(0.08 * hits);
    expect(changes(after, damaged)).toBeLessThan(1.15 * hits);
  });

  test.each([
    ['salt and pepper', 0.05, 20, SALT_AND_PEPPER, man],
    ['salt and pepper', 0.3, 10, SALT_AND_PEPPER, cat],
    ['any level', 0.1, 10, ANY_LEVEL, man],
    ['any level', 0.3, 10, ANY_LEVEL, cat],
  ])(
    'impulses of %s, at a share of %f on noise of %i, go better than by medians',
    async (_, share, sigma, hit, clean) => {
      const before = toBytes(noisy(clean, sigma));
      const damaged = toBytes(withHits(before, share, hit));
      const { hotPixels } = await findDefects(damaged);
      expect(hotPixels).toMatchObject({ onNoise: true, bright: true, dark: true });
      expect(hotPixels.stuckAt).toEqual(hit === ANY_LEVEL ? undefined : [0, 255]);
      expect(Math.abs(hotPixels.share / share - 1)).toBeLessThan(0.25);
      const planar = toPlanar(damaged);
      const rival = await evaluate('cpu', planar, planar.planes, withoutOutliers);
      const asGrey = (data) => ({
        width: data.length,
        height: 1,
        channels: 1,
        data: data.map((level) => level / 255),
      });
      expect(psnr(before, await mended(damaged))).toBeGreaterThan(
        psnr(asGrey(toPlanar(before).data), asGrey(rival)) + 1.5,
      );
    },
  );

  test.each([0.03, 0.3])('impulses at a share of %f on a clean picture are not on noise', async (share) => {
    for (const clean of [cat, man])
      expect((await findDefects(withHits(clean, share, SALT_AND_PEPPER))).hotPixels.onNoise).toBe(false);
  });

  test('pepper goes from a picture that is too dark to show much of it', async () => {
    const dark = noisy(
      mapped(man, (value) => 0.2 * value ** 3 + 0.02),
      6,
    );
    expect((await findDefects(toBytes(withHits(dark, 0.05, SALT_AND_PEPPER)))).hotPixels.stuckAt).toEqual([
      0, 255,
    ]);
  });

  test('fireflies go, and a lamp keeps every pixel', async () => {
    const random = new Random(4);
    const isLamp = (x, y, rim = 0) => Math.abs(x - 36) < 6 + rim && Math.abs(y - 23) < 4 + rim;
    const render = mapped(cat, (value, x, y) =>
      isLamp(x, y) ? 50 : value ** 2.2 * Math.exp(0.2 * random.normal()),
    );
    const hit = withHits(render, 0.003, (value, own) => value + own.logUniform(3, 200), true);
    const damaged = mapped(render, (value, x, y, channel) =>
      isLamp(x, y, 3) ? value : hit.data[3 * (y * hit.width + x) + channel],
    );
    expect((await findDefects(damaged)).hotPixels).toMatchObject({ inOneColour: false, onNoise: true });
    expect(changes(await mended(damaged), render, 1)).toBe(0);
  });

  test.each([
    [0.8, 1],
    [0.4, 3],
  ])('stars %f pixels wide, in %i channels, stay while hot pixels go', async (width, channels) => {
    const sky = noisy(
      withStars(
        drawn(200, 200, () => 0.08, channels),
        120,
        width,
      ),
      2,
    );
    const damaged = withHits(sky, 0.002, HOT);
    const after = await mended(damaged);
    expect(changes(after, sky, 0.1)).toBeLessThan(0.06 * changes(damaged, sky));
  });

  test('small text stays', async () => {
    const text = sample('text');
    const page = noisy(
      mapped(text, (value) => 0.1 + 0.7 * value),
      3,
    );
    const damaged = withHits(page, 0.003, SALT_AND_PEPPER);
    const after = await mended(damaged);
    expect(
      after.data.filter(
        (value, i) => damaged.data[i] === page.data[i] && Math.abs(value - page.data[i]) > 0.1,
      ),
    ).toHaveLength(0);
    expect(psnr(page, after)).toBeGreaterThan(psnr(page, damaged) + 6);
  });

  test('a few dozen are found in two megapixels', async () => {
    const random = new Random(2);
    const large = drawn(1600, 1250, (x, y) => 0.2 + (x + y) / 9000 + 0.04 * random.uniform());
    expect(await found(withHits(large, 30 / 2e6, HOT))).toEqual(['hot pixels']);
  });
});

describe('stripes', () => {
  test.each([
    [{ columns: 3 }, 2, man, 6],
    [{ rows: 15 }, 8, man, 8],
    [{ rows: 5 }, 4, cat, 4],
    [{ columns: 8, rows: 8 }, 3, cat, 6],
    [{ columns: 10 }, 2, drawn(128, 96, () => 0.5), 10],
  ])('of %j on noise of %i go', async (sizes, sigma, clean, gain) => {
    const before = noisy(clean, sigma);
    const damaged = withStripes(before, sizes);
    expect(await found(damaged)).toEqual(Object.keys(sizes).map((lines) => `${lines.slice(0, -1)} stripes`));
    expect(psnr(before, await mended(damaged))).toBeGreaterThan(psnr(before, damaged) + gain);
  });

  test.each([
    ['odd and even columns', (x) => (x % 2 ? 0.015 : -0.015)],
    ['four amplifiers', (x) => [0.02, -0.005, -0.025, 0.01][x % 4]],
    ['one column in ten', (x) => (new Random(x).chance(0.1) ? 0.08 * new Random(-x).normal() : 0)],
  ])('of %s go', async (_, offset) => {
    const before = noisy(man, 3);
    const damaged = mapped(before, (value, x) => value + offset(x));
    expect(psnr(before, await mended(damaged))).toBeGreaterThan(psnr(before, damaged) + 5);
  });

  test('are found beside hot pixels', async () => {
    const damaged = withHits(withStripes(noisy(man, 3), { rows: 4 }), 0.003, HOT);
    expect(await found(damaged)).toEqual(['hot pixels', 'row stripes']);
  });

  test('are left in a picture of another size', async () => {
    const damaged = withStripes(noisy(man, 3), { columns: 6 });
    const part = crop(damaged, { left: 9, top: 0, width: 100, height: 200 });
    expect(changes(await mended(part, { defects: await findDefects(damaged) }), part)).toBe(0);
  });
});

describe('a halftone screen', () => {
  test.each([
    [3.1, [45], man],
    [5.3, [18], man],
    [8, [0], man],
    [4.6, [15, 75, 0], cat],
    [6.5, [45, 15, 75], cat],
  ])('of period %f at %j goes better than by any Gaussian blur', async (period, angles, clean) => {
    const truth = blurred(clean, 0.6);
    const scan = noisy(halftoned(clean, period, angles), 2);
    const defects = await findDefects(scan);
    expect(describeDefects(defects)).toEqual(['a halftone screen']);
    expect(defects.screen.period).toBeCloseTo(period, 1);
    expect(defects.screen.angles.toSorted()).toEqual(angles.toSorted());
    const rival = Math.max(
      ...[0.3, 0.38, 0.46, 0.55].map((width) => psnr(truth, blurred(scan, width * period))),
    );
    expect(psnr(truth, await mended(scan))).toBeGreaterThan(rival + 0.3);
  });

  test('goes from a page, whose text stays sharp', async () => {
    const print = halftoned(man, 4.4, [45]);
    const text = mapped(sample('text'), (value) => value);
    const page = drawn(240, 360, (x, y) =>
      y < 200 ? print.data[y * 240 + x] : text.data[(y - 200) * text.width + x],
    );
    const after = await mended(page);
    const [picture, words] = [0, 220].map((top) => ({ left: 0, top, width: 240, height: 140 }));
    expect(psnr(crop(blurred(man, 0.6), picture), crop(after, picture))).toBeGreaterThan(25);
    expect(psnr(crop(page, words), crop(after, words))).toBeGreaterThan(35);
  });
});

describe('nothing is found in', () => {
  const flat = drawn(200, 200, () => 0.06);
  const bars = Array.from({ length: 200 }, (_, x) => new Random(x).below(2));
  test.each(
    Object.entries({
      photographs: () => [
        sample('camera'),
        sample('cat'),
        sample('camera', { top: 330, left: 380, width: 130, height: 180 }),
      ],
      text: () => [sample('text'), noisy(sample('text'), 8)],
      'white noise': () => [5, 25, 75].flatMap((sigma) => [noisy(man, sigma), toBytes(noisy(cat, sigma))]),
      'clipped noise': () =>
        [-0.05, 0.75].map((shift) =>
          toBytes(
            noisy(
              mapped(man, (value) => 0.3 * value + shift),
              20,
            ),
          ),
        ),
      'a few photons': () =>
        [0.3, 2, 8].flatMap((peak) => {
          const counts = withPhotons(
            mapped(man, (value) => value ** 2),
            peak,
          );
          return [counts, toBytes(counts), noisy(counts, 25 / peak)];
        }),
      stars: () =>
        [0.45, 0.7, 1.2].flatMap((width) =>
          [40, 800].map((count) => noisy(withStars(flat, count, width), 2)),
        ),
      'fences and blinds': () => [
        noisy(
          mapped(man, (value, x) => (x % 9 < 2 ? 0.1 : value)),
          3,
        ),
        mapped(cat, (value, _, y) => (y % 11 < 3 ? 0.8 : value)),
        noisy(
          drawn(200, 200, (x) => 0.1 + 0.8 * bars[x]),
          4,
        ),
      ],
      'fabric, mesh and brick': () => [
        mapped(cat, (value, x, y) => value * (0.7 + 0.3 * Math.sin(0.9 * x) * Math.sin(0.9 * y))),
        mapped(man, (value, x, y) => (x % 6 && y % 6 ? value : 0.2 * value)),
        noisy(
          drawn(200, 200, (x, y) => (y % 12 < 2 || (x + 12 * Math.floor(y / 12)) % 24 < 2 ? 0.8 : 0.4)),
          3,
        ),
      ],
      'ruled and dotted paper': () => [
        noisy(
          drawn(200, 200, (x, y) => (x % 10 && y % 10 ? 0.9 : 0.5)),
          2,
        ),
        noisy(
          drawn(200, 200, (x, y) => (x % 16 || y % 16 ? 0.8 : 0.2)),
          2,
        ),
      ],
      'tiny and blank pictures': () => [
        flat,
        ...[
          [1, 1],
          [2, 300],
          [300, 5],
          [9, 9],
          [47, 70],
        ].map(([width, height]) =>
          noisy(
            drawn(width, height, () => 0.5, 3),
            20,
          ),
        ),
      ],
    }),
  )('%s', async (_, make) => {
    const pictures = make();
    expect(await Promise.all(pictures.map(found))).toEqual(pictures.map(() => []));
  });
});

describe.each([
  ['sparse hits', withHits(noisy(cat, 4), 0.003, HOT)],
  ['dense hits', withHits(noisy(man, 8), 0.2, SALT_AND_PEPPER)],
  ['stripes', withStripes(noisy(cat, 4), { columns: 6, rows: 5 })],
  ['a screen', noisy(halftoned(cat, 4, [15, 45, 75]), 2)],
])('%s', async (_, damaged) => {
  const defects = await findDefects(damaged);
  const phrases = describeDefects(defects);

  test('is plain data that may be passed back', () => {
    expect(phrases).not.toEqual([]);
    expect(JSON.parse(JSON.stringify(defects))).toEqual(defects);
    expect(DEFECTS_RULE.accepts(defects)).toBe(true);
  });

  test.each([
    ['floats near 1e-6', (value) => value * 1e-6, Float32Array, 1],
    ['floats up to 50', (value) => value * 50, Float32Array, 1],
    ['1000 counts on a level of 8000', (value) => 8000 + Math.round(1000 * value), Uint16Array, 65535],
  ])('goes alike from %s', async (_, encode, Type, white) => {
    const scaled = { ...damaged, data: Type.from(damaged.data, encode) };
    expect(await found(scaled)).toEqual(phrases);
    const decoded = mapped(
      await mended(scaled),
      (value) => (value * white - encode(0)) / (encode(1) - encode(0)),
    );
    expect(psnr(await mended(damaged), decoded)).toBeGreaterThan(45);
  });

  test('is found beside a hidden part, and not within it', async () => {
    const { width, height, channels, data } = damaged;
    const withAlpha = (isVisible) =>
      drawn(
        width,
        height,
        (x, y, channel) =>
          channel < channels ? data[(y * width + x) * channels + channel] : Number(isVisible(x, y)),
        channels + 1,
      );
    expect(await found(withAlpha((x, y) => x + y > 50))).toEqual(phrases);
    expect(await found(withAlpha(() => false))).toEqual([]);
  });

  test('goes from a tile as from the whole', async () => {
    const margin = defectsMargin(defects);
    const core = { left: 75, top: 61, width: 30, height: 40 };
    const tile = {
      left: core.left - margin,
      top: core.top - margin,
      width: 30 + 2 * margin,
      height: 40 + 2 * margin,
    };
    const part = await mended(crop(damaged, tile), { defects, place: { ...tile, whole: damaged } });
    const inner = crop(part, { ...core, left: margin, top: margin });
    expect(largestDifference(inner.data, crop(await mended(damaged), core).data)).toBeLessThan(1e-4);
  });

  test.each(FAST_BACKENDS)('goes on %s as on reference, at any size', async (backend) => {
    for (const [width, height] of [
      [45, 38],
      [1, 1],
      [2, 7],
    ]) {
      const box = { left: 50, top: 40, width, height };
      const patch = crop(damaged, box);
      const options = { defects, place: { ...box, whole: damaged } };
      const result = await mended(patch, { ...options, backend });
      const truth = await mended(patch, { ...options, backend: 'reference' });
      expect(largestDifference(result.data, truth.data)).toBeLessThan(1e-3);
    }
  });
});

test.each([
  null,
  [],
  { hotpixels: {} },
  { hotPixels: { share: 0.1 } },
  { stripes: { width: 3, height: 2, columns: [[1, 2]] } },
  { stripes: { width: 2, height: 2, rows: [[1, Number.NaN]] } },
  { screen: { period: 5000, angles: [], waves: [{ x: 0.1, y: 0.1, brightness: 0.2, colour: 0 }] } },
  { screen: { period: 5, angles: [], waves: [] } },
])('%j is refused as defects', (value) => {
  expect(DEFECTS_RULE.accepts(value)).toBe(false);
});
