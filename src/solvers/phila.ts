import { zerosLike } from '../backends/backend.js';
import { copyOf } from '../backends/computed.js';
import { numberOf } from '../backends/formula/value.js';
import { read } from '../backends/readback.js';
import { isNegligible, MOST_TRIALS, orOnDevice, slackOf, startSearch } from './line-search.js';
import { merit, mostMerit, type PhilaOptions, philaSteps, SHRINK } from './phila-steps.js';
import { configurable, energyOf, type Iterates, type Problem } from './problem.js';
import { modelRise, Proposer } from './proposal.js';
import { gradientPass, makeFeasible, shortenPass } from './steps.js';

async function* iterate({ f, g, start }: Problem, options: PhilaOptions): Iterates {
  const gradient = zerosLike(start);
  const proposer = new Proposer(g, start);
  const { choose, scaling } = philaSteps({ f, g: proposer.g, start }, gradient, options);
  const findGradient = gradientPass(f);

  const shorten = shortenPass();
  makeFeasible({ f, g, start });

  const { points, rise } = startSearch(energyOf({ f, g }), [
    start,
    copyOf(start),
    zerosLike(start),
    zerosLike(start),
  ]);
  let [current, previous, full, part] = points;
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
    const predicted = modelRise(proposal, { alpha, beta });
    const slack = slackOf(start, atFull.squares, sensitivities);
    const fullMerit = numberOf(merit(atFull.rise, 1, move));
    const most = (t: number): number => numberOf(mostMerit(lastMove, slack, t, predicted));
    let t = 1;
    let partMerit = Number.POSITIVE_INFINITY;
    for (evaluations++; !(Math.min(fullMerit, partMerit) <= most(t)); evaluations++) {
      t *= SHRINK;
      if (t < SHRINK ** MOST_TRIALS) return 'line-search';
      shorten({ x: current.x, y: full.x, t, into: part.x });
      partMerit = numberOf(merit((await read(rise(part, current)))[0].rise, t, move));
    }
    if (partMerit < fullMerit) [full, part] = [part, full];
    else t = 1;
    [previous, current, full] = [current, full, previous];
    yield { x: current.x, evaluations, inner: proposer.inner };
    if (isNegligible(start, t * t * move + lastMove, size)) return 'precision';
  }
}

/**
 * Phila (Bonettini, Prato, Rebegoldi 2024): a heavy-ball proposal y = prox_αg(x − αD⁻¹∇f(x) + β(x − x⁻)), then a
 * line search along y − x on the merit f + g + γ/2 ‖x − x⁻‖². It converges for any bounded α and β, so
 * `phila.with({ rule })` is free to choose bold ones. On a GPU the search decides on the device.
 */
export const phila = configurable<PhilaOptions>('phila', (problem, options) =>
  orOnDevice(iterate(problem, options), problem, options, () => import('./on-device/phila.js')),
);
