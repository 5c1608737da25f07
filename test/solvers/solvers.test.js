import { describe, expect, test } from 'vitest';
import { upload } from '../../src/backends/backend.js';
import { toPlanar } from '../../src/image/planes.js';
import { withNoise } from '../../src/image/synthetic.js';
import { dualRof } from '../../src/models/rof.js';
import {
  fista,
  gradient,
  huberConjugate,
  ipiasco,
  leastSquares,
  minimize,
  squaredDistance,
} from '../../src/optim.js';
import { optimalSteps } from '../../src/solvers/ipiasco.js';
import { BACKENDS, distance, inner, largestDifference, on, randomPlanar } from '../support/backends.js';
import { laplacianMatrix, solveDense } from '../support/linear.js';
import { sample } from '../support/pictures.js';

test("iPiasco's steps and rates are the paper's", () => {
  const { alpha, beta, rate } = optimalSteps(leastSquares(gradient), huberConjugate(0.1));
  expect(largestDifference([alpha, beta, rate], [5 / 12, 2 / 3, 0.8])).toBeLessThan(1e-14);
  expect(optimalSteps(leastSquares(gradient), huberConjugate(1e-4)).rate).toBeCloseTo(0.992954, 6);
});

test('Table 1 of the iPiasco paper, within 3 iterations a column', () =>
  on('reference', async (backend) => {
    // The counts hardly depend on the picture or its size.
    const clean = sample('camera', { left: 160, top: 60, width: 128, height: 128 });
    const noisy = upload(backend, toPlanar(withNoise(clean, 25, 1), Float64Array));
    const history = async (count, look) => {
      const iterates = ipiasco(dualRof({ noisy, lambda: 0.05, epsilon: 0.1 }));
      const seen = [];
      while (seen.length < count) seen.push(look((await iterates.next()).value.x.data));
      return seen;
    };
    const optimum = (await history(260, (p) => p)).at(-1);
    const length = Math.sqrt(inner(optimum, optimum));
    const errors = await history(170, (p) => distance(p, optimum) / length);
    const counts = [2, 4, 6, 8, 10, 12, 14].map(
      (digits) => 1 + errors.findIndex((error) => error < 10 ** -digits),
    );
    expect(largestDifference(counts, [25, 48, 71, 92, 114, 135, 157]), String(counts)).toBeLessThanOrEqual(3);
  }));

const data = randomPlanar(9, 7, 1, 4, 50);
const smoothing = { f: leastSquares(gradient), g: squaredDistance(data, 0.3), start: data };

describe.each(BACKENDS)('minimize on %s', (backend) => {
  const optimum = solveDense(
    laplacianMatrix(9, 7, 0.3),
    data.data.map((value) => 0.3 * value),
  );

  test.each([
    [ipiasco, 50],
    [fista, 260],
  ])('%o reaches the direct solution within %i iterations', async (solver, ceiling) => {
    const { x, report } = await minimize(smoothing, { solver, backend });
    expect(report).toMatchObject({ stop: 'converged', solver: solver.name, backend });
    expect(report.iterations).toBeLessThanOrEqual(ceiling);
    expect(largestDifference(x.data, optimum)).toBeLessThan(2e-3);
  });
});

describe('minimize', () => {
  test('says what a solver is missing', async () => {
    const flat = { ...smoothing, g: huberConjugate(0) };
    await expect(minimize(flat, { solver: ipiasco })).rejects.toThrow(
      'iPiasco needs f or g to be strongly convex',
    );
    const unknown = { ...smoothing, f: { ...smoothing.f, lipschitz: undefined } };
    await expect(minimize(unknown, { solver: fista })).rejects.toThrow('FISTA needs a Lipschitz constant');
  });

  test('reports a run that blows up', async () => {
    const wrong = { ...smoothing, f: { ...smoothing.f, lipschitz: 0.01 } };
    await expect(minimize(wrong, { backend: 'cpu' })).rejects.toMatchObject({ code: 'diverged' });
  });

  test('checks its arrays', async () => {
    await expect(minimize({ ...smoothing, start: { width: 3, data: [1, 2] } })).rejects.toThrow(
      'Expected 3 numbers for start.data but received 2',
    );
    expect(() => squaredDistance({ width: 2, data: [1, Number.NaN] })).toThrow('centre.data[1]');
  });
});
