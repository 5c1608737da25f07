import { zerosLike } from '../backends/backend.js';
import { copyOf } from '../backends/computed.js';
import { read } from '../backends/readback.js';
import { type IpianoOptions, type Steps, stepRule } from './ipiano-steps.js';
import { isNegligible, MOST_TRIALS, pointAt, riseMeter, slackFor } from './line-search.js';
import { configurable, type Iterate, type Iterates, needs, type Problem } from './problem.js';
import { Proposer } from './proposal.js';
import { gradientPass, inertialIteration, makeFeasible } from './steps.js';

export interface IpianoIterate extends Iterate, Steps {
  /** The Lipschitz constant for which this step met the descent lemma. */
  readonly lipschitz: number;
}

/** The paper's factors for a Lipschitz estimate that failed, and for one that held. */
const [GROWTH, DECAY] = [1.2, 1.05];

async function* backtracking(problem: Problem, options: IpianoOptions): Iterates<IpianoIterate> {
  const { f, g, start } = problem;
  let lipschitz = options.lipschitz ?? (f.lipschitz || 1);
  const rule = stepRule(options, g, lipschitz);
  const [findGradient, rise, gradient] = [gradientPass(f), riseMeter(f), zerosLike(start)];
  const proposer = new Proposer(g, start);
  makeFeasible(problem);
  let [current, previous, next] = [start, copyOf(start), zerosLike(start)].map(pointAt);
  rise(current, next);
  for (let evaluations = 1, rested = false; ; ) {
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
      const [{ slope, move, size, sensitivities }, found] = await read(moved, rise(next, current));
      const [allowed, slack] = [(lipschitz / 2) * move, slackFor(start, found.squares, sensitivities)];
      evaluations++;
      if (!(found.rise - slope <= allowed + slack)) continue;
      rule.accept(steps, lipschitz);
      [previous, current, next] = [current, next, previous];
      yield { x: current.x, ...steps, lipschitz, evaluations, inner: proposer.inner };
      const resting = isNegligible(start, move, size);
      if (resting && rested) return 'precision';
      rested = resting;
      // A test that rounding alone could have passed is no evidence for a longer step.
      if (allowed > slack && rule.relaxes) lipschitz /= DECAY;
      break;
    }
  }
}

/**
 * iPiano (Ochs, Chen, Brox, Pock 2014): x⁺ = prox_αg(x − α∇f(x) + β(x − x⁻)), for an f that need not be convex.
 * `ipiano.with({ steps })` chooses how α and β are found. A trial of a search costs one readback.
 */
export const ipiano = configurable<IpianoOptions>(
  'ipiano',
  (problem: Problem, options: IpianoOptions): Iterates => {
    if (options.steps !== 'constant') return backtracking(problem, options);
    const known = options.lipschitz ?? problem.f.lipschitz;
    const lipschitz = options.alpha
      ? 0
      : needs(known, 'iPiano with constant steps', "a Lipschitz constant, or steps: 'lazy'");
    return inertialIteration(problem, stepRule(options, problem.g, lipschitz).propose(lipschitz));
  },
);
