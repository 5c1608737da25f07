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
  /** How much larger x is than y. The steps are set apart by as much, unless a term is strongly convex. */
  readonly balance?: number;
}

/** Where a solver stands. Its fields are reused, so they hold only until the next iteration. */
export interface Iterate {
  readonly x: Field;
  /** From a line search: how often the energy has been evaluated. */
  readonly evaluations?: number;
  /** How many iterations an inexact prox has taken. */
  readonly inner?: number;
}

/** Why a solver can go no further: its steps no longer change x, or no step passes its search. */
export type Stall = 'precision' | 'line-search';

/** A solver is an iterator that ends only if it stalls. Each step records work, and the driver decides when to stop. */
export type Iterates<State extends Iterate = Iterate> = AsyncGenerator<State, Stall>;

export type Solver = (problem: Problem) => Iterates;

/** Gives a solver the name that reports show, which minifying would lose. */
export function named(name: string, solver: Solver): Solver {
  return Object.defineProperty(solver, 'name', { value: name });
}

/** A solver that runs on its defaults, or on other options through `with`. */
export type Configurable<Options> = Solver & { with(options: Options): Solver };

export function configurable<Options extends object>(
  name: string,
  run: (problem: Problem, options: Partial<Options>) => Iterates,
): Configurable<Options> {
  const configure = (options: Partial<Options>): Solver => named(name, (problem) => run(problem, options));
  return Object.assign(configure({}), { with: configure });
}

/** A fact about the problem that a solver cannot do without. */
export function needs<Fact>(fact: Fact | undefined, solver: string, what: string): Fact {
  if (fact === undefined) throw new LimpidError('invalid-problem', `${solver} needs ${what}`);
  return fact;
}
