import { describe, expect, test } from 'vitest';
import { withNoise } from '../../src/image/synthetic.js';
import { estimateNoise, psnr, ssim } from '../../src/index.js';
import { noisyCard, sample, toBytes } from '../support/pictures.js';

describe('metrics', () => {
  // From scikit-image 0.19, with gaussian_weights=True and use_sample_covariance=False.
  test.each([
    ['camera', 22.869047777423912, 0.6878350163478298],
    ['cat', 22.96025111517874, 0.7459068795198588],
  ])('%s cut to 8 levels scores what scikit-image gives', (name, decibels, similarity) => {
    const image = sample(name);
    const coarse = { ...image, data: image.data.map((value) => value & 0xe0) };
    expect(psnr(image, coarse)).toBeCloseTo(decibels, 9);
    expect(ssim(image, coarse)).toBeCloseTo(similarity, 9);
  });

  test('equal pictures score best, whatever their type and however small', () => {
    const bytes = toBytes(noisyCard(5, 1, 3));
    const deep = { ...bytes, data: Uint16Array.from(bytes.data, (value) => value * 257) };
    expect(psnr(bytes, bytes)).toBe(Infinity);
    expect(psnr(bytes, deep)).toBeGreaterThan(200);
    expect(ssim(bytes, deep)).toBeCloseTo(1, 12);
  });

  test('other sizes are refused, with both named', () => {
    expect(() => psnr(noisyCard(4, 3), noisyCard(3, 4, 3))).toThrow('a 4x3 grey image with a 3x4 colour one');
  });
});

describe('estimateNoise', () => {
  test.each(['camera', 'cat'].flatMap((name) => [5, 15, 25, 50].map((sigma) => [name, sigma])))(
    'reads %s at sigma %i within 8%%',
    (name, sigma) => {
      expect(Math.abs(estimateNoise(withNoise(sample(name), sigma, 1)) / sigma - 1)).toBeLessThan(0.08);
    },
  );

  test('is not misled by a blown sky or a plain border', () => {
    const noisy = toBytes(noisyCard(200, 200, 1, 10));
    noisy.data.fill(255, 0, 200 * 110).fill(16, 200 * 180);
    expect(Math.abs(estimateNoise(noisy) - 10)).toBeLessThan(1);
  });

  test('works on a single row, and gives 0 for a constant or one pixel', () => {
    expect(Math.abs(estimateNoise(noisyCard(2000, 1)) - 25)).toBeLessThan(5);
    expect(estimateNoise({ width: 20, height: 20, channels: 1, data: new Float32Array(400).fill(0.3) })).toBe(
      0,
    );
    expect(estimateNoise(noisyCard(1, 1, 3))).toBe(0);
  });
});
