import { describe, expect, test } from 'vitest';
import { toPlanar } from '../../src/image/planes.js';
import { withNoise } from '../../src/image/synthetic.js';
import {
  box,
  fista,
  gradient,
  identity,
  l1Distance,
  leastSquares,
  minimize,
  phila,
  smoothTotalVariation,
  squaredDistance,
  sumOf,
} from '../../src/optim.js';
import { total } from '../../src/util/numbers.js';
import {
  BACKENDS,
  evaluate,
  FAST_BACKENDS,
  inner,
  largestDifference,
  randomPlanar,
} from '../support/backends.js';
import { historyOf } from '../support/history.js';
import { laplacianMatrix } from '../support/linear.js';
import { sample } from '../support/pictures.js';

function smoothTv(crop) {
  const noisy = toPlanar(withNoise(sample('camera', crop), 25, 1));
  return {
    f: sumOf(squaredDistance(noisy, 0.0531), smoothTotalVariation(1)),
    g: box(0),
    start: { ...noisy, data: noisy.data.map((value) => Math.max(0, value)) },
  };
}
const small = smoothTv({ left: 200, top: 100, width: 37, height: 29 });

test('smoothed TV has the gradient of its value', async () => {
  const f = smoothTotalVariation(0.3, 2);
  const [u, direction] = [1, 2].map((seed) => randomPlanar(7, 6, 3, seed));
  const at = async (h) =>
    total(
      await evaluate('reference', { ...u, data: u.data.map((a, i) => a + h * direction.data[i]) }, 1, (x) => [
        f.value(x),
      ]),
    );
  expect(inner(await evaluate('reference', u, 3, f.gradient), direction.data)).toBeCloseTo(
    ((await at(1e-5)) - (await at(-1e-5))) / 2e-5,
    6,
  );
});

test.each(BACKENDS)('least-norm subgradients on %s', async (backend) => {
  const pairs = (x, slopes) => ({
    width: x.length,
    height: 1,
    planes: 2,
    data: new Float32Array([...x, ...slopes]),
  });
  const least = async (g, input) =>
    Array.from(
      await evaluate(backend, input, 1, ([x, slope]) => g.leastSubgradient([x], [slope])),
      (value) => value + 0,
    );
  expect(await least(box(0, 1), pairs([0, 0, 0.5, 1, 1], [2, -2, 3, 2, -2]))).toEqual([0, -2, 3, 2, 0]);
  expect(await least(l1Distance(1, 2), pairs([1, 1, 1, 0, 3], [1, 5, -3, 1, 1]))).toEqual([0, 3, -1, -1, 3]);
});

test('Phila-CG takes the steps of conjugate gradients on a quadratic', async () => {
  const data = randomPlanar(8, 6, 1, 1, 10);
  const problem = {
    f: sumOf(leastSquares(gradient), squaredDistance(data, 0.05)),
    g: box(),
    start: { ...data, data: new Float64Array(48) },
  };
  const history = await historyOf('reference', phila.with({ rule: 'cg' }), () => problem, 15);
  const matrix = laplacianMatrix(8, 6, 0.05);
  let r = [...data.data].map((value) => 0.05 * value);
  let x = r.map(() => 0);
  let p = r;
  expect(history).toHaveLength(15);
  for (const state of history) {
    const product = matrix.map((row) => inner(row, p));
    const step = inner(r, r) / inner(p, product);
    const next = r.map((value, i) => value - step * product[i]);
    x = x.map((value, i) => value + step * p[i]);
    p = next.map((value, i) => value + (inner(next, next) / inner(r, r)) * p[i]);
    r = next;
    expect(largestDifference(state.x, x)).toBeLessThan(1e-9);
  }
});

test("on smooth TV, Phila-BB2 needs under a third of FISTA's evaluations to reach 1e-5", async () => {
  const problem = () => smoothTv({ left: 128, top: 64, width: 256, height: 256 });
  const least = (await historyOf('reference', phila, problem, 200)).at(-1).energy;
  const reached = ({ energy }) => energy <= least * (1 + 1e-5);
  const [ours, theirs] = await Promise.all(
    [phila, fista].map((solver) => historyOf('reference', solver, problem, 1000, reached)),
  );
  expect(reached(theirs.at(-1))).toBe(true);
  expect(3 * ours.at(-1).evaluations, `${ours.at(-1).evaluations} against ${theirs.length}`).toBeLessThan(
    theirs.length,
  );
});

const optimum = (await minimize(small, { backend: 'reference', iterations: 5000, tolerance: 0 })).x.data;

describe.each(BACKENDS)('on %s', (backend) => {
  test.each([
    [{ rule: 'l' }, 150],
    [{ rule: 'bb1' }, 150],
    [{ rule: 'bb2' }, 120],
    [{ rule: 'cg' }, 200],
    [{ metric: true }, 120],
    [{ rule: 'bb1', metric: true }, 150],
    [{ inertia: false }, 300],
  ])('%j reaches the optimum within %i iterations', async (options, iterations) => {
    const { x, report } = await minimize(small, {
      solver: phila.with(options),
      backend,
      iterations,
      tolerance: 2e-6,
    });
    expect(report.stop).toBe('converged');
    expect(largestDifference(x.data, optimum)).toBeLessThan(0.3);
  });

  test('soft thresholding solves the lasso with K = I, from outside any zero', async () => {
    const data = randomPlanar(30, 1, 1, 3);
    const { x } = await minimize(
      { f: leastSquares(identity, data), g: l1Distance(0, 0.5), start: data },
      { solver: phila, backend },
    );
    expect(
      largestDifference(
        x.data,
        data.data.map((value) => Math.sign(value) * Math.max(0, Math.abs(value) - 0.5)),
      ),
    ).toBeLessThan(1e-5);
  });
});

test.each(FAST_BACKENDS)(
  'on %s the search ends at the floor with a reason, at one readback in ten iterations',
  async (backend) => {
    const { x, report } = await minimize(small, { solver: phila, backend, iterations: 3000, tolerance: 0 });
    expect(report.stop).toBe('precision');
    expect(largestDifference(x.data, optimum)).toBeLessThan(0.02);
    expect(report.evaluations).toBeLessThan(2 * report.iterations);
    if (report.gpu) expect(report.gpu.readbacks).toBeLessThanOrEqual(report.iterations / 10);
  },
);
