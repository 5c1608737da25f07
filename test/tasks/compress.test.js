import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { decodeLpd, encodeLpd } from '../../src/codec/lpd.js';
import { testCard } from '../../src/image/synthetic.js';
import { compress, decompress, inpaint, psnr, sparsify } from '../../src/index.js';
import { crc32 } from '../../src/util/crc32.js';
import { Random } from '../../src/util/random.js';
import { maskOf } from '../../testbed/pictures.js';
import { BACKENDS, FAST_BACKENDS, inner, largestDifference } from '../support/backends.js';
import { laplacianMatrix, solveDense } from '../support/linear.js';
import { sample, toBytes } from '../support/pictures.js';

const face = sample('cat', { left: 130, top: 80, width: 64, height: 48 });

describe('sparsify', () => {
  test('meets the density, far better than a random mask, and inpaint rebuilds its picture', async () => {
    const { image, mask, report } = await sparsify(face, { density: 0.08, iterations: 500 });
    expect(mask.data.filter((value) => value === 0).length / (64 * 48)).toBe(report.density);
    expect(report.density).toBeLessThanOrEqual(0.08);
    expect(report.density).toBeGreaterThan(0.075);
    const onlyKept = {
      ...image,
      data: image.data.map((value, i) => (mask.data[Math.floor(i / 3)] ? 0 : value)),
    };
    expect(
      255 * largestDifference((await inpaint(onlyKept, { mask, model: 'diffusion' })).image.data, image.data),
    ).toBeLessThan(0.1);
    expect(psnr(face, image)).toBeCloseTo(10 * Math.log10(255 ** 2 / report.mse), 3);
    const random = new Random(1);
    const chance = await inpaint(face, {
      mask: maskOf(face, () => random.uniform() > 0.08),
      model: 'diffusion',
    });
    expect(psnr(face, image)).toBeGreaterThan(psnr(face, chance.image) + 5);
  });

  test('a very sparse mask for sharp edges does not collapse', async () => {
    const disc = maskOf({ width: 96, height: 96 }, (x, y) => Math.hypot(x - 40, y - 50) < 25);
    const { report } = await sparsify(
      { ...disc, data: disc.data.map((inside) => 30 + 200 * inside) },
      { density: 0.015, iterations: 1000 },
    );
    expect(report.residual).toBeLessThan(0.1);
    expect(report.mse).toBeLessThan(200);
  });

  test.each(BACKENDS)('on %s its values are the least-squares ones for its mask', async (backend) => {
    const picture = sample('camera', { left: 230, top: 130, width: 12, height: 9 });
    const { mask, report } = await sparsify(picture, { density: 0.15, iterations: 60, backend });
    const rows = laplacianMatrix(12, 9).map((row, i) =>
      mask.data[i] ? row : row.map((_, j) => Number(i === j)),
    );
    const echoes = [...mask.data.keys()]
      .filter((i) => !mask.data[i])
      .map((kept) =>
        solveDense(
          rows,
          rows.map((_, i) => Number(i === kept)),
        ),
      );
    const values = solveDense(
      echoes.map((a) => echoes.map((b) => inner(a, b))),
      echoes.map((echo) => inner(echo, picture.data)),
    );
    const errors = Array.from(
      picture.data,
      (level, i) =>
        level -
        inner(
          values,
          echoes.map((echo) => echo[i]),
        ),
    );
    expect(report.mse / (inner(errors, errors) / 108)).toBeCloseTo(1, 2);
  });
});

