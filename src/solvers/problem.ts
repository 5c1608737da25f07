import type { Field } from '../backends/backend.js';
import type { LinearOperator } from '../operators/operator.js';
import type { Proximable, Smooth } from '../terms/term.js';
import { LimpidError } from '../util/errors.js';

/** min f(x) + g(x). The solver takes `start` over, and overwrites it. */
export interface Problem {
  readonly f: Smooth;
  readonly g: Proximable;
  readonly start: Field;
}

/** min over x, max over y, of g(x) + ⟨Kx, y⟩ − h(y). */
export interface SaddleProblem {
  readonly operator: LinearOperator;
  readonly g: Proximable;
  readonly h: Proximable;
  readonly start: Field;
  readonly dualStart: Field;
}

/** Where a solver stands. Its fields are reused, so they hold only until the next iteration. */
export interface Iterate {
  readonly x: Field;
}

/** A solver is an endless iterator. Each step records work, and the driver decides when to stop. */
export type Iterates<State extends Iterate = Iterate> = AsyncGenerator<State, void>;

export type Solver = (problem: Problem) => Iterates;

/** A fact about the problem that a solver cannot do without. */
export function needs<Fact>(fact: Fact | undefined, solver: string, what: string): Fact {
  if (fact === undefined) throw new LimpidError('invalid-problem', `${solver} needs ${what}`);
  return fact;
}
