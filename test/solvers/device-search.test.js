// Line searches that decide on the device, against the same solvers deciding on the host.
import { describe, expect, test } from 'vitest';
import { testCard, withNoise } from '../../src/image/synthetic.js';
import { denoise } from '../../src/index.js';
import { box, ipiano, l1Distance, leastSquares, matrix, minimize, phila } from '../../src/optim.js';
import { Random } from '../../src/util/random.js';
import { hasAdapter, largestDifference } from '../support/backends.js';

const random = new Random(4);
const rows = Array.from({ length: 30 }, () => Array.from({ length: 20 }, () => random.between(0, 1) ** 4));
const f = leastSquares(
  matrix(rows),
  rows.map(() => random.between(0, 3)),
);
const lasso = { f, g: l1Distance(0, 0.05), start: Array(20).fill(1) };

describe.runIf(hasAdapter)('on an adapter', () => {
  test.each([
    ['lazy iPiano from a small L', ipiano.with({ lipschitz: 0.5 }), 30],
    ['backtracking iPiano', ipiano.with({ steps: 'backtracking', lipschitz: 2 }), 30],
    ['Phila-BB2', phila, 10],
    ['Phila-BB1', phila.with({ rule: 'bb1' }), 10],
    ['Phila-CG', phila.with({ rule: 'cg' }), 10],
    ['Phila-L with too long a step', phila.with({ rule: 'l', step: 3 }), 10],
    ['VMILA', phila.with({ inertia: false }), 10],
  ])('%s takes the steps and the trials of reference', async (_, solver, iterations) => {
    const [found, truth] = await Promise.all(
      ['webgpu', 'reference'].map((backend) =>
        minimize(lasso, { solver, backend, iterations, tolerance: 0 }),
      ),
    );
    expect(found.report).toMatchObject({
      iterations,
      evaluations: truth.report.evaluations,
      stop: 'iterations',
    });
    expect(largestDifference(found.x.data, truth.x.data)).toBeLessThan(1e-3);
  });

  test("Phila's metric gives the optimum of reference", async () => {
    const positivePart = (x) => matrix(rows).adjoint(matrix(rows).apply(x));
    const problem = { ...lasso, f: { ...f, positivePart }, g: box(0) };
    const [found, truth] = await Promise.all(
      ['webgpu', 'reference'].map((backend) =>
        minimize(problem, { solver: phila.with({ metric: true }), backend }),
      ),
    );
    expect(found.report.energy / truth.report.energy).toBeCloseTo(1, 4);
  });

  test.each(['ipiano-lazy', 'ipiano-backtracking', 'phila', 'phila-bb1', 'vmila'])(
    '%s reads back once in ten iterations at most',
    async (solver) => {
      const noisy = withNoise(testCard(24, 20, 1), 25, 1);
      const options = { model: 'smooth-tv', solver, sigma: 25, iterations: 40, tolerance: 1e-9 };
      const [found, truth] = await Promise.all(
        ['webgpu', 'reference'].map((backend) => denoise(noisy, { ...options, backend })),
      );
      expect(found.report.iterations).toBe(40);
      expect(found.report.gpu.readbacks).toBeLessThanOrEqual(4);
      expect(found.report.energy / truth.report.energy).toBeCloseTo(1, 2);
    },
  );

  test('an abort ends a search', async () => {
    const controller = new AbortController();
    const options = { solver: ipiano, backend: 'webgpu', tolerance: 0, signal: controller.signal };
    await expect(minimize(lasso, { ...options, onProgress: () => controller.abort('enough') })).rejects.toBe(
      'enough',
    );
  });
});
