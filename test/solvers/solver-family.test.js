// Every solver on every problem that it fits, against optima that are known by construction.
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import * as optim from '../../src/optim.js';
import { BACKENDS, inner, largestDifference, randomPlanar } from '../support/backends.js';

const {
  box,
  composite,
  formula,
  l1Distance,
  leastSquares,
  logNorm,
  matrix,
  minimize,
  potential,
  simplex,
  smooth,
  squaredDistance,
  sumOf,
} = optim;
const byName = { ...optim };
const numbers = (count, seed) => [...randomPlanar(count, 1, 1, seed).data];
const rows = Array.from({ length: 14 }, (_, i) => numbers(10, i).map((entry) => entry / 4));
const b = numbers(14, 99);
const misfit = leastSquares(matrix(rows), b);
const RIDGE = 0.1;

/** A strongly convex f whose gradient at `optimum` is minus `subgradient`. */
function smoothPart(optimum, subgradient) {
  const residual = rows.map((row, i) => inner(row, optimum) - b[i]);
  const centre = optimum.map(
    (value, j) =>
      value +
      (subgradient[j] +
        inner(
          rows.map((row) => row[j]),
          residual,
        )) /
        RIDGE,
  );
  const tilt = potential(
    'fn value(x: f32, a: f32) -> f32 { return a * x; } fn derivative(x: f32, a: f32) -> f32 { return a; }',
    {
      parameters: [centre.map((value) => -RIDGE * value)],
      lipschitz: 0,
      convexity: 0,
    },
  );
  return sumOf(misfit, squaredDistance(0, RIDGE), tilt);
}

const sparse = [1.5, 0, 0, -2, 0, 0.7, 0, 0, 0, -1];
const shares = [0.5, 0, 0, 0.2, 0, 0.3, 0, 0, 0, 0];
const inBox = [1, 0, 0, -1, 0, 0.7, 0, 0, 0, -1];
const start = Array(10).fill(0.1);
const slopes = (optimum, at) => optimum.map((value, i) => (value ? at(value) : 0.2 * Math.sin(i)));
const wells = [1, -1, 1, 1, -1];

