import type { Planes } from '../backends/formula/expression.js';
import type { Border } from '../backends/heavy.js';
import { byKernel } from '../backends/intermediate.js';
import type { Grid } from '../backends/shape.js';
import type { LinearOperator } from './operator.js';

/** Pixels on each side. Negative ones crop. */
export interface Margins {
  readonly left: number;
  readonly top: number;
  readonly right: number;
  readonly bottom: number;
}

export function evenMargins(size: number): Margins {
  return { left: size, top: size, right: size, bottom: size };
}

/** The margins from a grid to a larger one, in which it lies at (`left`, `top`). */
export function marginsTo(
  inner: Grid,
  outer: Grid,
  { left, top }: Pick<Margins, 'left' | 'top'> = evenMargins(0),
): Margins {
  return { left, top, right: outer.width - inner.width - left, bottom: outer.height - inner.height - top };
}

/** Adds margins by a border rule. Its norm's bound holds for margins no wider than the picture. */
export function extension(border: Border, { left, top, right, bottom }: Margins): LinearOperator {
  const reframe =
    (kind: 'extend' | 'fold', sign: number) =>
    (x: Planes): Planes =>
      byKernel(x, ({ width, height }) => ({
        kernel: { kind, border, left, top },
        width: width + sign * (left + right),
        height: height + sign * (top + bottom),
      }));
  return {
    apply: reframe('extend', 1),
    adjoint: reframe('fold', -1),
    squaredNorm: border === 'zero' ? 1 : 9,
  };
}

/** Planes repeated across and down until they fill a grid. */
export function tiledOver(grid: Grid, planes: Planes): Planes {
  return byKernel(planes, () => ({
    kernel: { kind: 'extend', border: 'periodic', left: 0, top: 0 },
    width: grid.width,
    height: grid.height,
  }));
}
