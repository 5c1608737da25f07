// Constraints on all samples together. Their sums stay on the device.
import proxes from '../../shaders/proxes.wgsl';
import type { Field } from '../backends/backend.js';
import {
  apply,
  constant,
  type Expr,
  type Planes,
  squaredNorm,
  sum,
  times,
  toExpr,
} from '../backends/formula/expression.js';
import { formulasOf } from '../backends/formula/translate.js';
import { countedOnce, summed } from '../backends/global.js';
import { procedure } from '../backends/intermediate.js';
import { pass } from '../backends/pass.js';
import { check, nonNegative, positive } from '../util/rules.js';
import type { Proximable } from './term.js';

const { excess, exceeds, nextThreshold, withinBallScale, proxDistance } = formulasOf(proxes);

const CONSTRAINT = { value: (): Expr => constant(0), convexity: 0 };
const scaledOnce = (factor: number, value: Expr): Expr => countedOnce(apply('mul', toExpr(factor), value));
const sizes = (x: Planes): Planes => x.map((plane) => apply('abs', plane));

/**
 * The τ with Σ max(z − τ, 0) = radius, by Newton's method (Michelot 1986). Each round quarters the product of the
 * error and the count of samples above τ, so a fixed number of rounds is enough, and nothing is read back.
 */
function thresholdFor(z: Planes, radius: number): Expr {
  const first = pass<{ z: Field }, 'excesses' | 'count'>('mean', ({ z }) => ({
    sum: { excesses: sum(z), count: constant(z.length) },
  }));
  const round = pass<{ z: Field; tau: Field }, 'excesses' | 'count'>('excesses', ({ z, tau: [tau] }) => ({
    sum: { excesses: sum(excess.each(z, tau)), count: sum(exceeds.each(z, tau)) },
  }));
  const update = pass<{ tau: Field; sums: Field; kept: number }>('threshold', ({ tau, sums, kept }) => ({
    write: { tau: [nextThreshold(times(kept, tau)[0], sums[0], sums[1], radius)] },
  }));
  let tau: Field | undefined;
  return procedure(z, 1, (z) => {
    tau ??= z.backend.allocate({ width: 1, height: 1, planes: 1 });
    const count = z.width * z.height * z.planes;
    update({ tau, sums: first({ z }).onDevice(), kept: 0 });
    for (let i = 0; i < Math.min(count, Math.log2(count / z.backend.epsilon) / 2); i++)
      update({ tau, sums: round({ z, tau }).onDevice(), kept: 1 });
    return tau;
  })[0];
}

/** The constraint ‖x‖₂ ≤ radius. */
export function l2Ball(radius: number = 1): Proximable {
  check('radius', radius, nonNegative);
  const squaredLength = (x: Planes): Expr => summed([squaredNorm(x)])[0];
  return {
    ...CONSTRAINT,
    prox: (z) => times(withinBallScale(squaredLength(z), radius), z),
    conjugateValue: (p) => scaledOnce(radius, apply('sqrt', squaredLength(p))),
  };
}

/** The constraint ‖x‖₁ ≤ radius. */
export function l1Ball(radius: number = 1): Proximable {
  check('radius', radius, positive);
  return {
    ...CONSTRAINT,
    prox: (z) =>
      proxDistance.each(z, constant(1), excess(thresholdFor(sizes(z), radius), constant(0)), constant(0)),
    conjugateValue: (p) => scaledOnce(radius, thresholdFor(sizes(p), 0)),
  };
}

/** The constraint x ≥ 0 with Σ x = total. */
export function simplex(total: number = 1): Proximable {
  check('total', total, positive);
  return {
    ...CONSTRAINT,
    prox: (z) => excess.each(z, thresholdFor(z, total)),
    conjugateValue: (p) => scaledOnce(total, thresholdFor(p, 0)),
  };
}
