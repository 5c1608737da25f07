import type { Field } from '../backends/backend.js';
import type { Expr, Planes } from '../backends/formula/expression.js';
import type { Pending } from '../backends/readback.js';

export interface Term {
  /**
   * The term's value at each pixel, to be summed. A constraint counts as 0, since solvers only evaluate points that
   * meet it.
   */
  value(x: Planes): Expr;
  /** Its modulus of strong convexity: 0 if it is merely convex, and absent if it is not convex. */
  readonly convexity?: number;
  /** Whether it calls JavaScript, and so runs only on `reference`. */
  readonly isHosted?: boolean;
}

export interface Smooth extends Term {
  gradient(x: Planes): Planes;
  /** A Lipschitz constant of the gradient, where one is known. */
  readonly lipschitz?: number;
  /** V in a split ∇f = V − U with V > 0 and U ≥ 0 for x > 0. A variable metric is made from it. */
  positivePart?(x: Planes): Planes;
}

export interface Proximable extends Term {
  /** The x that minimises g(x) + |x − z|² / (2 step). Only a separable term is given a step for each plane. */
  prox(z: Planes, step: Expr | Planes): Planes;
  /** Whether it is a sum over single samples, so that its prox holds under a diagonal metric. */
  readonly separable?: boolean;
  /** The shortest vector in gradient + ∂g(x). */
  leastSubgradient?(x: Planes, gradient: Planes): Planes;
  /** For a prox with no closed form: starts an inner solver for fields like the one given. */
  inexact?(like: Field): InexactProx;
  /** The nearest point that meets its constraints. By default it is the prox with a step of 0. */
  nearestFeasible?(x: Planes): Planes;
  /** Its convex conjugate's share at each pixel, where that is finite. */
  conjugateValue?(p: Planes): Expr;
  /**
   * For a term that is not convex: a convex majoriser, which bounds it from above and, up to a constant, meets it at a
   * point.
   */
  touching?(at: Planes): Proximable;
  /** For a box that is the same at every sample: its bounds. */
  readonly bounds?: readonly [lower: number, upper: number];
  /** For a sum with no prox of its own: its terms. */
  readonly parts?: readonly Proximable[];
}

export interface InexactProx {
  /** Each step writes a better prox of z into y, and gives its duality gap. */
  approach(z: Field, step: number, y: Field): Generator<Pending<{ gap: number }>, never>;
  /** The shortest vector in gradient + ∂g(x), as far as the inner solver's state shows it. */
  leastSubgradient(x: Planes, gradient: Planes): Planes;
}

/** A term that knows its least-norm subgradients. */
export type WithSubgradient = Proximable & Required<Pick<Proximable, 'leastSubgradient'>>;
