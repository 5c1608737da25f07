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
}

export interface Proximable extends Term {
  /** The x that minimises g(x) + |x − z|² / (2 step). */
  prox(z: Planes, step: Expr): Planes;
}
