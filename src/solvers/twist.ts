import { type Field, zerosLike } from '../backends/backend.js';
import { copyOf } from '../backends/computed.js';
import { minus } from '../backends/formula/expression.js';
import { pass } from '../backends/pass.js';
import { curvaturesOf, type Iterates, named, type Solver } from './problem.js';
import { feasiblePoint, forwardBackwardPoint, forwardPoint } from './steps.js';

type StepArguments = { x: Field; previous: Field; shrunk: Field; step: number; alpha: number; beta: number };

/**
 * TwIST (Bioucas-Dias, Figueiredo 2007): x⁺ = x + b(T(x) − x) + ρ²(x − x⁻), where T is a forward-backward step of
 * 1/L. x⁺ is projected onto g's constraints, since it can cycle outside them. It gives T(x).
 */
export const twist: Solver = named('twist', async function* (problem): Iterates {
  const { f, g, start } = problem;
  const { L, l, m } = curvaturesOf(problem, 'TwIST');
  // The eigenvalues of I − T lie between this and 1.
  const least = (l + m) / (L + m);
  const beta = ((1 - Math.sqrt(least)) / (1 + Math.sqrt(least))) ** 2;
  const advance = pass<StepArguments>('TwIST step', ({ x, previous, step, alpha, beta }) => {
    const shrunk = forwardBackwardPoint(g, x, f.gradient(x), step);
    const next = forwardPoint({ x, previous, gradient: minus(x, shrunk), alpha, beta });
    return { write: { shrunk, previous: feasiblePoint(g, next) } };
  });
  const shrunk = zerosLike(start);
  for (
    let x = start, previous = copyOf(start), alpha = 1;
    ;
    [x, previous, alpha] = [previous, x, (2 * (1 + beta)) / (1 + least)]
  ) {
    advance({ x, previous, shrunk, step: 1 / L, alpha, beta });
    yield { x: shrunk };
  }
});
