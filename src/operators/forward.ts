import type { Box, Grid } from '../backends/shape.js';
import { expected } from '../util/errors.js';
import { compose, type LinearOperator } from './operator.js';

/** The A of a forward model y = N(A(x)): a linear map from a scene x to what is observed of it. */
export interface ForwardOperator extends LinearOperator {
  /** The grid that `apply` takes. */
  readonly scene: Grid;
  /** The grid that `apply` gives. */
  readonly observed: Grid;
  /** A box of the scene that holds every pixel on which a box of the observation depends. */
  sceneBox(box: Box): Box;
}

/**
 * An operator under which no two observed pixels share a pixel of the scene, and all have the same norm. Then AᵀA is
 * `squaredNorm` times a projection, and a data term has a prox in closed form.
 */
export interface Sampling extends ForwardOperator {
  readonly isSampling: true;
}

const sizeOf = ({ width, height }: Grid): string => `${width}x${height}`;

/** The product of forward operators, in the order of mathematics: the last is applied to the scene first. */
export function composeForward(...operators: ForwardOperator[]): ForwardOperator {
  const { observed } = operators[0];
  const { scene } = operators.reduce((outer, inner) => {
    if (sizeOf(inner.observed) === sizeOf(outer.scene)) return inner;
    throw expected(sizeOf(outer.scene), "an operator's input", sizeOf(inner.observed), 'invalid-problem');
  });
  return {
    ...compose(...operators),
    scene,
    observed,
    changesGrid: sizeOf(scene) !== sizeOf(observed),
    sceneBox: (box) => operators.reduce((needed, operator) => operator.sceneBox(needed), box),
  };
}