/** For each problem, the most iterations that each solver may take. */
const PROBLEMS = {
  'a quadratic': {
    problem: {
      f: smoothPart(
        sparse,
        sparse.map(() => 0),
      ),
      start,
    },
    optimum: sparse,
    ceilings: {
      gradientDescent: 130,
      heavyBall: 50,
      nesterov: 50,
      lbfgs: 40,
      memoryGradient: 30,
      twist: 40,
      ipiasco: 50,
      adaptiveFista: 100,
      envelopeNewton: 40,
    },
  },
  'a lasso': {
    problem: {
      f: smoothPart(
        sparse,
        slopes(sparse, (value) => 0.3 * Math.sign(value)),
      ),
      g: l1Distance(0, 0.3),
      start,
    },
    optimum: sparse,
    ceilings: {
      forwardBackward: 40,
      fista: 150,
      monotoneFista: 120,
      restartedFista: 40,
      nonconvexFista: 150,
      adaptiveFista: 50,
      nesterov: 70,
      twist: 40,
      envelopeNewton: 30,
      generalisedForwardBackward: 130,
      ipiano: 150,
      ipiasco: 40,
      phila: 50,
    },
  },
  'a simplex': {
    problem: {
      f: smoothPart(
        shares,
        shares.map((value) => (value ? 1 : 0.5)),
      ),
      g: simplex(),
      start,
    },
    optimum: shares,
    ceilings: { forwardBackward: 30, restartedFista: 40, adaptiveFista: 30, envelopeNewton: 30, phila: 30 },
  },
  'a lasso in a box': {
    problem: {
      f: smoothPart(
        inBox,
        slopes(inBox, (value) => (Math.abs(value) === 1 ? value : 0.3)),
      ),
      g: [l1Distance(0, 0.3), box(-1, 1)],
      start,
    },
    optimum: inBox,
    ceilings: { generalisedForwardBackward: 50 },
  },
  'three proxes': {
    problem: {
      f: squaredDistance([3, 0.1, -0.8, -4]),
      g: [l1Distance(0, 0.3), box(-1, 2)],
      start: [0, 0, 0, 0],
    },
    optimum: [2, 0, -0.5, -1],
    ceilings: { douglasRachford: 120 },
  },
  'double wells': {
    problem: {
      f: potential(
        'fn value(x: f32) -> f32 { return (x * x - 1.0) * (x * x - 1.0); } fn derivative(x: f32) -> f32 { return 4.0 * x * (x * x - 1.0); }',
        { lipschitz: 23 },
      ),
      start: [0.2, -0.3, 1.4, 0.6, -1.2],
    },
    optimum: wells,
    ceilings: {
      gradientDescent: 30,
      heavyBall: 150,
      lbfgs: 30,
      memoryGradient: 20,
      nonconvexFista: 50,
      adaptiveFista: 40,
      envelopeNewton: 30,
      ipiano: 150,
      phila: 30,
    },
  },
  // x + 1/(1 + x) = c at the optimum.
  'a logarithmic penalty': {
    problem: { f: squaredDistance([3.25, -1.5, 0.5]), g: logNorm(1), start: [2, -2, 1] },
    optimum: [3, -1, 0],
    ceilings: { reweighted: 40 },
  },
  'Poisson counts': {
    problem: {
      f: potential(
        'fn value(x: f32, n: f32) -> f32 { return x - n - n * log(x / n); } fn derivative(x: f32, n: f32) -> f32 { return 1.0 - n / x; }',
        { parameters: [[1, 2, 4]] },
      ),
      start: [3, 3, 3],
    },
    optimum: [1, 2, 4],
    ceilings: { bregman: 40 },
  },
  'square roots, robustly': {
    problem: {
      f: composite(l1Distance([1, 4, 9]), {
        apply: formula('fn square(x: f32) -> f32 { return x * x; }', 'square').each,
        jacobian(at) {
          const apply = (d) =>
            formula('fn along(x: f32, d: f32) -> f32 { return 2.0 * x * d; }', 'along').each(at, d);
          return { apply, adjoint: apply };
        },
      }),
      g: box(0, 2.5),
      start: [2, 0.5, 1],
    },
    optimum: [1, 2, 2.5],
    ceilings: { proxDescent: 20 },
  },
};
describe.each(BACKENDS)('on %s', (backend) => {
  describe.each(Object.entries(PROBLEMS))('%s', (_, { problem, optimum, ceilings }) => {
    test.each(Object.entries(ceilings))(
      '%s reaches the optimum within %i iterations',
      async (name, ceiling) => {
        const { x, report } = await minimize(problem, { solver: byName[name], backend });
        expect(['converged', 'precision']).toContain(report.stop);
        expect(report.iterations).toBeLessThanOrEqual(ceiling);
        expect(largestDifference(x.data, optimum)).toBeLessThan(backend === 'reference' ? 1e-4 : 2e-3);
      },
    );
  });
});

test('every exported solver has a problem above', () => {
  const tried = new Set(Object.values(PROBLEMS).flatMap(({ ceilings }) => Object.keys(ceilings)));
  const solvers = [
    ...readFileSync('src/optim.ts', 'utf8').matchAll(/export \{([^}]*)\} from '.\/solvers/g),
  ].flatMap(([, names]) => names.match(/\w+/g));
  expect(solvers.length).toBeGreaterThan(15);
  expect(solvers.filter((name) => !tried.has(name))).toEqual([]);
});

const rosenbrock = smooth({
  value: ([x, y]) => 100 * (y - x * x) ** 2 + (1 - x) ** 2,
  gradient: ([x, y]) => [400 * x * (x * x - y) + 2 * (x - 1), 200 * (y - x * x)],
});

test.each([
  ['lbfgs', 60],
  ['memoryGradient', 150],
])("%s follows Rosenbrock's valley, in JavaScript, within %i iterations", async (name, ceiling) => {
  const { x, report } = await minimize(
    { f: rosenbrock, start: [-1.2, 1] },
    { solver: byName[name], history: true },
  );
  expect(report).toMatchObject({ backend: 'reference', stop: 'converged' });
  expect(report.iterations).toBeLessThanOrEqual(ceiling);
  expect(largestDifference(x.data, [1, 1])).toBeLessThan(1e-5);
});

