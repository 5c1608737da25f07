import { describe, expect, test } from 'vitest';
import { upload } from '../../src/backends/backend.js';
import { computed } from '../../src/backends/computed.js';
import { eachVoxel, extentOf, voxelCount } from '../../src/backends/extent.js';
import { planeFor, slicesOn, volumeConvolution, volumeSpectrum } from '../../src/operators/volume.js';
import { microscopePsf } from '../../src/psf/optics.js';
import { resolvePsf } from '../../src/psf/psf.js';
import { focusOf } from '../../src/psf/volume.js';
import { bricksOf } from '../../src/tasks/volume/bricks.js';
import { bessel } from '../../src/util/bessel.js';
import { Random } from '../../src/util/random.js';
import { BACKENDS, largestDifference, on } from '../support/backends.js';

const randomVolume = (extent, random) => ({
  ...extent,
  data: Float64Array.from({ length: voxelCount(extent) }, () => random.uniform()),
});

describe.each(BACKENDS)('on %s', (name) => {
  test.each([[[8, 8, 8]], [[40, 16, 24]], [[16, 24, 40]]])(
    'convolution on %j and its adjoint equal the direct sums',
    async (sides) => {
      const random = new Random(1);
      const grid = extentOf(sides);
      const [x, filter] = [grid, extentOf([3, 4, 5])].map((extent) => randomVolume(extent, random));
      const direct = [1, -1].map((sign) => {
        const sums = new Float64Array(x.data.length);
        eachVoxel(grid, (index, ...place) =>
          eachVoxel(filter, (tap, dx, dy, dz) => {
            const [column, row, slice] = [dx - 1, dy - 2, dz - 2].map(
              (offset, axis) => (place[axis] - sign * offset + sides[axis]) % sides[axis],
            );
            sums[index] += filter.data[tap] * x.data[(slice * grid.height + row) * grid.width + column];
          }),
        );
        return sums;
      });
      const found = await on(name, (backend) => {
        const { apply, adjoint } = volumeConvolution(volumeSpectrum(backend, filter, grid), grid.depth);
        const field = upload(backend, { ...planeFor(grid), data: x.data });
        return backend.read([computed(field, apply), computed(field, adjoint)]);
      });
      for (const i of [0, 1])
        expect(largestDifference(found[i], direct[i])).toBeLessThan(name === 'reference' ? 1e-11 : 1e-4);
    },
  );

  test('the next slice is 0 past the last', async () => {
    const grid = extentOf([2, 2, 3]);
    const data = Float32Array.from({ length: 12 }, (_, i) => i + 1);
    const [next] = await on(name, (backend) =>
      backend.read([computed(upload(backend, { ...planeFor(grid), data }), (x) => slicesOn(x, 1, grid))]),
    );
    expect([...next]).toEqual([5, 6, 7, 8, 9, 10, 11, 12, 0, 0, 0, 0]);
  });
});

test("Bessel's functions match Abramowitz and Stegun's table", () => {
  const found = [bessel(0, 1), bessel(0, 10), bessel(1, 2), bessel(1, 15)];
  expect(largestDifference(found, [0.7651976866, -0.2459357645, 0.5767248078, 0.2051040386])).toBeLessThan(
    1e-9,
  );
});

test("a microscope's PSF has the textbook's widths, and a pinhole removes its haze", () => {
  const objective = { aperture: 0.4, wavelength: 500, index: 1 };
  const voxel = [100, 100, 800];
  const [wide, confocal] = [undefined, 0.3].map((pinhole) =>
    microscopePsf(objective, voxel, [30, 30, 10], pinhole),
  );
  const widthsOf = (psf) => focusOf(psf).widths.map((width, axis) => 2.355 * width * voxel[axis]);
  const [across, , along] = widthsOf(wide);
  expect(across / ((0.514 * 500) / 0.4)).toBeCloseTo(1, 1);
  expect(along / ((0.886 * 500) / (1 - Math.sqrt(1 - 0.4 ** 2)))).toBeCloseTo(1, 1);
  expect(widthsOf(confocal)[0] / across).toBeCloseTo(0.7, 1);
  const lightOf = ({ width, height, depth, data }, slice) =>
    data
      .subarray(((depth >> 1) + slice) * width * height, ((depth >> 1) + slice + 1) * width * height)
      .reduce((a, b) => a + b);
  expect(lightOf(wide, 6) / lightOf(wide, 0)).toBeGreaterThan(0.9);
  expect(lightOf(confocal, 6) / lightOf(confocal, 0)).toBeLessThan(0.2);
});

test("Moffat's profile halves at its half width, and Airy's is dark at its radius", () => {
  const along = ({ data }, pixels) => data[(data.length >> 1) + pixels] / data[data.length >> 1];
  for (const beta of [1.8, 4]) expect(along(resolvePsf(`moffat:12,${beta}`), 6)).toBeCloseTo(0.5, 1);
  expect(along(resolvePsf('moffat:12,2'), 18)).toBeCloseTo((1 + 9 * (Math.SQRT2 - 1)) ** -2, 3);
  expect(along(resolvePsf('airy:10'), 10)).toBeLessThan(1e-3);
  expect(along(resolvePsf('airy:10'), 13)).toBeCloseTo(0.017, 2);
  expect(() => resolvePsf('moffat:3,1')).toThrow('a beta over 1');
});

test('bricks keep every voxel once, away from their cut faces', () => {
  const random = new Random(2);
  for (let trial = 0; trial < 200; trial++) {
    const sides = [300, 300, 80].map((most) => 2 + random.below(most));
    const reach = [20, 20, 10].map((most) => random.below(most));
    const { grid, bricks } = bricksOf(extentOf(sides), reach, random.logUniform(2e5, 1e7));
    const kept = bricks.map((spans) => spans.reduce((product, { from, to }) => product * (to - from), 1));
    expect(kept.reduce((a, b) => a + b)).toBe(sides[0] * sides[1] * sides[2]);
    const isSound = ({ start, length, from, to }, axis) =>
      start + length <= sides[axis] &&
      length + reach[axis] <= Object.values(grid)[axis] &&
      (from === 0 || from - start >= reach[axis] - 1) &&
      (to === sides[axis] || start + length - to >= reach[axis] - 1);
    expect(bricks.filter((spans) => !spans.every(isSound))).toEqual([]);
  }
});
