// Changes of scale by two. They are each other's adjoint.
import type { Planes } from '../backends/formula/expression.js';
import { staged } from '../backends/stage.js';

/** The sum of each 2x2 block, or of what there is of it. */
export function halved(planes: Planes): Planes {
  return staged(planes, ({ width, height }) => ({
    kernel: { kind: 'halve' },
    width: Math.ceil(width / 2),
    height: Math.ceil(height / 2),
  }));
}

/** Each pixel, repeated over a 2x2 block. */
export function repeated(planes: Planes): Planes {
  return staged(planes, ({ width, height }) => ({
    kernel: { kind: 'double' },
    width: 2 * width,
    height: 2 * height,
  }));
}
