import { loadPlanes, type Planes, product } from '../backends/formula/expression.js';
import { checkValues, hosted, type Values } from '../backends/values.js';
import type { LinearOperator } from './operator.js';

/** Multiplies each sample by its own factor, as a mask does. One plane of factors serves all planes. */
export function diagonal(factors: Values): LinearOperator {
  const planar = checkValues(factors, 'factors');
  const planes = loadPlanes(hosted(planar), planar.planes);
  const apply = (x: Planes): Planes =>
    product(
      x,
      x.map((_, i) => planes[i % planes.length]),
    );
  return {
    apply,
    adjoint: apply,
    squaredNorm: (planar.data as Float64Array).reduce((most, factor) => Math.max(most, factor ** 2), 0),
  };
}
