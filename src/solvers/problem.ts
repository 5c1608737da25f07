import type { Field } from '../backends/backend.js';
import { type Expr, type Planes, sum } from '../backends/formula/expression.js';
import type { Pending } from '../backends/readback.js';
import type { LinearOperator } from '../operators/operator.js';
import { isZero, zero } from '../terms/box.js';
import { sumOf } from '../terms/sum.js';
import type { Proximable, Smooth, Term } from '../terms/term.js';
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
  /** From a search on the device: how many iterations it has taken. */
  readonly taken?: Pending<number>;
  /** How many iterations an inexact prox has taken. */
  readonly inner?: number;
  /** From a solver that has its own measure of how far it is from a fixed point. */
  readonly residual?: Pending<number>;
}

/** Why a solver can go no further: its steps no longer change x, or no step passes its search. */
export type Stall = 'precision' | 'line-search';

/** A solver is an iterator that ends only if it stalls. Each step records work, and the driver decides when to stop. */
export type Iterates<State extends Iterate = Iterate> = AsyncGenerator<State, Stall> & {
  /** In place of the iterator: the same search, deciding on the device, where that pays. It takes at most `most` iterations. */
  onDevice?(most: number): Promise<DeviceSearch | undefined>;
};

export interface DeviceSearch {
  /** Always the latest point that was accepted. */
  readonly x: Field;
  /** Records one trial, which changes nothing once the search has ended. */
  trial(): void;
  readonly status: Pending<{ iterations: number; evaluations: number; stall?: Stall }>;
}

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

export function energyOf({ f, g }: { f: Term; g: Term }): (x: Planes) => Expr {
  return (x) => sum([f.value(x), g.value(x)]);
}

/** Any constant serves an f with no curvature, so that gets 1. */
export function lipschitzOf({ f }: Pick<Problem, 'f'>, solver: string): number {
  return (
    needs(
      f.lipschitz,
      solver,
      'a Lipschitz constant for the gradient of f; give f a lipschitz, or use ipiano',
    ) || 1
  );
}

/** L, l and m, where l ≤ ∇²f ≤ L, g is m-strongly convex, and l + m > 0. */
export function curvaturesOf(
  { f, g }: Omit<Problem, 'start'>,
  solver: string,
): { L: number; l: number; m: number } {
  const L = lipschitzOf({ f }, solver);
  const l = needs(f.convexity, solver, 'a convex f');
  const m = needs(g.convexity, solver, 'a convex g');
  needs(l + m > 0 || undefined, solver, 'f or g to be strongly convex; use FISTA');
  return { L, l, m };
}

/** The same problem with all of it in f, for a solver that has no prox. */
export function smoothProblem({ f, g, start }: Problem, solver: string): Problem {
  if (isZero(g)) return { f, g, start };
  const more = needs(
    'gradient' in g ? (g as Smooth) : undefined,
    solver,
    'a smooth problem, and g has no gradient; use fista or envelopeNewton',
  );
  return { f: sumOf(f, more), g: zero, start };
}
