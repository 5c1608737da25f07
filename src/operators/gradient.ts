import differences from '../../shaders/differences.wgsl';
import { formulasOf } from '../backends/formula/translate.js';
import type { Planar } from '../backends/shape.js';
import type { LinearOperator } from './operator.js';

const { forwardX, forwardY, forwardAdjoint } = formulasOf(differences);

/** ∇: forward differences, zero in the last column and row. It gives every channel's ∂x, then every ∂y. */
export const gradient: LinearOperator = {
  apply: (u) => [...forwardX.each(u), ...forwardY.each(u)],
  adjoint: (p) => forwardAdjoint.each(p.slice(0, p.length / 2), p.slice(p.length / 2)),
  squaredNorm: 8,
};

/** ∇ᵀ∇ as a filter. */
export const LAPLACIAN: Planar = {
  width: 3,
  height: 3,
  planes: 1,
  data: Float64Array.of(0, -1, 0, -1, 4, -1, 0, -1, 0),
};
