import { type Field, zerosLike } from '../backends/backend.js';
import { copyOf } from '../backends/computed.js';
import { dot, minus } from '../backends/formula/expression.js';
import { pass } from '../backends/pass.js';
import { read } from '../backends/readback.js';
import { momenta } from './fista.js';
import { type Iterates, lipschitzOf, named, type Solver } from './problem.js';
import { extrapolate, forwardBackwardPoint } from './steps.js';

type StepArguments = { x: Field; previous: Field; next: Field; alpha: number; beta: number };

/**
 * FISTA with adaptive restart (O'Donoghue, Candès 2015): the momentum starts again whenever a move goes against
 * the gradient. That finds the linear rate of a strongly convex problem without being told it.
 */
export const restartedFista: Solver = named('restarted-fista', async function* (problem): Iterates {
  const { f, g, start } = problem;
  const alpha = 1 / lipschitzOf(problem, 'Restarted FISTA');
  const step = pass<StepArguments, 'uphill'>('restarted FISTA step', ({ x, previous, alpha, beta }) => {
    const y = extrapolate.each(x, previous, beta);
    const next = forwardBackwardPoint(g, y, f.gradient(y), alpha);
    return { write: { next }, sum: { uphill: dot(minus(y, next), minus(next, x)) } };
  });
  let previous = copyOf(start);
  let x = start;
  let next = zerosLike(start);
  for (let schedule = momenta(); ; ) {
    const [{ uphill }] = await read(step({ x, previous, next, alpha, beta: schedule.next().value.beta }));
    if (uphill > 0) schedule = momenta();
    [previous, x, next] = [x, next, previous];
    yield { x };
  }
});
