import { describe, expect, test } from 'vitest';
import { denoise, psnr } from '../../src/index.js';
import {
  apply,
  checkAdjoint,
  checkGradient,
  compose,
  filterBank,
  leastSquares,
  linear,
  matrix,
  minimize,
  mrfPrior,
  squaredDistance,
  subsample,
  after as termAfter,
  transpose,
} from '../../src/optim.js';
import { Random } from '../../src/util/random.js';
import { BACKENDS, FAST_BACKENDS, inner, largestDifference, randomPlanar } from '../support/backends.js';
import { solveDense } from '../support/linear.js';
import { sample } from '../support/pictures.js';

describe('the shipped prior', () => {
  test.each([
    [1, {}],
    [3, { colour: true, sigma: 10, weight: 0.5 }],
  ])('has the gradient of its value on %s planes', async (planes, options) => {
    expect(await checkGradient(mrfPrior(options), randomPlanar(9, 8, planes, 1, 30))).toBeLessThan(1e-6);
  });

  test('with a data term of weight 1 is the energy that denoise minimises', async () => {
    const truth = sample('camera', { left: 190, top: 100, width: 64, height: 64 });
    const random = new Random(1);
    const noisy = {
      width: 64,
      height: 64,
      data: Float64Array.from(truth.data, (level) => level + 20 * random.normal()),
    };
    const { x } = await minimize(
      { f: mrfPrior({ sigma: 20 }), g: squaredDistance(noisy), start: noisy },
      { iterations: 200 },
    );
    const asPicture = ({ data }) => ({ ...truth, data: Float32Array.from(data, (level) => level / 255) });
    const { image } = await denoise(asPicture(noisy), { model: 'mrf', sigma: 20, tolerance: 1e-4 });
    expect(psnr(image, asPicture(x))).toBeGreaterThan(50);
    expect(psnr(truth, asPicture(x))).toBeGreaterThan(psnr(truth, asPicture(noisy)) + 6);
  });
});

const differences = [[[-1, 1]], [[-1], [1]], { width: 3, height: 2, data: [1, 2, 3, 4, 5, 6] }];

test.each([
  ['a bank of three filters', () => filterBank(differences)],
  ['a periodic bank', () => filterBank(differences, 'periodic')],
  ['the shipped filters', () => filterBank()],
  ['subsampling', () => subsample(3, { width: 12, height: 9 })],
])('%s has an exact adjoint and a true bound, on every backend', async (_, make) => {
  const operator = make();
  let x = randomPlanar(12, 9, 2, 1);
  expect(await checkAdjoint(operator, x)).toBeLessThan(1e-12);
  const normal = compose(transpose(operator), operator);
  const expected = await apply(normal, x, { backend: 'reference' });
  for (const backend of FAST_BACKENDS)
    expect(largestDifference((await apply(normal, x, { backend })).data, expected.data)).toBeLessThan(
      1e-5 * operator.squaredNorm,
    );
  let gain;
  for (let round = 0; round < 10; round++) {
    const next = await apply(normal, x, { backend: 'reference' });
    gain = Math.sqrt(inner(next.data, next.data) / inner(x.data, x.data));
    x = next;
  }
  expect(gain).toBeLessThanOrEqual(1.000001 * operator.squaredNorm);
});

test.each(BACKENDS)('apply gives the result on its own grid, on %s', async (backend) => {
  const rows = [
    [1, 3, 5, 9],
    [3, 5, 7, 11],
  ];
  const small = await apply(subsample(2, { width: 4, height: 2 }), rows, { backend });
  expect({ ...small, data: [...small.data] }).toEqual({ width: 2, height: 1, planes: 1, data: [3, 8] });
  const { planes, data } = await apply(filterBank(differences.slice(0, 2)), rows, { backend });
  expect([planes, ...data]).toEqual([2, 0, 2, 2, 4, 0, 2, 2, 4, 0, 0, 0, 0, 2, 2, 2, 2]);
  expect([...(await apply(matrix(rows), [1, 0, 0, 1], { backend })).data]).toEqual([10, 14]);
});

describe('an operator in JavaScript', () => {
  const rows = [
    [2, 1, 0],
    [0, 1, 3],
    [1, 0, 1],
    [1, 1, 1],
  ];
  const columns = [0, 1, 2].map((i) => rows.map((row) => row[i]));
  const callbacks = {
    apply: (x) => rows.map((row) => inner(row, x)),
    adjoint: (y) => columns.map((column) => inner(column, y)),
  };

  test('solves least squares as the normal equations do', async () => {
    const operator = linear({ size: 3, ...callbacks });
    const target = [1, 2, 3, 4];
    expect(await checkAdjoint(operator, [0, 0, 0])).toBeLessThan(1e-12);
    expect(operator.squaredNorm).toBeCloseTo(matrix(rows).squaredNorm, 9);
    const expected = solveDense(
      columns.map((a) => columns.map((b) => inner(a, b))),
      callbacks.adjoint(target),
    );
    for (const f of [
      leastSquares(operator, target),
      termAfter(transpose(transpose(operator)), squaredDistance(target)),
    ]) {
      const { x, report } = await minimize({ f, start: [0, 0, 0] }, { tolerance: 1e-10 });
      expect(report.backend).toBe('reference');
      expect(largestDifference(x.data, expected)).toBeLessThan(1e-6);
    }
  });

  test("keeps a picture's shape, and refuses another", async () => {
    const size = { width: 2, height: 2, planes: 2 };
    const reversal = linear({ size, apply: (x) => x.toReversed(), adjoint: (y) => y.toReversed() });
    const data = [1, 2, 3, 4, 5, 6, 7, 8];
    expect(await apply(reversal, { ...size, data })).toEqual({
      ...size,
      data: Float64Array.from(data.toReversed()),
    });
    await expect(apply(reversal, data)).rejects.toThrow('2x2x2');
    expect(() => linear(callbacks)).toThrow('size');
  });

  test.each([
    ['numbers', callbacks],
    ['a typed array', { apply: (x) => Float64Array.from(x), adjoint: (y) => Float64Array.from(y) }],
    ['an exception', { apply: (x) => x.subarray(1), adjoint: (y) => y }],
    ['a bare function', (x) => x],
  ])('that is passed as it is, and gives %s, gets an error that names linear', async (_, operator) => {
    const uses = [
      () => minimize({ f: leastSquares(operator, 1), start: [0, 0, 0] }),
      () => minimize({ f: termAfter(compose(operator), squaredDistance(1)), start: [0, 0, 0] }),
      () => checkAdjoint(operator, [0, 0, 0]),
      () => apply(operator, [0, 0, 0]),
    ];
    for (const use of uses) await expect((async () => use())()).rejects.toThrow('linear({');
  });
});
