import { describe, expect, test } from 'vitest';
import { upload } from '../../src/backends/backend.js';
import { toPlanar } from '../../src/image/planes.js';
import { withNoise } from '../../src/image/synthetic.js';
import { mrfL2 } from '../../src/models/mrf.js';
import { bankOf, levelFor, scaledBank } from '../../src/models/prior.js';
import { priorFor } from '../../src/models/priors/shipped.js';
import {
  box,
  formula,
  ipiano,
  l1Distance,
  minimize,
  smoothTotalVariation,
  squaredDistance,
} from '../../src/optim.js';
import { lyapunovWeight } from '../../src/solvers/ipiano-steps.js';
import { BACKENDS, distance, FAST_BACKENDS, on } from '../support/backends.js';
import { historyOf } from '../support/history.js';
import { sample } from '../support/pictures.js';

const TOY = `
  fn value(x: f32) -> f32 { return 0.5 * log(1.0 + 100.0 * (x - 1.0) * (x - 1.0)); }
  fn slope(x: f32) -> f32 { return 100.0 * (x - 1.0) / (1.0 + 100.0 * (x - 1.0) * (x - 1.0)); }`;
const toy = {
  f: { value: ([x]) => formula(TOY, 'value')(x), gradient: formula(TOY, 'slope').each, lipschitz: 100 },
  g: l1Distance(),
  start: { width: 3, data: [-2, -1, -0.5] },
};

test.each(BACKENDS)('on %s, inertia carries the toy problem past its local minimum', async (backend) => {
  for (const [beta, end] of [
    [0, 0],
    [0.75, 0.9899],
  ]) {
    const solver = ipiano.with({ steps: 'constant', alpha: (2 * (1 - beta)) / 100, beta });
    const { x } = await minimize(toy, { solver, backend, iterations: 1500, tolerance: 0 });
    for (const found of x.data) expect(found).toBeCloseTo(end, 4);
  }
});

const prior = await priorFor('gaussian');
const level = levelFor(prior, 25);
const mrf =
  (side, strength = 1) =>
  (backend) => {
    const noisy = withNoise(sample('camera', { left: 220, top: 120, width: side, height: side }), 25, 1);
    return mrfL2(scaledBank(bankOf(prior), level), upload(backend, toPlanar(noisy)), level.lambda / strength);
  };

describe('f + g + δ‖x − x⁻‖² never rises', () => {
  const steps = (lipschitz) => {
    const b = (0.2 + lipschitz / 2) / (1e-6 + lipschitz / 2);
    const beta = (0.9 * (b - 1)) / (b - 0.5);
    return { alpha: (1 - beta / 2) / (0.2 + lipschitz / 2), beta };
  };

  test.each([
    ['Algorithm 2', { steps: 'constant' }],
    ['Algorithm 3', { steps: 'backtracking' }],
    ['Algorithm 5', { steps, lipschitz: 0.001 }],
  ])('%s', async (_, options) => {
    const history = await historyOf('reference', ipiano.with(options), mrf(24), 60);
    const { lipschitz } = await on('reference', async (backend) => mrf(24)(backend).f);
    const constant = { alpha: (1.99 * 0.2) / lipschitz, beta: 0.8, lipschitz };
    const lyapunov = history.slice(1).map((state, n) => {
      const used = state.alpha ? state : constant;
      return state.energy + lyapunovWeight(used, used.lipschitz) * distance(state.x, history[n].x) ** 2;
    });
    expect(lyapunov).toHaveLength(59);
    for (let n = 1; n < lyapunov.length; n++)
      expect(lyapunov[n]).toBeLessThanOrEqual(lyapunov[n - 1] * (1 + 1e-13));
    expect(lyapunov.at(-1)).toBeLessThan(0.8 * lyapunov[0]);
  });
});

test("steps that break the paper's rule are refused", async () => {
  const run = (options, problem = toy) =>
    minimize(problem, { solver: ipiano.with(options), backend: 'reference' });
  await expect(run({ steps: (L) => ({ alpha: 1 / L, beta: 0.9 }) })).rejects.toThrow('0 < α < 2(1 − β)/L');
  await expect(run({ steps: (L, n) => ({ alpha: 1 / L / (n + 1), beta: 0 }) })).rejects.toThrow(
    'must not rise',
  );
  await expect(run({ beta: 1 })).rejects.toThrow('for beta');
  await expect(run({ beta: 0.6 }, { ...toy, g: { ...toy.g, convexity: undefined } })).rejects.toThrow(
    'under 0.5',
  );
});

// The shipped settings are so well conditioned that inertia gains little, so this takes a problem as stiff as the paper's.
test('on a stiff MRF, β = 0.8 needs a quarter of the iterations of β = 0', async () => {
  const needed = async (beta, count) => {
    const history = await historyOf('cpu', ipiano.with({ beta }), mrf(40, 4), count);
    return 1 + history.findIndex(({ energy }) => energy < history.at(-1).energy * (1 + 1e-6));
  };
  const without = await needed(0, 1500);
  const inertial = await needed(0.8, 400);
  expect(4 * inertial, `${without} against ${inertial}`).toBeLessThanOrEqual(without);
});

describe.each(FAST_BACKENDS)('in single precision on %s', (backend) => {
  test('a search past the last digit keeps its step length', async () => {
    const data = toPlanar(withNoise(sample('camera', { width: 24, height: 24 }), 25, 1));
    const problem = { f: smoothTotalVariation(1), g: squaredDistance(data, 0.05), start: data };
    const history = await historyOf(backend, ipiano, () => problem, 2000);
    expect(history.length).toBeLessThan(2000);
    expect(Math.max(...history.map((state) => state.lipschitz))).toBeLessThan(2 * problem.f.lipschitz);
    expect(history.at(-1).energy).toBeLessThanOrEqual(
      Math.min(...history.map(({ energy }) => energy)) * (1 + 1e-5),
    );
  });

  test('the end has a reason, and a GPU reads back once in ten iterations at most', async () => {
    const { report } = await minimize(
      { ...toy, start: { width: 1, data: [0.9] } },
      { solver: ipiano, backend, tolerance: 0, iterations: 5000 },
    );
    expect(report.stop).toBe('precision');
    expect(report.gpu?.readbacks ?? 0).toBeLessThanOrEqual(report.iterations / 10);
  });
});

test('an energy that is not a number ends the search', async () => {
  const broken = {
    ...toy,
    g: box(),
    f: { ...toy.f, value: ([x]) => formula('fn f(x: f32) -> f32 { return sqrt(x); }', 'f')(x) },
  };
  await expect(minimize(broken, { solver: ipiano, backend: 'cpu' })).rejects.toThrow(
    'No step lowers the energy',
  );
});
