import { moved } from '../backends/global.js';
import { identity, type LinearOperator, OPERATOR } from '../operators/operator.js';
import { check } from '../util/rules.js';
import { SMOOTH } from './checks.js';
import type { Smooth } from './term.js';

/** term(Kx). Where K changes the grid, `back` lays the term's values on the grid of x, keeping their sum. */
export function after(
  operator: LinearOperator,
  term: Smooth,
  back: LinearOperator['apply'] = operator?.changesGrid ? ([shares]) => [moved(shares)] : identity.apply,
): Smooth {
  check('operator', operator, OPERATOR);
  check('term', term, SMOOTH);
  return {
    value: (x) => back([term.value(operator.apply(x))])[0],
    gradient: (x) => operator.adjoint(term.gradient(operator.apply(x))),
    lipschitz: term.lipschitz && term.lipschitz * operator.squaredNorm,
    convexity: term.convexity === undefined ? undefined : 0,
    isHosted: term.isHosted,
  };
}
