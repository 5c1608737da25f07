import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { withNoise } from '../../src/image/synthetic.js';
import { deblur, denoise, psnr } from '../../src/index.js';
import { tilesOf } from '../../src/pipeline/tiles.js';
import { resolvePsf } from '../../src/psf/psf.js';
import { withImpulses } from '../../testbed/impulses.js';
import { photographed } from '../../testbed/pictures.js';
import { largestDifference } from '../support/backends.js';
import { sample, toBytes } from '../support/pictures.js';

test('cores cover a picture once, each with its margin inside tiles of one size', () => {
  const side = fc.integer({ min: 1, max: 400 });
  const property = fc.property(
    side,
    side,
    fc.integer({ min: 16, max: 300 }),
    fc.integer({ min: 0, max: 40 }),
    (width, height, size, margin) => {
      const covered = new Uint8Array(width * height);
      const tiles = tilesOf({ width, height }, { side: size }, margin);
      for (const { outer, core } of tiles.flatMap(({ regions }) => regions)) {
        for (let y = core.top; y < core.top + core.height; y++)
          for (let x = core.left; x < core.left + core.width; x++) covered[y * width + x]++;
        expect(outer.left).toBeLessThanOrEqual(Math.max(0, core.left - margin));
        expect(outer.top + outer.height).toBeGreaterThanOrEqual(
          Math.min(height, core.top + core.height + margin),
        );
        expect(outer.top + outer.height).toBeLessThanOrEqual(height);
        expect(outer.width).toBeLessThanOrEqual(Math.max(size, 3 * margin + 32));
        expect([outer.width, outer.height, outer.left % 16]).toEqual([tiles[0].width, tiles[0].height, 0]);
      }
      expect(covered.every((count) => count === 1)).toBe(true);
    },
  );
  fc.assert(property, { seed: 6, numRuns: 40 });
});

describe('tiled and whole are at most a level apart', () => {
  const compare = async (task, image, options) => {
    const whole = await task(image, options);
    const tiled = await task(image, { ...options, tileSize: 200 });
    expect([whole.report.tiles, tiled.report.tiles > 3]).toEqual([1, true]);
    expect([tiled.report.sigma, tiled.report.lambda]).toEqual([whole.report.sigma, whole.report.lambda]);
    expect(largestDifference(whole.image.data, tiled.image.data)).toBeLessThanOrEqual(1);
  };
  const grey = sample('camera', { left: 100, top: 40, width: 330, height: 300 });

  test.each(['unrolled', 'huber', 'tv', 'smooth-tv', 'mrf'])('denoising by %s', async (model) => {
    await compare(denoise, toBytes(withNoise(grey, 25, 1)), { model });
    await compare(denoise, toBytes(withNoise(sample('cat', { width: 260, height: 240 }), 10, 1)), {
      model,
      strength: 2,
    });
  });

  test('denoising by mrf-l1', () => compare(denoise, withImpulses(grey, 0.25, 1), { model: 'mrf-l1' }));

  test.each(
    ['auto', 'tv'].flatMap((model) => ['motion:11,30', 'gaussian:1.5', 'disk:3'].map((psf) => [model, psf])),
  )('deblurring by %s of %s', (model, psf) =>
    compare(
      deblur,
      toBytes(
        withNoise(
          photographed(sample('camera', { left: 50, top: 20, width: 400, height: 380 }), resolvePsf(psf))
            .blurred,
          2,
          1,
        ),
      ),
      { model, psf },
    ),
  );
});

test('a small budget brings tiles by itself, and progress still rises to 1', async () => {
  const seen = [];
  const { report } = await denoise(withNoise(sample('camera'), 20, 1), {
    memory: 3,
    onProgress: ({ fraction }) => seen.push(fraction),
  });
  expect(report.tiles).toBeGreaterThan(4);
  expect([seen, seen.at(-1)]).toEqual([seen.toSorted((a, b) => a - b), 1]);
});

test.each(['huber', 'mrf'])(
  '%s restores 12-bit data in 16 bits as well as full-range data',
  async (model) => {
    const clean = sample('cat', { left: 100, top: 50, width: 160, height: 120 });
    const noisy = withNoise(clean, 8, 1);
    const scoreAt = async (white, black) => {
      const { image } = await denoise(
        {
          ...noisy,
          data: Uint16Array.from(
            noisy.data,
            (value) => black + Math.round(white * Math.min(1, Math.max(0, value))),
          ),
        },
        { model },
      );
      return psnr(clean, {
        ...clean,
        data: Float32Array.from(image.data, (value) => (value - black) / white),
      });
    };
    const full = await scoreAt(65535, 0);
    expect(await scoreAt(4095, 0)).toBeGreaterThan(full - 0.2);
    expect(await scoreAt(4095, 65535 - 4095)).toBeGreaterThan(full - 0.2);
  },
);
