import potentials from '../../shaders/potentials.wgsl';
import { type Planes, product } from '../backends/formula/expression.js';
import { formulasOf } from '../backends/formula/translate.js';
import { moved } from '../backends/global.js';
import { checkedOperator, identity, type LinearOperator } from '../operators/operator.js';
import { check } from '../util/rules.js';
import { SMOOTH } from './checks.js';
import type { Smooth } from './term.js';

/** term(Kx). Where K changes the grid, `back` lays the term's values on the grid of x, keeping their sum. */
export function after(
  given: LinearOperator,
  term: Smooth,
  back: LinearOperator['apply'] = given?.changesGrid ? ([shares]) => [moved(shares)] : identity.apply,
): Smooth {
  const operator = checkedOperator('operator', given);
  check('term', term, SMOOTH);
  return {
    value: (x) => back([term.value(operator.apply(x))])[0],
    gradient: (x) => operator.adjoint(term.gradient(operator.apply(x))),
    lipschitz: term.lipschitz && term.lipschitz * operator.squaredNorm,
    convexity: term.convexity === undefined ? undefined : 0,
    isHosted: term.isHosted || operator.isHosted,
  };
}

const { softLogarithm, softLogarithmSlope } = formulasOf(potentials);

/** term(d log(1 + x/d)) for x ≥ 0, with the `depth` d. Well under that, it is the term itself. */
export function onLogarithm(term: Smooth, depth: number): Smooth {
  const inner = (x: Planes): Planes => softLogarithm.each(x, depth);
  return {
    value: (x) => term.value(inner(x)),
    gradient: (x) => product(softLogarithmSlope.each(x, depth), term.gradient(inner(x))),
  };
}
