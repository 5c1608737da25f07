import source from '../../shaders/haar.wgsl';
import type { Planes } from '../backends/formula/expression.js';
import { formula, formulasOf } from '../backends/formula/translate.js';
import { procedure } from '../backends/intermediate.js';
import { expected } from '../util/errors.js';
import { compose, type LinearOperator } from './operator.js';

/** The grid's sides must be multiples of this. */
export const HAAR_BLOCK = 8;
export const { isDetail } = formulasOf(source);

/** Stores a level's result, and refuses a grid that its blocks do not cover. */
function whole(planes: Planes): Planes {
  return procedure(planes, planes.length, (field) => {
    if (field.width % 8 === 0 && field.height % 8 === 0) return field;
    throw expected(
      'sides that are multiples of 8',
      'the Haar transform',
      `${field.width}x${field.height}`,
      'invalid-problem',
    );
  });
}

function level(span: number): LinearOperator {
  const across = formula(source, `across_${span}`);
  const down = formula(source, `down_${span}`);
  const both = (x: Planes): Planes => whole(down.each(across.each(x)));
  return { apply: both, adjoint: both, squaredNorm: 1 };
}

/** The orthonormal Haar transform of three levels. Each coefficient stays inside its own 8x8 block. */
export const haar: LinearOperator = compose(level(4), level(2), level(1));
