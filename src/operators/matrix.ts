import type { Field, Launch } from '../backends/backend.js';
import type { Planes } from '../backends/formula/expression.js';
import { procedure } from '../backends/intermediate.js';
import type { Planar } from '../backends/shape.js';
import { checkValues, hosted, type Values } from '../backends/values.js';
import { expected } from '../util/errors.js';
import { Random } from '../util/random.js';
import type { LinearOperator } from './operator.js';

export function transposedMatrix({ width, height, data }: Planar): Planar {
  return {
    width: height,
    height: width,
    planes: 1,
    data: data.map((_, i) => data[(i % height) * width + Math.floor(i / height)]),
  };
}

/** The sum of a matrix's rows, each times an entry of the vector. */
export function combineRows({ width, height, data }: Planar, vector: ArrayLike<number>): Float64Array {
  const sums = new Float64Array(width);
  for (let row = 0; row < height; row++)
    for (let i = 0; i < width; i++) sums[i] += vector[row] * data[row * width + i];
  return sums;
}

/** The steps of the power method, which approaches the norm from below. */
const ROUNDS = 100;
/** It is still short after those only if other eigenvalues are this close, so this factor makes it a bound. */
const ALLOWANCE = 1.02;

/** A bound on ‖K‖², from the map KᵀK on vectors of a size. */
export function squaredNormOf(size: number, normal: (x: Float64Array) => Float64Array): number {
  const random = new Random(1);
  let vector: Float64Array = Float64Array.from({ length: size }, () => random.normal());
  let length = 1;
  for (let round = 0; round < ROUNDS && length > 0; round++) {
    const next = normal(vector);
    length = Math.sqrt(next.reduce((sum, value) => sum + value * value, 0));
    vector = next.map((value) => value / length);
  }
  return ALLOWANCE * length;
}

function multiplier(rows: Planar): (vector: Planes) => Planes {
  const entries = hosted(rows);
  return (vector) => {
    let prepared: { into: Field; launch: Launch } | undefined;
    return procedure(vector, vector.length, (from) => {
      const { backend, width, height, planes } = from;
      if (width !== rows.height || height !== 1)
        throw expected(
          `a vector of ${rows.height} entries`,
          "the matrix's argument",
          `${width}x${height}`,
          'invalid-problem',
        );
      const shape = { width: rows.width, height: 1, planes };
      prepared ??= {
        into: backend.allocate(shape),
        launch: backend.prepare({ kind: 'multiply' }, from, shape),
      };
      prepared.launch([from, prepared.into, entries({ from })], []);
      return prepared.into;
    });
  };
}

/**
 * A dense matrix, as a list of rows or as `{ width, height, data }` row after row. It takes a vector of its
 * width, and gives one of its height.
 */
export function matrix(entries: Values): LinearOperator {
  const rows = checkValues(entries, 'matrix');
  if (rows.planes !== 1) throw expected('1', 'matrix.planes', rows.planes);
  const columns = transposedMatrix(rows);
  return {
    apply: multiplier(columns),
    adjoint: multiplier(rows),
    squaredNorm: squaredNormOf(rows.width, (x) => combineRows(rows, combineRows(columns, x))),
    changesGrid: rows.width !== rows.height,
  };
}
