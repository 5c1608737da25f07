import proxes from '../../shaders/proxes.wgsl';
import { constant, type Expr, type Planes } from '../backends/formula/expression.js';
import { formula } from '../backends/formula/translate.js';
import type { Proximable } from './term.js';

export const pin = formula(proxes, 'prox_pinned');
const leastPinned = formula(proxes, 'least_pinned');

/** The constraint x = known, wherever `free` is 0. */
export function pinned(known: Planes, free: Expr): Proximable {
  return {
    value: () => constant(0),
    prox: (z) => pin.each(z, free, known),
    leastSubgradient: (_, gradient) => leastPinned.each(gradient, free),
    separable: true,
    convexity: 0,
  };
}
