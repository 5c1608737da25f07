import type { Expr, Planes } from '../backends/formula/expression.js';

export interface Term {
  /** The term's share at each pixel. A constraint counts as 0: solvers only evaluate points that meet it. */
  value(x: Planes): Expr;
  /** Its modulus of strong convexity: 0 if it is merely convex, and absent if it is not convex. */
  readonly convexity?: number;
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
}
