import source from '../../shaders/haar.wgsl';
import type { Planes } from '../backends/formula/expression.js';
import { formula } from '../backends/formula/translate.js';
import { stored } from '../backends/stage.js';
import { compose, type LinearOperator } from './operator.js';

/** The grid's sides must be multiples of this. */
export const HAAR_BLOCK = 8;
export const isDetail = formula(source, 'is_detail');

function level(span: number): LinearOperator {
  const [across, down] = [formula(source, `across_${span}`), formula(source, `down_${span}`)];
  const both = (x: Planes): Planes => stored(down.each(across.each(x)));
  return { apply: both, adjoint: both, squaredNorm: 1 };
}

/** The orthonormal Haar transform of three levels. Each coefficient stays inside its own 8x8 block. */
export const haar: LinearOperator = compose(level(4), level(2), level(1));
