import { constant, dot, type Planes } from '../backends/formula/expression.js';
import { identity, type LinearOperator } from './operator.js';

export type Matrix = readonly (readonly number[])[];

/** Brightness, red against blue, and green against both: an orthonormal basis close to photographs' own. */
export const OPPONENT: Matrix = [
  [1, 1, 1],
  [1, 0, -1],
  [1, -2, 1],
].map((row) => row.map((entry) => entry / Math.hypot(...row)));
export const FROM_OPPONENT: Matrix = OPPONENT.map((_, column) => OPPONENT.map((row) => row[column]));

const mixing =
  (matrix: Matrix) =>
  (x: Planes): Planes =>
    matrix.map((row) => dot(row.map(constant), x));

/** RGB to opponent colours. Grey stays as it is. */
export function opponent(planes: number): LinearOperator {
  return planes === 1
    ? identity
    : { apply: mixing(OPPONENT), adjoint: mixing(FROM_OPPONENT), squaredNorm: 1 };
}
