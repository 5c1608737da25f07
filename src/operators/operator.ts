import type { Planes } from '../backends/formula/expression.js';
import { LimpidError } from '../util/errors.js';
import { check, objectWith, type Rule } from '../util/rules.js';

/** A linear map K with its exact adjoint: ⟨Kx, y⟩ = ⟨x, Kᵀy⟩. */
export interface LinearOperator {
  apply(x: Planes): Planes;
  adjoint(y: Planes): Planes;
  /** An upper bound on ‖K‖². */
  readonly squaredNorm: number;
  /** Whether Kx has another width or height than x. */
  readonly changesGrid?: boolean;
  /** Whether it is in JavaScript, which only the reference backend can run. */
  readonly isHosted?: boolean;
}

const OPERATOR: Rule = objectWith(
  'adjoint',
  'an operator, as from matrix(rows) or linear({ size, apply, adjoint }),',
);

const isFormula = (planes: unknown): boolean =>
  Array.isArray(planes) && planes.length > 0 && planes.every((plane) => typeof plane?.op === 'string');

/** A caller's operator. Its functions are given formulas, so those that were written for numbers get an error that says so. */
export function checkedOperator<Given extends Pick<LinearOperator, 'apply' | 'adjoint'>>(
  name: string,
  operator: Given,
): Given {
  check(name, operator, OPERATOR);
  const guarded = (map: 'apply' | 'adjoint') => (planes: Planes) => {
    let cause: unknown;
    try {
      const result = operator[map](planes);
      if (isFormula(result)) return result;
    } catch (error) {
      if (error instanceof LimpidError) throw error;
      cause = error;
    }
    throw new LimpidError(
      'invalid-problem',
      `The operator's ${map} must take and give formulas; if it is JavaScript on numbers, make it with linear({ size, apply, adjoint })`,
      { cause },
    );
  };
  // An operator may be an instance of a class, whose members a spread would lose.
  return Object.assign(Object.create(operator), { apply: guarded('apply'), adjoint: guarded('adjoint') });
}

/** The operator that changes nothing. */
export const identity: LinearOperator = { apply: (x) => x, adjoint: (y) => y, squaredNorm: 1 };

/** The operator Kᵀ, whose adjoint is K. */
export function transpose(given: LinearOperator): LinearOperator {
  const operator = checkedOperator('operator', given);
  return {
    apply: (x) => operator.adjoint(x),
    adjoint: (y) => operator.apply(y),
    squaredNorm: operator.squaredNorm,
    changesGrid: operator.changesGrid,
    isHosted: operator.isHosted,
  };
}

/** The product of operators, in the order of mathematics: the last is applied first. */
export function compose(...given: LinearOperator[]): LinearOperator {
  const operators = given.map((operator) => checkedOperator('compose', operator));
  return {
    apply: (x) => operators.reduceRight((planes, operator) => operator.apply(planes), x),
    adjoint: (y) => operators.reduce((planes, operator) => operator.adjoint(planes), y),
    squaredNorm: operators.reduce((bound, operator) => bound * operator.squaredNorm, 1),
    changesGrid: operators.some(({ changesGrid }) => changesGrid),
    isHosted: operators.some(({ isHosted }) => isHosted),
  };
}
