import updates from '../../shaders/updates.wgsl';
import type { Field } from '../backends/backend.js';
import { formula } from '../backends/formula/translate.js';
import { type Pass, pass } from '../backends/pass.js';
import type { Proximable, Smooth } from '../terms/term.js';

export const descend = formula(updates, 'descend');
export const extrapolate = formula(updates, 'extrapolate');

type InertialStep = { x: Field; previous: Field; alpha: number; beta: number; into: Field };

/** into = prox_αg(x − α∇f(x) + β(x − previous)), in one sweep. `into` may be `previous`. */
export function inertialStep(f: Smooth, g: Proximable): Pass<InertialStep> {
  return pass<InertialStep>('inertial step', ({ x, previous, alpha, beta }) => ({
    write: { into: g.prox(descend.each(extrapolate.each(x, previous, beta), f.gradient(x), alpha), alpha) },
  }));
}