describe('methods that should coincide do', () => {
  const stepped = async (count, solver, problem) =>
    (await minimize(problem, { solver, iterations: count, tolerance: 0, backend: 'reference' })).x.data;
  const quadratic = PROBLEMS['a quadratic'].problem;
  const lasso = PROBLEMS['a lasso'].problem;
  const step = 1 / lasso.f.lipschitz;

  test.each([
    [
      'the memory gradient is conjugate gradients',
      optim.memoryGradient,
      optim.phila.with({ rule: 'cg' }),
      quadratic,
    ],
    ['heavy ball is iPiasco with no g', optim.heavyBall, optim.ipiasco, quadratic],
    [
      'generalised forward-backward with one g is ISTA',
      optim.generalisedForwardBackward,
      optim.forwardBackward.with({ step }),
      lasso,
    ],
    [
      'ISTA is iPiano with no inertia',
      optim.forwardBackward.with({ step }),
      optim.ipiano.with({ steps: 'constant', alpha: step, beta: 0 }),
      lasso,
    ],
    ['non-convex FISTA is FISTA on a convex problem', optim.nonconvexFista, optim.fista, lasso],
  ])('%s', async (_, one, other, problem) => {
    expect(largestDifference(await stepped(6, one, problem), await stepped(6, other, problem))).toBeLessThan(
      1e-8,
    );
  });

  test("adaptive FISTA's step is the best of FISTA's model over all β", async () => {
    const [previous, x, next] = await Promise.all(
      [2, 3, 4].map((count) => stepped(count, optim.adaptiveFista, lasso)),
    );
    const alpha = 0.99 * step;
    // One forward-backward step from y, and the model's value there, less a constant.
    const energyAt = async (point, g) =>
      (
        await minimize(
          { f: lasso.f, g, start: point },
          { solver: optim.forwardBackward.with({ step: 1e-300 }), iterations: 1, backend: 'reference' },
        )
      ).report.energy;
    const from = async (beta) => {
      const y = x.map((value, i) => value + beta * (value - previous[i]));
      const [z, point] = await Promise.all(
        [undefined, lasso.g].map((g) =>
          stepped(1, optim.forwardBackward.with({ step: alpha }), { f: lasso.f, g, start: y }),
        ),
      );
      const squares = (a) => a.reduce((sum, value, i) => sum + (value - z[i]) ** 2, 0) / (2 * alpha);
      return {
        point,
        model: (await energyAt(y)) + squares(point) - squares(y) + 0.3 * inner(point, point.map(Math.sign)),
      };
    };
    let low = -10;
    let high = 10;
    while (high - low > 1e-6) {
      const a = (2 * low + high) / 3;
      const c = (low + 2 * high) / 3;
      if ((await from(a)).model < (await from(c)).model) high = c;
      else low = a;
    }
    expect(largestDifference((await from(low)).point, next)).toBeLessThan(1e-5);
  });
});

test("monotone FISTA's energy never rises, where FISTA's does", async () => {
  const rises = async (solver) => {
    const { history } = (
      await minimize(PROBLEMS['a lasso'].problem, { solver, history: true, backend: 'reference' })
    ).report;
    return history.filter(({ energy }, i) => energy > history[i - 1]?.energy + 1e-12).length;
  };
  expect(await rises(optim.monotoneFista)).toBe(0);
  expect(await rises(optim.fista)).toBeGreaterThan(0);
});

test.each(Object.entries(PROBLEMS))(
  'with no solver named, %s gets one that fits',
  async (_, { problem, optimum }) => {
    expect(
      largestDifference((await minimize(problem)).x.data.map(Math.abs), optimum.map(Math.abs)),
    ).toBeLessThan(2e-3);
  },
);

test.each([
  ['lbfgs', 'a lasso', 'L-BFGS needs a smooth problem'],
  ['nesterov', 'double wells', 'needs a convex f'],
  ['twist', 'Poisson counts', 'TwIST needs a Lipschitz constant'],
  ['fista', 'a lasso in a box', 'use the solver generalisedForwardBackward'],
  ['douglasRachford', 'a lasso', 'needs a prox for every term'],
  ['ipiano', 'square roots, robustly', 'use the solver proxDescent'],
  ['proxDescent', 'a lasso', 'needs f to be a composite'],
  ['reweighted', 'a lasso', 'such as logNorm'],
  ['fista', 'a logarithmic penalty', 'use the solver reweighted'],
  ['bregman', 'a lasso', 'g to be absent or box(0)'],
])('%s on %s says what is missing', async (name, problem, message) => {
  await expect(minimize(PROBLEMS[problem].problem, { solver: byName[name] })).rejects.toMatchObject({
    code: 'invalid-problem',
    message: expect.stringContaining(message),
  });
});

test('TwIST does not cycle on the dual of Huber-ROF', async () => {
  const noisy = randomPlanar(24, 24, 1, 1, 2);
  const problem = {
    f: leastSquares(optim.transpose(optim.gradient), noisy),
    g: optim.huberConjugate(0.1),
    start: randomPlanar(24, 24, 2, 1, 0),
  };
  expect((await minimize(problem, { solver: optim.twist, iterations: 80 })).report.stop).toBe('converged');
});
