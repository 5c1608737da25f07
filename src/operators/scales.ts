// Changes of scale by two. Halving and repeating are each other's adjoint.

import formulas from '../../shaders/scales.wgsl';
import type { Field } from '../backends/backend.js';
import type { Planes } from '../backends/formula/expression.js';
import { formulasOf } from '../backends/formula/translate.js';
import { byKernel } from '../backends/intermediate.js';
import type { Grid } from '../backends/shape.js';

export function halfOf({ width, height }: Grid): Grid {
  return { width: Math.ceil(width / 2), height: Math.ceil(height / 2) };
}

/** The sum of each 2x2 block, or of what there is of it. */
export function halved(planes: Planes): Planes {
  return byKernel(planes, (from) => ({ kernel: { kind: 'halve' }, ...halfOf(from) }));
}

/** Each pixel, repeated over what a finer grid has of its 2x2 block. */
export function repeatedOver({ width, height }: Grid, planes: Planes): Planes {
  return byKernel(planes, () => ({ kernel: { kind: 'double' }, width, height }));
}

/** Each pixel, repeated over a 2x2 block. */
export function repeated(planes: Planes): Planes {
  return byKernel(planes, ({ width, height }) => ({
    kernel: { kind: 'double' },
    width: 2 * width,
    height: 2 * height,
  }));
}

/** A whole field halved, or repeated over a finer grid, with no sweep before or after. */
export function rescaled(from: Field, kind: 'halve' | 'double', { width, height }: Grid): Field {
  const into = from.backend.allocate({ width, height, planes: from.planes }, undefined, true);
  from.backend.prepare({ kind }, from, into)([from, into], []);
  return into;
}

const { blendAcross, blendDown } = formulasOf(formulas);

/** A filter of 1, 2, 1 each way. After repeating, it makes a bilinear enlargement. */
export function blended(planes: Planes): Planes {
  return blendDown.each(blendAcross.each(planes));
}
