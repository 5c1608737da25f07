// Each prox against its definition: no other point has a lower g(x) + ‖x − z‖²/2τ.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { toExpr } from '../../src/backends/formula/expression.js';
import * as optim from '../../src/optim.js';
import {
  distance,
  evaluate,
  FAST_BACKENDS,
  inner,
  largestDifference,
  randomPlanar,
} from '../support/backends.js';

const add = (values) => values.reduce((sum, value) => sum + value, 0);
const l1 = (x) => add(x.map(Math.abs));
const l2 = (x) => Math.hypot(...x);
const only = (holds) => (holds ? 0 : Number.POSITIVE_INFINITY);
const SLACK = 1e-9;
const shift = [0.5, -1, 2, 0, 1, -0.3];
const less = (x) => x.map((value, i) => value - shift[i]);

/** The singular values of a matrix of two rows, from its 2x2 Gram matrix. */
function singularValues(x) {
  const p = x.slice(0, 3);
  const q = x.slice(3);
  const area = l2([0, 1, 2].map((i) => p[i] * q[(i + 1) % 3] - q[i] * p[(i + 1) % 3]));
  const largest = Math.sqrt((l2(x) ** 2 + Math.sqrt(Math.max(0, l2(x) ** 4 - 4 * area ** 2))) / 2);
  return [largest, area / largest || 0];
}

const asRows = (x) => [x.slice(0, 3), x.slice(3)];
const SOFT =
  'fn value(x: f32, w: f32) -> f32 { return w * max(x, 0.0); } fn prox(z: f32, step: f32, w: f32) -> f32 { return z - clamp(z, 0.0, step * w); }';

/** Each term, its value written out, and whether x is two planes and not two rows. */
const TERMS = {
  l1: [optim.l1Distance(asRows(shift), 0.7), (x) => 0.7 * l1(less(x))],
  'group l2': [
    optim.groupNorm(0.7),
    (x) => 0.7 * add([0, 1, 2].map((i) => Math.hypot(x[i], x[i + 3]))),
    true,
  ],
  'squared l2': [optim.squaredDistance(asRows(shift), 3), (x) => 1.5 * l2(less(x)) ** 2],
  'elastic net': [optim.elasticNet(0.7, 2), (x) => 0.7 * l1(x) + l2(x) ** 2],
  box: [optim.box(-1, 0.5), (x) => only(x.every((value) => value >= -1 && value <= 0.5))],
  'box of arrays': [
    optim.box(asRows(shift), 2.5),
    (x) => only(x.every((value, i) => value >= shift[i] && value <= 2.5)),
  ],
  'l2 ball': [optim.l2Ball(2), (x) => only(l2(x) <= 2 + SLACK), true],
  'l1 ball': [optim.l1Ball(2), (x) => only(l1(x) <= 2 + SLACK), true],
  simplex: [optim.simplex(2), (x) => only(Math.abs(add(x) - 2) < SLACK && x.every((value) => value >= 0))],
  l0: [optim.l0Norm(0.7), (x) => 0.7 * x.filter(Boolean).length],
  'nuclear norm': [optim.nuclearNorm(0.7), (x) => 0.7 * add(singularValues(x))],
  rank: [optim.rankAtMost(1), (x) => only(singularValues(x)[1] < SLACK)],
  WGSL: [
    optim.proximal(SOFT, { parameters: [0.7], convexity: 0 }),
    (x) => 0.7 * add(x.map((value) => Math.max(value, 0))),
  ],
  shifted: [optim.shifted(asRows(shift), optim.l1Ball(2)), (x) => only(l1(less(x)) <= 2 + SLACK)],
  scaled: [optim.scaled(-3, optim.elasticNet(0.7, 2)), (x) => 2.1 * l1(x) + 9 * l2(x) ** 2],
  weighted: [optim.weighted(3, optim.l0Norm(0.2)), (x) => 0.6 * x.filter(Boolean).length],
  'conjugate of l1': [
    optim.conjugate(optim.l1Distance(asRows(shift), 0.7)),
    (p) => inner(p, shift) + only(p.every((value) => Math.abs(value) <= 0.7 + SLACK)),
  ],
  'conjugate of squared l2': [
    optim.conjugate(optim.weighted(3, optim.squaredDistance(asRows(shift)))),
    (p) => l2(p) ** 2 / 6 + inner(p, shift),
  ],
  'conjugate of an elastic net': [
    optim.conjugate(optim.elasticNet(0.7, 2)),
    (p) => l2(p.map((value) => Math.max(0, Math.abs(value) - 0.7))) ** 2 / 4,
  ],
  'conjugate of a box': [
    optim.conjugate(optim.box(-1, 0.5)),
    (p) => add(p.map((value) => Math.max(-value, 0.5 * value))),
  ],
  'conjugate of a shifted l2 ball': [
    optim.conjugate(optim.shifted(asRows(shift), optim.l2Ball(2))),
    (p) => 2 * l2(p) + inner(p, shift),
  ],
  'conjugate of an l1 ball': [optim.conjugate(optim.l1Ball(2)), (p) => 2 * Math.max(...p.map(Math.abs))],
  'conjugate of a simplex': [optim.conjugate(optim.simplex(2)), (p) => 2 * Math.max(...p)],
};

