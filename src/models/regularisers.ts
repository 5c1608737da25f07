// The priors of deblurring, in the form that splitting needs. All are on the 0-255 scale.

import { type Expr, type Planes, product, toExpr } from '../backends/formula/expression.js';
import type { FilterBank } from '../backends/heavy.js';
import type { Grid, Planar } from '../backends/shape.js';
import { extension, marginsTo } from '../operators/border.js';
import { autocorrelation } from '../operators/gain.js';
import { gradient, LAPLACIAN } from '../operators/gradient.js';
import { HAAR_BLOCK, haar, isDetail } from '../operators/haar.js';
import { compose, type LinearOperator } from '../operators/operator.js';
import { after } from '../terms/composed.js';
import { l1Distance } from '../terms/l1.js';
import { bimodal, groupNorm, logNorm } from '../terms/penalties.js';
import { studentTField } from '../terms/student-t.js';
import type { Proximable, Smooth } from '../terms/term.js';
import { roundUp } from '../util/numbers.js';

/** A term h(Kx) that is not smooth. */
export interface NonSmooth {
  readonly operator: LinearOperator;
  /** The grid and planes of Kx, for an x of these. */
  shape(grid: Grid, planes: number): Grid & { planes: number };
  value(z: Planes): Expr;
  prox(t: Planes, step: Expr, at: Planes): Planes;
  /** A filter whose spectrum bounds that of KᵀK from above. */
  readonly curvature: Planar;
}

export interface Regulariser {
  readonly nonSmooth?: NonSmooth;
  /** Its `curvature` stands in for its Hessian: a filter, times a factor for each plane. */
  readonly smooth?: Smooth & { curvature?: { filter: Planar; factors: readonly number[] } };
  readonly bounds?: readonly [lower: number, upper: number];
}

const NON_NEGATIVE = [0, Number.POSITIVE_INFINITY] as const;

/** √(|∇x|² + ε²) is the plain length of (∇x, ε), so one more plane makes the prox a shrinkage, for ε = 0 too. */
function onGradient(epsilon: number): Pick<NonSmooth, 'operator' | 'shape' | 'curvature'> {
  return {
    operator: {
      ...gradient,
      apply: (x) => [...gradient.apply(x), toExpr(epsilon)],
      adjoint: (z) => gradient.adjoint(z.slice(0, -1)),
    },
    shape: ({ width, height }, planes) => ({ width, height, planes: 2 * planes + 1 }),
    curvature: LAPLACIAN,
  };
}

export function totalVariation(epsilon: number): Regulariser {
  return { nonSmooth: { ...groupNorm(), ...onGradient(epsilon) }, bounds: NON_NEGATIVE };
}

/** Σ log(1 + μ|∇x|)/μ, as total variation that is reweighted at every step. */
export function logTotalVariation(mu: number, epsilon: number): Regulariser {
  const { value, touching } = logNorm(mu);
  return {
    nonSmooth: { value, prox: (t, step, at) => touching(at).prox(t, step), ...onGradient(epsilon) },
    bounds: NON_NEGATIVE,
  };
}

/** Total variation + χ Σ x(1 − x/255), between black and white. */
export function twoTone(epsilon: number, chi: number): Regulariser {
  return { ...totalVariation(epsilon), smooth: bimodal(chi, 255), bounds: [0, 255] };
}

export const haarGrid = ({ width, height }: Grid): Grid => ({
  width: roundUp(width, HAAR_BLOCK),
  height: roundUp(height, HAAR_BLOCK),
});

/** Mirrors a grid up to whole blocks. */
export const haarPadding = (grid: Grid): LinearOperator =>
  extension('mirror', marginsTo(grid, haarGrid(grid)));

/** The ℓ1 norm of Haar details. The blocks' means go free, so that brightness is kept. */
export function haarNorm(): Proximable {
  return l1Distance(0, [isDetail()]);
}

export function haarDetails(grid: Grid): Regulariser {
  const { value, prox } = haarNorm();
  const whole = haarGrid(grid);
  // Mirroring up to whole blocks repeats a pixel up to four times, which the curvature allows for.
  const repeats = (whole.width > grid.width ? 2 : 1) * (whole.height > grid.height ? 2 : 1);
  return {
    nonSmooth: {
      operator: compose(haar, haarPadding(grid)),
      shape: (_, planes) => ({ ...whole, planes }),
      value,
      prox,
      curvature: { width: 1, height: 1, planes: 1, data: Float64Array.of(repeats) },
    },
    bounds: NON_NEGATIVE,
  };
}

/** The Student-t field, with its filters multiplied by a gain for each plane. */
export function learnedField(bank: FilterBank, gains: readonly number[]): Regulariser {
  const scale = (x: Planes): Planes => product(gains.map(toExpr), x);
  const term = after(
    { apply: scale, adjoint: scale, squaredNorm: Math.max(...gains) ** 2 },
    studentTField(bank),
  );
  return {
    smooth: {
      ...term,
      curvature: { filter: autocorrelation(bank), factors: gains.map((gain) => 2 * gain ** 2) },
    },
  };
}
