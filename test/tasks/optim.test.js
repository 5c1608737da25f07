import { describe, expect, test } from 'vitest';
import * as optim from '../../src/optim.js';
import { BACKENDS, inner, largestDifference, onGrid, randomPlanar } from '../support/backends.js';

const {
  checkAdjoint,
  checkGradient,
  iterate,
  l1Distance,
  leastSquares,
  matrix,
  minimize,
  potential,
  smooth,
  squaredDistance,
} = optim;
const picture = randomPlanar(11, 9, 2, 1);
const rows = [
  [1, 2, 3],
  [4, -5, 6],
];
const lasso = { f: leastSquares(matrix(rows), [1, 2]), g: l1Distance(0, 0.1), start: [0, 0, 0] };

test.each(
  BACKENDS.flatMap((backend) =>
    [
      [1, 5],
      [70, 1],
      [37, 45],
    ].map((size) => [backend, ...size]),
  ),
)('on %s a matrix of %i columns and %i rows multiplies each plane', async (backend, width, height) => {
  const entries = randomPlanar(width, height, 1, 1);
  const x = randomPlanar(width, 1, 2, 2);
  const part = ({ data }, i) => data.subarray(i * width, (i + 1) * width);
  const truth = Array.from({ length: 2 * height }, (_, i) =>
    inner(part(entries, i % height), part(x, Math.floor(i / height))),
  );
  expect(
    largestDifference(await onGrid(backend, x, { width: height, height: 1 }, matrix(entries).apply), truth),
  ).toBeLessThan(1e-4);
});

test("a matrix's norm is just over its largest singular value", () => {
  expect(
    matrix([
      [3, 4],
      [4, 3],
    ]).squaredNorm / 49,
  ).toBeCloseTo(1.02, 6);
});

describe('checks', () => {
  test.each([
    ['gradient', optim.gradient, picture],
    ['haar', optim.haar, randomPlanar(16, 8, 2, 1)],
    ['blur', optim.blur('motion:4,30', picture), picture],
    [
      'a product',
      optim.compose(optim.transpose(matrix(rows)), optim.diagonal([2, -1]), matrix(rows)),
      [0, 0, 0],
    ],
    ['matrix', matrix(rows), [0, 0, 0]],
  ])('%s has the right adjoint, and least squares the right gradient', async (_, operator, like) => {
    expect(await checkAdjoint(operator, like)).toBeLessThan(1e-12);
    expect(await checkGradient(leastSquares(operator, 1), like)).toBeLessThan(1e-6);
  });

  test('rules keep gradients right', async () => {
    const distance = optim.envelope(optim.l2Ball(0.5), 0.3);
    const f = optim.after(matrix(rows), optim.weighted(2, optim.shifted([1, 2], optim.scaled(-3, distance))));
    expect(await checkGradient(f, [1, 2, 3])).toBeLessThan(1e-6);
  });

  test('show a wrong gradient and a wrong adjoint', async () => {
    expect(
      await checkGradient(smooth({ value: ([x]) => x ** 3, gradient: ([x]) => [3.01 * x * x] }), [2]),
    ).toBeGreaterThan(1e-3);
    expect(
      await checkAdjoint(
        {
          apply: matrix([
            [1, 2],
            [3, 4],
          ]).apply,
          adjoint: matrix([
            [1, 2],
            [3, 4],
          ]).apply,
        },
        [0, 0],
      ),
    ).toBeGreaterThan(0.01);
  });
});

describe.each(BACKENDS)('on %s', (backend) => {
  test('the history has every iteration, and ends on the report', async () => {
    const { report } = await minimize(lasso, { backend, history: true, iterations: 25 });
    expect(report.history.map(({ iteration }) => iteration)).toEqual(
      Array.from({ length: 25 }, (_, i) => i + 1),
    );
    expect(report.history.at(-1)).toMatchObject({ energy: report.energy, residual: report.residual });
  });

  test("iterate gives minimize's steps, and refuses a stale one", async () => {
    let last;
    for await (const step of iterate(lasso, { backend })) {
      last = step;
      if (step.iteration < 7) continue;
      const { x, report } = await minimize(lasso, { backend, iterations: 7 });
      expect([await step.x(), (await step.measure()).energy]).toEqual([x, report.energy]);
      break;
    }
    await expect(last.x()).rejects.toThrow('the latest step');
  });
});

