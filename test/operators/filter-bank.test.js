import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { extension } from '../../src/operators/border.js';
import { filters } from '../../src/operators/filter-bank.js';
import { peakGain } from '../../src/operators/gain.js';
import { studentT, studentTDerivative, studentTField } from '../../src/terms/student-t.js';
import { total } from '../../src/util/numbers.js';
import {
  BACKENDS,
  evaluate,
  FAST_BACKENDS,
  inner,
  largestDifference,
  onGrid,
  randomPlanar,
} from '../support/backends.js';

const randomBank = (size, count) => ({
  size,
  taps: randomPlanar(size * size, count, 1, 5, 0.2).data,
  weights: randomPlanar(count, 1, 1, 6).data.map(Math.abs),
});

describe.each(BACKENDS)('borders on %s', (backend) => {
  test.each([
    ['zero', [0, 0, 0, 0, 1, 2, 3, 0, 0]],
    ['mirror', [3, 3, 2, 1, 1, 2, 3, 3, 2]],
    ['periodic', [3, 1, 2, 3, 1, 2, 3, 1, 2]],
  ])('%s extends as it says', async (border, wanted) => {
    const row = { width: 3, height: 1, planes: 1, data: new Float32Array([1, 2, 3]) };
    const { apply } = extension(border, { left: 4, right: 2, top: 0, bottom: 0 });
    expect([...(await onGrid(backend, row, { width: 9, height: 1 }, apply))]).toEqual(wanted);
  });

  test('folding is the adjoint of extending, and of cropping', async () => {
    const side = fc.integer({ min: 1, max: 30 });
    const margin = fc.integer({ min: -4, max: 12 });
    const margins = fc.record({ left: margin, right: margin, top: margin, bottom: margin });
    const property = fc.asyncProperty(
      side,
      side,
      margins,
      fc.constantFrom('zero', 'mirror', 'periodic'),
      async (width, height, m, border) => {
        const frame = { width: width + m.left + m.right, height: height + m.top + m.bottom };
        fc.pre(frame.width > 0 && frame.height > 0);
        const x = randomPlanar(width, height, 2, 1);
        const y = randomPlanar(frame.width, frame.height, 2, 2);
        const { apply, adjoint } = extension(border, m);
        const forward = inner(await onGrid(backend, x, frame, apply), y.data);
        expect(forward).toBeCloseTo(inner(await onGrid(backend, y, { width, height }, adjoint), x.data), 3);
      },
    );
    await fc.assert(property, { seed: 4, numRuns: 60 });
  });
});

const SHAPES = [
  [1, 1, 7, 5],
  [1, 37, 7, 48],
  [17, 19, 9, 3],
  [45, 45, 3, 8],
  [141, 70, 5, 6],
  [40, 33, 7, 48],
];

describe.each(BACKENDS)('the bank on %s', (backend) => {
  test.each(SHAPES)('%ix%i, size %i: Kᵀ is the exact adjoint of K', async (width, height, size, count) => {
    // With the identity as the formula, ⟨v, Σ θ KᵀK u⟩ is a quarter of Σ θ (‖K(u + v)‖² − ‖K(u − v)‖²).
    const bank = filters(randomBank(size, count));
    const [u, v] = [1, 2].map((seed) => randomPlanar(width, height, 1, seed));
    const square = (t) => ({ op: 'mul', args: [t, t] });
    const energy = async (sign) =>
      total(
        await evaluate(backend, { ...u, data: u.data.map((a, i) => a + sign * v.data[i]) }, 1, (x) =>
          bank.sum(x, square),
        ),
      );
    const above = await energy(1);
    const below = await energy(-1);
    const product = inner(await evaluate(backend, u, 1, (x) => bank.adjoint(x, (t) => t)), v.data);
    expect(Math.abs(product - (above - below) / 4)).toBeLessThan(
      (backend === 'reference' ? 1e-13 : 1e-6) * (above + below),
    );
  });
});

describe.each(FAST_BACKENDS)('%s agrees with reference', (backend) => {
  test.each(SHAPES)('%ix%i, size %i, %i filters', async (width, height, size, count) => {
    const bank = filters(randomBank(size, count));
    const u = randomPlanar(width, height, 2, 3);
    const maps = [
      [u, (x) => bank.adjoint(x, studentTDerivative)],
      [u, (x) => bank.sum(x, studentT)],
      [{ width: size * size + 1, height: count }, (x) => bank.moments(x, studentT, studentTDerivative)],
    ];
    for (const [shape, map] of maps) {
      const truth = await onGrid('reference', u, shape, map);
      const scale = truth.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
      expect(largestDifference(await onGrid(backend, u, shape, map), truth)).toBeLessThan(2e-5 * scale);
    }
  });
});

test("the Student-t field's value is its formula, and its gradient the finite difference", async () => {
  const taps = new Float64Array(9);
  [taps[4], taps[5]] = [-1, 1];
  const ramp = { width: 3, height: 1, planes: 1, data: new Float64Array([0, 0.01, 3]) };
  const density = await evaluate('reference', ramp, 1, (x) => [
    studentTField({ size: 3, taps, weights: new Float64Array([2]) }).value(x),
  ]);
  expect(largestDifference(density, [2 * Math.log1p(1e-4), 2 * Math.log1p(2.99 ** 2), 0])).toBeLessThan(
    1e-15,
  );

  const f = studentTField(randomBank(7, 6));
  const [u, direction] = [1, 2].map((seed) => randomPlanar(11, 9, 2, seed));
  const at = async (h) =>
    total(
      await evaluate('reference', { ...u, data: u.data.map((a, i) => a + h * direction.data[i]) }, 1, (x) => [
        f.value(x),
      ]),
    );
  expect(inner(await evaluate('reference', u, 2, f.gradient), direction.data)).toBeCloseTo(
    ((await at(1e-5)) - (await at(-1e-5))) / 2e-5,
    5,
  );
});

test('the peak gain of the two differences is 8', () => {
  const taps = new Float64Array(18);
  [taps[4], taps[5], taps[13], taps[16]] = [-1, 1, -1, 1];
  expect(peakGain({ size: 3, taps, weights: new Float64Array([1, 1]) })).toBeCloseTo(8, 12);
});