// Whole tenths, so that ties and zeros come up often.
const points = fc.array(
  fc.integer({ min: -30, max: 30 }).map((tenths) => tenths / 10),
  { minLength: 6, maxLength: 6 },
);

describe.each(Object.entries(TERMS))('%s', (_, [term, definition, inPlanes]) => {
  const planar = (x) => ({
    width: 3,
    height: inPlanes ? 1 : 2,
    planes: inPlanes ? 2 : 1,
    data: Float64Array.from(x),
  });
  const prox = async (z, step, backend = 'reference') => [
    ...(await evaluate(backend, planar(z), inPlanes ? 2 : 1, (planes) => term.prox(planes, toExpr(step)))),
  ];

  test('has a prox that no other point beats, and the value of its definition', () =>
    fc.assert(
      fc.asyncProperty(points, points, fc.constantFrom(0.05, 0.4, 1, 7), async (z, other, step) => {
        const x = await prox(z, step);
        const objective = (point) => definition(point) + distance(point, z) ** 2 / (2 * step);
        // Proxes of other points are within the constraint, if there is one.
        const rivals = [z, other, ...x.map((_, i) => x.with(i, 0)), ...x.map((_, i) => x.with(i, z[i]))];
        for (const reach of [1, 0.1, 1e-3, -1e-3])
          rivals.push(
            await prox(
              z.map((value, i) => value + reach * other[i]),
              step,
            ),
            x.map((value, i) => value + reach * other[i]),
          );
        expect(objective(x)).toBeLessThanOrEqual(Math.min(1e9, ...rivals.map(objective)) + 1e-7);
        expect(
          add([...(await evaluate('reference', planar(x), 1, (planes) => [term.value(planes)]))]),
        ).toBeCloseTo(definition(x), 6);
      }),
      { seed: 1, numRuns: 40 },
    ));

  if (!term.isHosted)
    test.each(FAST_BACKENDS)('is the same on %s', async (backend) => {
      const z = [2.5, -0.1, 0.9, -1.7, 0.9, 0.3];
      expect(largestDifference(await prox(z, 0.4, backend), await prox(z, 0.4))).toBeLessThan(1e-5);
    });
});

test.each(['reference', ...FAST_BACKENDS])(
  'the simplex is met on %s by many samples of very different sizes',
  async (backend) => {
    const many = randomPlanar(150, 100, 2, 1);
    const x = await evaluate(
      backend,
      { ...many, data: many.data.map((value) => Math.exp(3 * value) / 1e5) },
      2,
      (z) => optim.simplex(0.5).prox(z, toExpr(1)),
    );
    expect(add([...x])).toBeCloseTo(0.5, 5);
  },
);
