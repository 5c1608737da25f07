import proxes from '../../shaders/proxes.wgsl';
import { apply, constant, type Expr, type Planes } from '../backends/formula/expression.js';
import { formulasOf } from '../backends/formula/translate.js';
import type { Grid } from '../backends/shape.js';
import type { Sampling } from './forward.js';

/** `pin(value, free, known)` is `value` where `free` is 1, and `known` where it is 0. */
export const { proxPinned: pin } = formulasOf(proxes);

/** 1 where a plane is 0, and 0 where it is 1. */
export const complement = (plane: Expr): Expr => apply('sub', constant(1), plane);

/** 1 where a condition holds, and 0 elsewhere. */
export const indicator = (condition: Expr): Expr => apply('select', constant(0), constant(1), condition);

/** The operator that keeps the known pixels, and gives 0 in the holes. */
export interface Mask extends Sampling {
  /** 1 in the holes, and 0 elsewhere. */
  readonly free: Expr;
}

export function maskOperator(free: Expr, { width, height }: Grid): Mask {
  const keepKnown = (x: Planes): Planes => pin.each(constant(0), free, x);
  return {
    apply: keepKnown,
    adjoint: keepKnown,
    squaredNorm: 1,
    scene: { width, height },
    observed: { width, height },
    sceneBox: (box) => box,
    isSampling: true,
    free,
  };
}