describe('a .lpd file', () => {
  test('holds any mask, values and alpha exactly', () => {
    const side = fc.integer({ min: 1, max: 30 });
    const property = fc.property(
      side,
      side,
      fc.integer({ min: 1, max: 4 }),
      fc.integer({ min: 0, max: 27 }),
      (width, height, channels, bits) => {
        const random = new Random(bits);
        const kept = new Uint8Array(width * height).map((_, i) => Number(i === 0 || random.uniform() < 0.3));
        const values = new Int32Array(inner(kept, kept) * (channels < 3 ? 1 : 3)).map(
          () => (random.uniform() - 0.5) * 2 ** bits,
        );
        const alpha = channels % 2 ? undefined : new Int32Array(kept.length).map(() => random.below(65536));
        const sparse = { width, height, channels, type: 'Uint16Array', kept, values, step: 0.5, alpha };
        expect(decodeLpd(encodeLpd(structuredClone(sparse)))).toEqual(sparse);
      },
    );
    fc.assert(property, { seed: 5 });
  });

  test.each([Uint8Array, Uint16Array, Float32Array])(
    'gives back %o with its alpha, at the reported error',
    async (Type) => {
      const white = { Uint8Array: 255, Uint16Array: 65535, Float32Array: 1 }[Type.name];
      const image = {
        ...testCard(30, 20, 4),
        data: Type.from(
          testCard(30, 20, 4).data,
          (value, i) => white * (i % 4 === 3 ? 1 - 0.8 * (i % 8 > 3) : value),
        ),
      };
      const { bytes, report } = await compress(image, { density: 0.2, iterations: 200 });
      const { image: back } = await decompress(bytes);
      expect(back.data).toBeInstanceOf(Type);
      expect(
        largestDifference(...[back, image].map(({ data }) => data.filter((_, i) => i % 4 === 3))),
      ).toBeLessThan(1e-5);
      expect(psnr(image, back)).toBeCloseTo(10 * Math.log10(255 ** 2 / report.mse), 0);
      expect(report.size).toBe(bytes.length);
    },
  );

  test.each([
    [1, 1],
    [1, 37],
    [20, 20],
  ])('keeps a constant %ix%i picture', async (width, height) => {
    const image = {
      width,
      height,
      channels: 3,
      data: new Uint8Array(3 * width * height).map((_, i) => [255, 0, 77][i % 3]),
    };
    expect((await decompress((await compress(image, { iterations: 100 })).bytes)).image).toEqual(image);
  });

  // Written by format version 1. It must open as it is in every later release.
  const stored = readFileSync('test/fixtures/cat-v1.lpd');

  test('of version 1 decodes to its picture, within a level on every backend', async () => {
    const { image } = await decompress(stored, { backend: 'reference' });
    expect(psnr(face, image)).toBeGreaterThan(28);
    for (const backend of FAST_BACKENDS)
      expect(
        largestDifference((await decompress(stored, { backend })).image.data, image.data),
      ).toBeLessThanOrEqual(1);
  });

  test('of version 129, which has a range, decodes to its measurements', async () => {
    const { image } = await decompress(readFileSync('test/fixtures/ramp-v129.lpd'));
    const ramp = Int16Array.from({ length: 24 * 16 }, (_, i) => -3000 + 40 * (i % 24) + (i > 200 ? 900 : 0));
    expect(image.data).toBeInstanceOf(Int16Array);
    expect(largestDifference(image.data, ramp)).toBeLessThan(60);
  });

  const resealed = (bytes) => {
    bytes.writeUInt32LE(crc32(bytes.subarray(0, -4)), bytes.length - 4);
    return bytes;
  };
  const changed = (change) => {
    const bytes = Buffer.from(stored);
    change(bytes);
    return resealed(bytes);
  };

  test('has the usual CRC-32', () => {
    expect(crc32(Buffer.from('123456789'))).toBe(0xcbf43926);
  });

  test.each([
    [Buffer.from('GIF89a'), 'not .lpd data'],
    [stored.subarray(0, 100), `it has 100 bytes and should have ${stored.length}`],
    [changed((bytes) => bytes.writeUInt8(2, 4)), 'update Limpid'],
    [changed((bytes) => bytes.fill(255, 7, 15)), 'far more than it can hold'],
    [changed((bytes) => bytes.writeUInt32LE(9000, 11)), 'damaged'],
  ])('that is wrong gets a clear error (%#)', async (bytes, message) => {
    await expect(decompress(bytes)).rejects.toMatchObject({
      code: 'invalid-data',
      message: expect.stringContaining(message),
    });
  });

  test('is refused when cut or changed anywhere, and never crashes the parser behind a right checksum', () => {
    const random = new Random(9);
    const outcome = (bytes) => {
      try {
        return decodeLpd(bytes) && 'read';
      } catch (error) {
        return error.code;
      }
    };
    for (let length = 0; length < stored.length; length++)
      expect(outcome(stored.subarray(0, length))).toBe('invalid-data');
    for (let trial = 0; trial < 1500; trial++) {
      const bytes = Buffer.from(stored);
      bytes[random.below(trial % 2 ? 24 : bytes.length)] ^= 1 + random.below(255);
      expect(outcome(bytes)).toBe('invalid-data');
      expect(['invalid-data', 'read']).toContain(outcome(resealed(bytes)));
    }
  });

  test('is far smaller than its picture', async () => {
    expect(
      (await compress(toBytes(testCard(64, 64, 1)), { density: 0.1, iterations: 300 })).bytes.length,
    ).toBeLessThan(700);
  });
});
