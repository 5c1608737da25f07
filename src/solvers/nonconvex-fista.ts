import { checkOptions, nonNegative } from '../util/rules.js';
import { extrapolatedIteration, momenta } from './fista.js';
import { configurable, lipschitzOf, needs } from './problem.js';

export interface NonconvexFistaOptions {
  /** l, where f + l/2 ‖x‖² is convex. It is L by default, which always holds. A smaller one allows more inertia. */
  concavity?: number;
}

/** FISTA for an f that is not convex (Wen, Chen, Pong 2015): β is held under √(L/(L + l)). */
export const nonconvexFista = configurable<NonconvexFistaOptions>('nonconvex-fista', (problem, options) => {
  checkOptions(options, { concavity: nonNegative });
  const lipschitz = lipschitzOf(problem, 'Non-convex FISTA');
  needs(problem.g.convexity, 'Non-convex FISTA', 'a convex g; use ipiano');
  const { concavity = problem.f.convexity === undefined ? lipschitz : 0 } = options;
  const most = 0.98 * Math.sqrt(lipschitz / (lipschitz + concavity));
  const schedule = momenta();
  return extrapolatedIteration(problem, lipschitz, () => Math.min(most, schedule.next().value.beta));
});
