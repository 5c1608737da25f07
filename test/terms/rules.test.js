// The rules that make new terms keep what solvers need of the old ones.
import { expect, test } from 'vitest';
import {
  conjugate,
  ipiano,
  l1Distance,
  logNorm,
  minimize,
  nonNegativeTotalVariation,
  shifted,
  squaredDistance,
  weighted,
} from '../../src/optim.js';
import { largestDifference } from '../support/backends.js';

const data = [1, 5, -2, 4];
const solved = async (g, options) =>
  (await minimize({ f: squaredDistance(data), g, start: [0, 0, 0, 0] }, { iterations: 300, ...options })).x
    .data;

test('a weighted conjugate is still a box that a solver can start in', async () => {
  const x = await solved(weighted(2, conjugate(l1Distance())), { solver: ipiano });
  expect(largestDifference(x, [1, 1, -1, 1])).toBeLessThan(1e-3);
});

test.each([
  ['that is not convex', (weight) => logNorm(1, weight)],
  ['with no closed-form prox', (weight) => nonNegativeTotalVariation(weight)],
])('a term %s can be weighted', async (_, term) => {
  const own = await solved(term(0.8));
  expect(largestDifference(own, data)).toBeGreaterThan(0.1);
  expect(largestDifference(await solved(weighted(2, term(0.4))), own)).toBeLessThan(1e-2);
});

test('a term with no closed-form prox says that it cannot be shifted', async () => {
  await expect(solved(shifted(1, nonNegativeTotalVariation()))).rejects.toThrow(
    'cannot be scaled or shifted',
  );
});

test('constant steps do without a smooth term', async () => {
  const { x } = await minimize(
    { g: l1Distance(1), start: [0] },
    { solver: ipiano.with({ steps: 'constant' }) },
  );
  expect(x.data[0]).toBeCloseTo(1, 3);
});
