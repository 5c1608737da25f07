import { apply, times, toExpr } from '../backends/formula/expression.js';
import { identity, type LinearOperator } from '../operators/operator.js';
import type { Smooth } from './term.js';

/** term(Kx). Where K changes the grid, `back` lays the term's values on the grid of x, keeping their sum. */
export function after(
  operator: LinearOperator,
  term: Smooth,
  back: LinearOperator['apply'] = identity.apply,
): Smooth {
  return {
    value: (x) => back([term.value(operator.apply(x))])[0],
    gradient: (x) => operator.adjoint(term.gradient(operator.apply(x))),
    lipschitz: term.lipschitz && term.lipschitz * operator.squaredNorm,
    convexity: term.convexity === undefined ? undefined : 0,
  };
}

export function weighted(weight: number, term: Smooth): Smooth {
  return {
    value: (x) => apply('mul', toExpr(weight), term.value(x)),
    gradient: (x) => times(weight, term.gradient(x)),
    lipschitz: term.lipschitz && weight * term.lipschitz,
    convexity: term.convexity && weight * term.convexity,
  };
}