test('matrix completion by the nuclear norm comes near a matrix of rank one', async () => {
  const truth = [1, 2, 3, 4].map((a) => [1, -1, 2, 1, 3].map((b) => a * b));
  const seen = truth.map((row, y) => row.map((_, x) => Number(x !== y)));
  const f = leastSquares(
    optim.diagonal(seen),
    truth.map((row, y) => row.map((value, x) => value * seen[y][x])),
  );
  const { x } = await minimize(
    { f, g: optim.nuclearNorm(0.01), start: seen },
    { solver: optim.restartedFista },
  );
  expect(largestDifference(x.data, truth.flat())).toBeLessThan(0.05);
});

test('a problem of constraints alone is solved', async () => {
  const { x } = await minimize({ g: [optim.simplex(), optim.box(0, 0.4)], start: [5, 0, 0] });
  expect(x.data[0] + x.data[1] + x.data[2]).toBeCloseTo(1, 5);
  expect(Math.max(...x.data)).toBeLessThan(0.4001);
});

test.each([
  [() => matrix([[1, 2], [3]]), 'Expected 2 numbers for matrix[1]'],
  [() => minimize({ ...lasso, start: [0, 0] }), 'a vector of 3 entries'],
  [() => minimize({ ...lasso, f: leastSquares(matrix(rows), [1, 2, 3]) }), 'the size of what it meets'],
  [() => minimize({ start: [1] }), 'for f or g'],
  [() => potential('fn value(x: f32) -> f32 { return x; }'), 'needs fn derivative(x: f32) -> f32'],
  [
    () => potential('fn value(x: f32) -> f32 { return sin(x); } fn derivative(x: f32) -> f32 { return x; }'),
    'sin is not defined',
  ],
  [
    () => minimize({ f: smooth({ value: () => 0, gradient: () => [1] }), start: [1, 2] }),
    'Expected 2 numbers for the result of gradient',
  ],
  [
    () => minimize({ f: smooth({ value() {}, gradient: (x) => x }), start: [1, 2] }),
    'a number for the result of value',
  ],
  [
    () => minimize({ f: squaredDistance(1), g: optim.nuclearNorm(), start: rows }, { backend: 'cpu' }),
    'use the reference backend',
  ],
  [() => optim.conjugate(optim.l0Norm()), 'a convex term'],
  [() => checkAdjoint(optim.haar, picture), 'multiples of 8'],
  [() => optim.weighted(-1, lasso.g), 'for weight'],
])('a mistake is named (%#)', async (attempt, message) => {
  await expect((async () => attempt())()).rejects.toThrow(message);
});

test('with no solver named, a badly scaled line is fitted', async () => {
  const f = leastSquares(matrix([100, 200, 300, 400].map((t) => [1, t])), [7, 9, 11, 13]);
  const { x } = await minimize({ f, start: [0, 0] });
  expect(largestDifference(x.data, [5, 0.02])).toBeLessThan(0.01);
});

test('with no solver named, a problem that is not convex goes to iPiano', async () => {
  expect((await minimize({ ...lasso, g: optim.l0Norm(0.1) })).report.solver).toMatch(/ipiano/);
});

test('a gradient of the wrong sign is not taken for the limit of precision', async () => {
  const f = smooth({ value: ([x]) => x * x, gradient: ([x]) => [-2 * x] });
  expect((await minimize({ f, start: [3] })).report.stop).toBe('line-search');
});

test.each([
  ['no "G"', () => minimize({ f: lasso.f, G: lasso.g, start: lasso.start })],
  ['second argument', () => minimize({ ...lasso, solver: optim.fista })],
  ['received { f, x0 }', () => minimize({ f: lasso.f, x0: [0] })],
  ['matrix(rows)', () => leastSquares(rows, [1, 2])],
  ['one smooth term', () => optim.sumOf(lasso.f, lasso.g)],
  ['sumOf', () => minimize({ ...lasso, f: [lasso.f] })],
  ['ipiano.with', () => minimize(lasso, { solver: optim.ipiano({ beta: 0.5 }) })],
  ['2 or more for upper', () => optim.box([0, 2], [1, 1])],
  ['not interleaved', () => squaredDistance({ width: 1, height: 1, channels: 3, data: [1, 2, 3] })],
  [
    'returns a bool',
    () => potential('fn value(x: f32) -> f32 { return x > 0.0; } fn derivative(x: f32) -> f32 { return x; }'),
  ],
])('a natural mistake is told of %s', async (message, attempt) => {
  await expect((async () => attempt())()).rejects.toMatchObject({
    name: 'LimpidError',
    message: expect.stringContaining(message),
  });
});
