import type { Planes } from '../backends/formula/expression.js';
import { moved } from '../backends/global.js';
import type { Shape } from '../backends/shape.js';
import type { LinearOperator } from '../operators/operator.js';
import { LimpidError } from '../util/errors.js';
import { check, objectWith } from '../util/rules.js';
import { PROXIMABLE } from './checks.js';
import type { Proximable, Smooth } from './term.js';

/** A smooth map F. */
export interface NonlinearMap {
  apply(x: Planes): Planes;
  /** Its derivative at a point. */
  jacobian(at: Planes): Pick<LinearOperator, 'apply' | 'adjoint'>;
  /** The shape of F(x), if it is not that of x. */
  readonly range?: Shape;
  readonly isHosted?: boolean;
}

export interface Composite extends Smooth {
  readonly outer: Proximable;
  readonly inner: NonlinearMap;
}

/** outer(inner(x)), where outer is convex and need not be smooth. It takes the place of f, for `proxDescent`. */
export function composite(outer: Proximable, inner: NonlinearMap): Composite {
  check('outer', outer, PROXIMABLE);
  check('inner', inner, objectWith('jacobian', 'a map with apply and jacobian'));
  return {
    outer,
    inner,
    value(x) {
      const shares = outer.value(inner.apply(x));
      return inner.range ? moved(shares) : shares;
    },
    gradient() {
      throw new LimpidError('invalid-problem', 'A composite has no gradient; use the solver proxDescent');
    },
    isHosted: outer.isHosted || inner.isHosted,
  };
}

export const isComposite = (f: Smooth): f is Composite => 'outer' in f;
