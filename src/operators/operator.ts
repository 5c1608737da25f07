import type { Planes } from '../backends/formula/expression.js';
import { check, objectWith, type Rule } from '../util/rules.js';

/** A linear map K with its exact adjoint: ⟨Kx, y⟩ = ⟨x, Kᵀy⟩. */
export interface LinearOperator {
  apply(x: Planes): Planes;
  adjoint(y: Planes): Planes;
  /** An upper bound on ‖K‖². */
  readonly squaredNorm: number;
  /** Whether Kx has another width or height than x. */
  readonly changesGrid?: boolean;
}

export const OPERATOR: Rule = objectWith('adjoint', 'an operator, as from matrix(rows),');

/** The operator that changes nothing. */
export const identity: LinearOperator = { apply: (x) => x, adjoint: (y) => y, squaredNorm: 1 };

/** The operator Kᵀ, whose adjoint is K. */
export function transpose(operator: LinearOperator): LinearOperator {
  check('operator', operator, OPERATOR);
  return {
    apply: (x) => operator.adjoint(x),
    adjoint: (y) => operator.apply(y),
    squaredNorm: operator.squaredNorm,
    changesGrid: operator.changesGrid,
  };
}

/** The product of operators, in the order of mathematics: the last is applied first. */
export function compose(...operators: LinearOperator[]): LinearOperator {
  for (const operator of operators) check('compose', operator, OPERATOR);
  return {
    apply: (x) => operators.reduceRight((planes, operator) => operator.apply(planes), x),
    adjoint: (y) => operators.reduce((planes, operator) => operator.adjoint(planes), y),
    squaredNorm: operators.reduce((bound, operator) => bound * operator.squaredNorm, 1),
    changesGrid: operators.some(({ changesGrid }) => changesGrid),
  };
}
