import { type Field, zerosLike } from '../backends/backend.js';
import { copyOf } from '../backends/computed.js';
import { pass } from '../backends/pass.js';
import { read } from '../backends/readback.js';
import { momenta } from './fista.js';
import { sensitivity, slackFor, startSearch } from './line-search.js';
import { energyOf, type Iterates, lipschitzOf, named, type Solver } from './problem.js';
import { extrapolate, forwardBackwardPoint, makeFeasible } from './steps.js';

/**
 * Monotone FISTA (Beck, Teboulle 2009): z = prox_αg(y − α∇f(y)) becomes x⁺ only if its energy is no higher, and
 * y⁺ = x⁺ + t/t⁺ (z − x⁺) + (t − 1)/t⁺ (x⁺ − x).
 */
export const monotoneFista: Solver = named('monotone-fista', async function* (problem): Iterates {
  const { f, g, start } = problem;
  const alpha = 1 / lipschitzOf(problem, 'Monotone FISTA');
  const step = pass<{ y: Field; z: Field; alpha: number }, 'sensitivities'>('FISTA trial', ({ y, alpha }) => {
    const gradient = f.gradient(y);
    return {
      write: { z: forwardBackwardPoint(g, y, gradient, alpha) },
      sum: { sensitivities: sensitivity(y, gradient) },
    };
  });
  const advance = pass<{ y: Field; z: Field; x: Field; past: number }>(
    'FISTA momentum',
    ({ z, x, past }) => ({
      write: { y: extrapolate.each(z, x, past) },
    }),
  );
  makeFeasible(problem);

  const y = copyOf(start);
  const { points, rise } = startSearch(energyOf(problem), [start, zerosLike(start)]);
  let [current, trial] = points;
  for (const schedule = momenta(); ; ) {
    const [{ sensitivities }, found] = await read(step({ y, z: trial.x, alpha }), rise(trial, current));
    const { beta, ratio } = schedule.next().value;
    const isBetter = found.rise <= slackFor(start, found.squares, sensitivities);
    advance({ y, z: trial.x, x: current.x, past: isBetter ? beta : ratio - 1 });
    if (isBetter) [current, trial] = [trial, current];
    yield { x: current.x };
  }
});
