import { zerosLike } from '../backends/backend.js';
import { copyOf } from '../backends/computed.js';
import { read } from '../backends/readback.js';
import { isNegligible, MOST_TRIALS, pointAt, riseMeter, slackFor } from './line-search.js';
import { type PhilaOptions, philaSteps } from './phila-steps.js';
import { configurable, energyOf, type Iterates, type Problem } from './problem.js';
import { modelRise, Proposer } from './proposal.js';
import { gradientPass, makeFeasible, shortenPass } from './steps.js';

/** The weight of the last move in the merit function, the share of the predicted fall asked for, and the shrinking. */
const [GAMMA, SIGMA, SHRINK] = [1e-4, 1e-4, 0.5];

async function* iterate({ f, g, start }: Problem, options: PhilaOptions): Iterates {
  const gradient = zerosLike(start);
  const proposer = new Proposer(g, start);
  const { choose, scaling } = philaSteps({ f, g: proposer.g, start }, gradient, options);
  const findGradient = gradientPass(f);
  const rise = riseMeter({ value: energyOf({ f, g }) });
  const shorten = shortenPass();
  makeFeasible({ f, g, start });

  let [current, previous, full, part] = [start, copyOf(start), zerosLike(start), zerosLike(start)].map(
    pointAt,
  );
  rise(current, full);
  for (let evaluations = 1; ; ) {
    findGradient({ x: current.x, gradient });
    const { alpha, beta, lastMove } = await choose(current.x, previous.x);
    const pending = await proposer.propose({
      x: current.x,
      previous: previous.x,
      gradient,
      ...scaling,
      y: full.x,
      alpha,
      beta,
    });
    const [proposal, atFull] = await read(pending, rise(full, current));
    const { move, size, sensitivities } = proposal;
    const predicted = Math.min(0, modelRise(proposal, { alpha, beta }));
    const room = (GAMMA / 2) * lastMove + slackFor(start, atFull.squares, sensitivities);
    // An energy that is not a number counts as too high.
    const merit = (found: { rise: number }, t: number): number =>
      Number.isNaN(found.rise) ? Number.POSITIVE_INFINITY : found.rise + (GAMMA / 2) * t * t * move;
    let [t, atPart] = [1, Number.POSITIVE_INFINITY];
    for (
      evaluations++;
      !(Math.min(merit(atFull, 1), atPart) <= room + SIGMA * t * predicted);
      evaluations++
    ) {
      t *= SHRINK;
      if (t < SHRINK ** MOST_TRIALS) return 'line-search';
      shorten({ x: current.x, y: full.x, t, into: part.x });
      atPart = merit((await read(rise(part, current)))[0], t);
    }
    if (atPart < merit(atFull, 1)) [full, part] = [part, full];
    else t = 1;
    [previous, current, full] = [current, full, previous];
    yield { x: current.x, evaluations, inner: proposer.inner };
    if (isNegligible(start, t * t * move + lastMove, size)) return 'precision';
  }
}

/**
 * Phila (Bonettini, Prato, Rebegoldi 2024): a heavy-ball proposal y = prox_αg(x − αD⁻¹∇f(x) + β(x − x⁻)), then a
 * line search along y − x on the merit f + g + γ/2 ‖x − x⁻‖². It converges for any bounded α and β, so
 * `phila.with({ rule })` is free to choose bold ones. A trial costs one readback, and choosing the steps one more.
 */
export const phila = configurable<PhilaOptions>('phila', iterate);
