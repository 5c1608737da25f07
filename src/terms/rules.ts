// New terms from old ones.

import {
  apply,
  constant,
  dot,
  type Expr,
  minus,
  type Planes,
  plus,
  product,
  quotient,
  squaredNorm,
  sum,
  times,
  toExpr,
} from '../backends/formula/expression.js';
import { mapPending } from '../backends/readback.js';
import { expected, LimpidError } from '../util/errors.js';
import { check, numberRule, positive } from '../util/rules.js';
import { PROXIMABLE, TERM } from './checks.js';
import { type Operand, operand } from './operand.js';
import { quadratic } from './quadratic.js';
import type { InexactProx, Proximable, Smooth, Term } from './term.js';

type Any = Term & Partial<Smooth & Proximable>;
/** What a rule keeps of a term: that it is smooth, has a prox, or both. */
type Like<Given> = (Given extends Smooth ? Smooth : unknown) &
  (Given extends Proximable ? Proximable : unknown) &
  Term;

const mapStep = (step: Expr | Planes, map: (step: Expr) => Expr): Expr | Planes =>
  'op' in step ? map(step) : step.map(map);
const scale = (factor: number, value: Expr): Expr => apply('mul', factor, value);

function weightedProx({ approach, leastSubgradient }: InexactProx, weight: number): InexactProx {
  return {
    *approach(z, step, y) {
      const gaps = approach(z, weight * step, y);
      for (;;) yield mapPending(gaps.next().value, ({ gap }) => ({ gap: weight * gap }));
    },
    leastSubgradient: (x, other) => times(weight, leastSubgradient(x, times(1 / weight, other))),
  };
}

function refuseInexact(): never {
  throw new LimpidError(
    'invalid-problem',
    'A term with no closed-form prox cannot be scaled or shifted; scale or shift the smooth term instead',
  );
}

/** weight term(factor (x − shift)): the three rules at once. */
function transformed<Given extends Term>(
  given: Given,
  weight: number,
  factor: number,
  shift?: Operand,
): Like<Given> {
  check('term', given, TERM);
  const {
    value,
    gradient,
    prox,
    leastSubgradient,
    nearestFeasible,
    touching,
    inexact,
    conjugateValue,
    lipschitz,
    convexity,
    separable,
    isHosted,
  }: Any = given;
  const offset = shift === undefined ? undefined : operand(shift, 'shift');
  const by = (amount: number, x: Planes): Planes => (amount === 1 ? x : times(amount, x));
  const inner = (x: Planes): Planes => by(factor, offset ? offset.subtractFrom(x) : x);
  const outer = (u: Planes): Planes => (offset ? plus(by(1 / factor, u), offset.like(u)) : by(1 / factor, u));
  const slope = weight * factor;
  const curvature = weight * factor ** 2;
  const term: Any = {
    value: (x) => scale(weight, value(inner(x))),
    gradient: gradient && ((x) => by(slope, gradient(inner(x)))),
    prox:
      prox &&
      ((z, step) =>
        outer(
          prox(
            inner(z),
            mapStep(step, (each) => scale(curvature, each)),
          ),
        )),
    nearestFeasible: nearestFeasible && ((x) => outer(nearestFeasible(inner(x)))),
    touching: touching && ((at) => transformed(touching(inner(at)), weight, factor, shift)),
    inexact:
      inexact &&
      ((like) => (factor === 1 && !offset ? weightedProx(inexact(like), weight) : refuseInexact())),
    // Rounding may take a shifted or stretched x off the corner that it lies on.
    leastSubgradient:
      factor === 1 && !offset && leastSubgradient
        ? (x, other) => by(weight, leastSubgradient(x, by(1 / weight, other)))
        : undefined,
    conjugateValue:
      conjugateValue &&
      ((p) =>
        sum([
          scale(weight, conjugateValue(by(1 / slope, p))),
          offset ? dot(p, offset.like(p)) : constant(0),
        ])),
    lipschitz: lipschitz && curvature * lipschitz,
    convexity: convexity && curvature * convexity,
    separable,
    isHosted,
  };
  return term as Like<Given>;
}

/** weight term(x) */
export function weighted<Given extends Term>(weight: number, term: Given): Like<Given> {
  check('weight', weight, positive);
  return transformed(term, weight, 1);
}

/** term(factor x) */
export function scaled<Given extends Term>(factor: number, term: Given): Like<Given> {
  check(
    'factor',
    factor,
    numberRule('a number other than 0', (value) => value !== 0),
  );
  return transformed(term, 1, factor);
}

/** term(x − shift) */
export function shifted<Given extends Term>(shift: Operand, term: Given): Like<Given> {
  return transformed(term, 1, 1, shift);
}

/** The prox of a convex term's conjugate, by Moreau's identity, and the term's own that it came from. */
export function conjugateProx(
  term: Proximable,
  z: Planes,
  step: Expr | Planes,
): { dual: Planes; primal: Planes } {
  const steps = 'op' in step ? z.map(() => step) : step;
  const primal = term.prox(
    quotient(z, steps),
    mapStep(step, (each) => apply('div', constant(1), each)),
  );
  return { dual: minus(z, product(steps, primal)), primal };
}

/** The convex conjugate: the most that ⟨p, x⟩ − term(x) can be. */
export function conjugate(term: Proximable): Proximable {
  check('term', term, PROXIMABLE);
  const { value, conjugateValue, convexity, separable, isHosted } = term;
  if (convexity === undefined)
    throw expected('a convex term, with convexity set,', 'conjugate', term, 'invalid-problem');
  if (!conjugateValue)
    throw new LimpidError(
      'invalid-problem',
      "This term does not know its conjugate's value; give it a conjugateValue",
    );
  const { lipschitz } = term as Any;
  return {
    value: conjugateValue,
    conjugateValue: value,
    prox: (z, step) => conjugateProx(term, z, step).dual,
    // Moreau's identity divides by the step, and a short one comes as near.
    nearestFeasible: (x) => conjugateProx(term, x, constant(2 ** -40)).dual,
    convexity: lipschitz ? 1 / lipschitz : 0,
    separable,
    isHosted,
  };
}

/** The Moreau envelope, min over u of term(u) + ‖u − x‖²/2λ. Of a constraint, that is the squared distance over 2λ. */
export function envelope(term: Proximable, lambda: number = 1): Smooth {
  check('term', term, PROXIMABLE);
  check('lambda', lambda, positive);
  const nearest = (x: Planes): Planes => term.prox(x, toExpr(lambda));
  return {
    value(x) {
      const point = nearest(x);
      return sum([term.value(point), quadratic(squaredNorm(minus(x, point)), 1 / lambda)]);
    },
    gradient: (x) => times(1 / lambda, minus(x, nearest(x))),
    lipschitz: 1 / lambda,
    convexity: term.convexity && term.convexity / (1 + lambda * term.convexity),
    isHosted: term.isHosted,
  };
}
