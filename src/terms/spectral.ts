// Terms on the singular values of a small dense matrix: x itself, with one plane.
import { Matrix, SingularValueDecomposition } from 'ml-matrix';
import { constant } from '../backends/formula/expression.js';
import type { Shape } from '../backends/shape.js';
import { expected } from '../util/errors.js';
import { total } from '../util/numbers.js';
import { check, nonNegative, wholeNumber } from '../util/rules.js';
import { proximable } from './javascript.js';
import type { Proximable } from './term.js';

function decomposed(
  data: Float64Array,
  { width, height, planes }: Shape,
  withVectors: boolean,
): SingularValueDecomposition {
  if (planes !== 1) throw expected('1 plane', 'a matrix', planes, 'invalid-problem');
  // The library's iteration need not end on these.
  const finite = data.every(Number.isFinite) ? data : data.map(() => 0);
  const options = {
    autoTranspose: true,
    computeLeftSingularVectors: withVectors,
    computeRightSingularVectors: withVectors,
  };
  return new SingularValueDecomposition(Matrix.from1DArray(height, width, Array.from(finite)), options);
}

/** The matrix with other singular values. They come from the largest down. */
function withSpectrum(
  data: Float64Array,
  shape: Shape,
  change: (value: number, index: number) => number,
): Float64Array {
  const { diagonal, leftSingularVectors: left, rightSingularVectors: right } = decomposed(data, shape, true);
  const result = data.map((entry) => 0 * entry);
  for (const [k, value] of diagonal.map(change).entries()) {
    for (let row = 0; value > 0 && row < shape.height; row++)
      for (let i = 0; i < shape.width; i++)
        result[row * shape.width + i] += value * left.get(row, k) * right.get(i, k);
  }
  return result;
}

/** weight × the sum of the singular values. */
export function nuclearNorm(weight: number = 1): Proximable {
  check('weight', weight, nonNegative);
  const term = proximable({
    value: (x, shape) => weight * total(decomposed(x, shape, false).diagonal),
    prox: (z, step, shape) => withSpectrum(z, shape, (value) => value - step * weight),
    convexity: 0,
  });
  return { ...term, conjugateValue: () => constant(0) };
}

/** The constraint that the rank is at most this. It is not convex. */
export function rankAtMost(rank: number): Proximable {
  check('rank', rank, wholeNumber(0));
  return proximable({
    prox: (z, _, shape) => withSpectrum(z, shape, (value, index) => (index < rank ? value : 0)),
  });
}
