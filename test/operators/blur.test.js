import { writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { fourierLength } from '../../src/backends/fourier.js';
import { readPsf, writeImage } from '../../src/node/index.js';
import { blurOperator, cheapestMethod, sceneOf } from '../../src/operators/blur.js';
import { fft, ifft } from '../../src/operators/fourier.js';
import { haar } from '../../src/operators/haar.js';
import { checkPsfFits, resolvePsf } from '../../src/psf/psf.js';
import { disc } from '../../src/psf/shapes.js';
import { total } from '../../src/util/numbers.js';
import { BACKENDS, evaluate, inner, largestDifference, onGrid, randomPlanar } from '../support/backends.js';
import { scratchFolder } from '../support/pictures.js';

const outer = (row, column) =>
  resolvePsf({
    width: row.length,
    height: column.length,
    data: column.flatMap((a) => row.map((b) => a * b)),
  });

describe.each(BACKENDS)('on %s', (backend) => {
  const digits = backend === 'reference' ? 1e-11 : 3e-5;

  test.each([
    [8, 8],
    [24, 40],
    [120, 16],
    [8, 360],
  ])('the FFT of %ix%i is the defining sum, and comes back', async (width, height) => {
    const x = randomPlanar(width, height, 2, 1);
    const half = width / 2 + 1;
    const spectrum = await onGrid(backend, x, { width: half, height, planes: 4 }, fft);
    for (const [u, v] of [
      [0, 0],
      [1, 0],
      [half - 1, 3],
      [2, height - 1],
      [3, height / 2],
    ]) {
      const angle = (i) => -2 * Math.PI * ((u * (i % width)) / width + (v * Math.floor(i / width)) / height);
      const wanted = [Math.cos, Math.sin].map((part) =>
        total(x.data.slice(width * height).map((value, i) => value * part(angle(i)))),
      );
      expect(
        largestDifference(
          [2, 3].map((plane) => spectrum[(plane * height + v) * half + u]),
          wanted,
        ),
      ).toBeLessThan(10 * digits);
    }
    expect(
      largestDifference(await evaluate(backend, x, 2, (planes) => ifft(fft(planes))), x.data),
    ).toBeLessThan(digits);
  });

  describe.each(['direct', 'separable', 'fft'])('a blur by the %s method', (method) => {
    const psf = outer([1, 2, 4, 0.5], [3, 1, 2]);

    test('convolves, with its centre at floor(size/2)', async () => {
      const impulse = { width: 9, height: 7, planes: 1, data: new Float32Array(63).fill(1, 31, 32) };
      const blurred = await evaluate(backend, impulse, 1, blurOperator(psf, impulse, 'mirror', method).apply);
      const wanted = impulse.data.map(() => 0);
      psf.data.forEach((tap, i) => {
        wanted[(3 + Math.floor(i / 4) - 1) * 9 + 4 + (i % 4) - 2] = tap;
      });
      expect(largestDifference(blurred, wanted)).toBeLessThan(1e-6);
    });

    test.each(['unseen', 'mirror', 'periodic'])(
      'with the border %s has its exact adjoint, and keeps to its norm',
      async (border) => {
        for (const [width, height] of [
          [4, 3],
          [17, 19],
          [45, 5],
        ]) {
          const operator = blurOperator(psf, { width, height }, border, method);
          const grid = border === 'unseen' ? sceneOf({ width, height }, psf) : { width, height };
          const x = randomPlanar(grid.width, grid.height, 3, 1);
          const y = randomPlanar(width, height, 3, 2);
          const forward = await onGrid(backend, x, y, operator.apply);
          expect(
            Math.abs(inner(forward, y.data) - inner(await onGrid(backend, y, x, operator.adjoint), x.data)),
          ).toBeLessThan(3 * digits);
          expect(inner(forward, forward)).toBeLessThanOrEqual(operator.squaredNorm * inner(x.data, x.data));
        }
      },
    );
  });

  test('Haar is orthonormal, and leaves a constant in the means of its blocks', async () => {
    const x = randomPlanar(24, 16, 2, 1);
    const coefficients = await evaluate(backend, x, 2, haar.apply);
    expect(inner(coefficients, coefficients) / inner(x.data, x.data)).toBeCloseTo(1, 5);
    expect(
      largestDifference(await evaluate(backend, { ...x, data: coefficients }, 2, haar.adjoint), x.data),
    ).toBeLessThan(digits);
    const ones = await evaluate(
      backend,
      { width: 16, height: 8, planes: 1, data: new Float32Array(128).fill(1) },
      1,
      haar.apply,
    );
    expect(
      largestDifference(
        ones,
        ones.map((_, i) => (i === 0 || i === 8 ? 8 : 0)),
      ),
    ).toBeLessThan(digits);
  });
});

test('the cheapest method follows the PSF', () => {
  const methods = ['disk:2', 'motion:31,20', 'gaussian:2', 'disk:7', 'gaussian:20'].map((psf) =>
    cheapestMethod(resolvePsf(psf), { width: 1000, height: 1000 }),
  );
  expect(methods).toEqual(['direct', 'direct', 'separable', 'fft', 'fft']);
  expect([1, 9, 1038, 1074].map(fourierLength)).toEqual([8, 16, 1080, 1080]);
});

describe('PSFs', () => {
  const moment = ({ width, height, data }, term) =>
    total(
      data.map((tap, i) => tap * term((i % width) - (width >> 1), Math.floor(i / width) - (height >> 1))),
    );

  test.each([0.3, 1, 2.5, 7.2])('a disc of radius %f has its exact area', (radius) => {
    expect(total(disc(radius).data)).toBeCloseTo(Math.PI * radius ** 2, 7);
  });

  test('a Gaussian has its variance', () => {
    expect(moment(resolvePsf('gaussian:2.3'), (x) => x * x)).toBeCloseTo(2.3 ** 2, 1);
  });

  test('a streak has its length and its angle, anticlockwise', () => {
    expect(resolvePsf('motion:5,0')).toMatchObject({
      width: 5,
      height: 1,
      data: new Float64Array(5).fill(0.2),
    });
    expect(largestDifference(resolvePsf('motion:2.5,90').data, [0.3, 0.4, 0.3])).toBeLessThan(1e-12);
    for (const degrees of [12.5, 30, 60, 135]) {
      const psf = resolvePsf(`motion:20.5,${degrees}`);
      const angle = (degrees * Math.PI) / 180;
      expect(
        Math.sqrt(12 * moment(psf, (x, y) => (x * Math.cos(angle) - y * Math.sin(angle)) ** 2)),
      ).toBeCloseTo(20.5, 0);
      expect(moment(psf, (x, y) => (x * Math.sin(angle) + y * Math.cos(angle)) ** 2)).toBeLessThan(0.25);
    }
  });

  test.each([
    [{ width: 2, height: 1, data: [0, 0] }, 'all zeros'],
    [{ width: 2, height: 1, data: [1, Number.NaN] }, 'NaN at x 1, y 0'],
    [{ width: 2, height: 1, data: [1, -1] }, 'as much negative as positive'],
    [{ width: 2, height: 2, data: [1, 1, 1] }, 'Expected 4 numbers for psf.data but received 3'],
    ['disk:12', 'The PSF is 25x25, larger than the 20x30 image'],
    ['gaussian:2,5', 'gaussian:SIGMA'],
    ['motion:', 'motion:LENGTH,DEGREES'],
    ['box:3', 'Expected gaussian:SIGMA'],
  ])('%j is refused', (psf, message) => {
    expect(() => checkPsfFits(resolvePsf(psf), { width: 20, height: 30 })).toThrow(message);
  });
});

describe('a PSF file', () => {
  const path = scratchFolder();
  const read = (content) => {
    writeFileSync(path('psf'), content);
    return readPsf(path('psf'));
  };
  const wanted = {
    width: 3,
    height: 2,
    data: Float64Array.of(0.5, 1, 0.25, 0, 1.5, 0.75).map((tap) => tap / 4),
  };

  test.each([
    ['commas', '0.5,1,0.25\n0,1.5,0.75\n'],
    ['commas and spaces', '0.5, 1, 0.25\n0, 1.5, 0.75'],
    ['semicolons with decimal commas', '0,5;1;0,25\n0;1,5;0,75\n'],
    ['tabs and CRLF', '0.5\t1\t0.25\r\n0\t1.5\t0.75\r\n'],
    ['spaces with decimal commas', '  0,5   1 0,25\n0 1,5 0,75'],
    [
      'a BOM, comments and empty lines',
      '\ufeff# measured, twice; by hand\n\n5e-1 1 .25 % top\n\n0 1.5 0.75\n\n',
    ],
    ['quotes, a sep line and empty cells at the end', 'sep=,\n"0.5","1","0.25",\n"0","1.5","0.75",\n,,,'],
    ['UTF-16', Buffer.from('\ufeff0.5\t1\t0.25\r\n0\t1.5\t0.75', 'utf16le')],
    ['big-endian UTF-16', Buffer.from('\ufeff0.5 1 0.25\n0 1.5 0.75', 'utf16le').swap16()],
  ])('reads with %s', async (_, content) => {
    expect(await read(content)).toEqual(wanted);
  });

  test('reads as an 8-bit picture', async () => {
    await writeImage(path('psf.png'), {
      width: 3,
      height: 2,
      channels: 1,
      data: Uint8Array.of(50, 100, 25, 0, 150, 75),
    });
    expect(await readPsf(path('psf.png'))).toEqual(wanted);
  });

  test.each([
    ['1 2 3\n\n4 5\n', 'line 3 has 2 numbers and line 1 has 3'],
    ['1,2\n3,x\n', 'line 2 has "x"'],
    ['1,,2\n1,3,2', 'line 1 has ""'],
    ['#DIV/0!,1\n1,2', 'line 1 has "#DIV/0!"'],
    ['# nothing\n', 'no numbers'],
  ])('%j is refused', async (content, message) => {
    await expect(read(content)).rejects.toThrow(message);
  });
});
