// The model-function line search (Ochs, Fadili, Brox 2019): minimise a simple model of the energy near x, then
// search along the way there. Each method that it covers is a `Model`.

import { type Field, zerosLike } from '../backends/backend.js';
import { type Expr, minus, type Planes, squaredNorm } from '../backends/formula/expression.js';
import { type Pending, read } from '../backends/readback.js';
import { clamp } from '../util/numbers.js';
import { isNegligible, MOST_TRIALS, sensitivity, slackFor, startSearch } from './line-search.js';
import type { Iterates } from './problem.js';
import { shortenPass } from './steps.js';

/** How much the model rises on the way to its minimiser, which is never positive, and what `stepSums` gives. */
export type ModelSum = 'rise' | 'move' | 'size' | 'sensitivities';
export type Proposed = Pending<Record<ModelSum, number>>;

export interface Model {
  energy(x: Planes): Expr;
  /** Writes the minimiser of the model at x into `target`. The smaller τ is, the nearer that lies. */
  propose(x: Field, tau: number, target: Field): Proposed | Promise<Proposed>;
  /** The first τ, and how it grows after a whole step. It shrinks as the step did. */
  readonly tau: number;
  readonly growth: number;
}

export function stepSums(
  x: Planes,
  target: Planes,
  gradient: Planes,
): Record<Exclude<ModelSum, 'rise'>, Expr> {
  return {
    move: squaredNorm(minus(target, x)),
    size: squaredNorm(x),
    sensitivities: sensitivity(x, gradient),
  };
}

/** Armijo's constant: the share of the predicted decrease that a step must achieve. */
const SIGMA = 1e-4;
const SHRINK = 0.5;
const LEAST_TAU = 1e-20;
const MOST_TAU = 1e20;
/** How many steps in a row may be too small for the energy to judge, while they fail to get shorter. */
const PATIENCE = 20;

/** x⁺ = x + t(target − x), with the longest t of 1, ½, ¼ … that meets Armijo's condition. A trial is one readback. */
export async function* modelSearch(start: Field, model: Model): Iterates {
  const shorten = shortenPass();
  const target = zerosLike(start);
  const { points, rise } = startSearch(model.energy, [start, zerosLike(start)]);
  let [current, next] = points;
  for (let evaluations = 1, tau = model.tau, shortest = 0, idle = 0; ; ) {
    const proposal = await model.propose(current.x, tau, target);
    for (let t = 1; ; t *= SHRINK) {
      if (t < SHRINK ** MOST_TRIALS) return 'line-search';
      shorten({ x: current.x, y: target, t, into: next.x });
      const [{ rise: predicted, move, size, sensitivities }, found] = await read(
        proposal,
        rise(next, current),
      );
      const slack = slackFor(start, found.squares, sensitivities);
      evaluations++;
      if (!(found.rise <= SIGMA * t * Math.min(0, predicted) + slack && Number.isFinite(found.rise)))
        continue;
      // A test that rounding alone could have passed is no evidence for a longer step.
      const isClear = -found.rise > slack;
      [current, next] = [next, current];
      tau = clamp(tau * (t < 1 ? t : isClear ? model.growth : 1), LEAST_TAU, MOST_TAU);
      yield { x: current.x, evaluations };
      [shortest, idle] = isClear || move < shortest ? [move, 0] : [shortest, idle + 1];
      if (idle > 0) tau *= SHRINK;
      if (idle > PATIENCE || isNegligible(start, t * t * move, size)) return 'precision';
      break;
    }
  }
}
