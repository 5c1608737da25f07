import { zerosLike } from '../backends/backend.js';
import { copyOf } from '../backends/computed.js';
import { read } from '../backends/readback.js';
import { DECAY, GROWTH, type IpianoOptions, PATIENCE, type Steps, stepRule } from './ipiano-steps.js';
import { MOST_TRIALS, orOnDevice, slackFor, startSearch } from './line-search.js';
import { configurable, type Iterate, type Iterates, needs, type Problem } from './problem.js';
import { Proposer } from './proposal.js';
import { gradientPass, inertialIteration, makeFeasible } from './steps.js';

export interface IpianoIterate extends Iterate, Steps {
  /** The Lipschitz constant for which this step met the descent lemma. */
  readonly lipschitz: number;
}

async function* backtracking(problem: Problem, options: IpianoOptions): Iterates<IpianoIterate> {
  const { f, g, start } = problem;
  let lipschitz = options.lipschitz ?? (f.lipschitz || 1);
  const rule = stepRule(options, g, lipschitz);
  const findGradient = gradientPass(f);

  const gradient = zerosLike(start);
  const proposer = new Proposer(g, start);
  makeFeasible(problem);
  const { points, rise } = startSearch(f.value, [start, copyOf(start), zerosLike(start)]);
  let [current, previous, next] = points;
  for (let evaluations = 1, shortest = 0, idle = 0; ; ) {
    findGradient({ x: current.x, gradient });
    for (let trials = 1; ; trials++, lipschitz *= GROWTH) {
      if (trials > MOST_TRIALS) return 'line-search';
      const steps = rule.propose(lipschitz);
      const moved = await proposer.propose({
        x: current.x,
        previous: previous.x,
        gradient,
        y: next.x,
        ...steps,
      });
      const [{ slope, move, sensitivities }, found] = await read(moved, rise(next, current));
      const allowed = (lipschitz / 2) * move;
      const slack = slackFor(start, found.squares, sensitivities);
      evaluations++;
      if (!(found.rise - slope <= allowed + slack)) continue;
      rule.accept(steps, lipschitz);
      [previous, current, next] = [current, next, previous];
      yield { x: current.x, ...steps, lipschitz, evaluations, inner: proposer.inner };
      // Once the energy can no longer tell, the run goes on only while its moves keep shrinking.
      [shortest, idle] = allowed > slack || move < shortest ? [move, 0] : [shortest, idle + 1];
      if (idle > PATIENCE) return 'precision';
      // A test that rounding alone could have passed is no evidence for a longer step.
      if (allowed > slack && rule.relaxes) lipschitz /= DECAY;
      break;
    }
  }
}

/**
 * iPiano (Ochs, Chen, Brox, Pock 2014): x⁺ = prox_αg(x − α∇f(x) + β(x − x⁻)), for an f that need not be convex.
 * `ipiano.with({ steps })` chooses how α and β are found. On a GPU the search decides on the device.
 */
export const ipiano = configurable<IpianoOptions>(
  'ipiano',
  (problem: Problem, options: IpianoOptions): Iterates => {
    if (options.steps !== 'constant') {
      const load = () => import('./on-device/ipiano.js');
      const iterates = backtracking(problem, options);
      return typeof options.steps === 'function' ? iterates : orOnDevice(iterates, problem, options, load);
    }
    const known = options.lipschitz ?? problem.f.lipschitz;
    const lipschitz = options.alpha
      ? 0
      : needs(known, 'iPiano with constant steps', "a Lipschitz constant, or steps: 'lazy'") || 1;
    return inertialIteration(problem, stepRule(options, problem.g, lipschitz).propose(lipschitz));
  },
);
