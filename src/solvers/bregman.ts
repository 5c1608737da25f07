import updates from '../../shaders/updates.wgsl';
import { type Field, zerosLike } from '../backends/backend.js';
import { dot, minus, squaredNorm } from '../backends/formula/expression.js';
import { formula } from '../backends/formula/translate.js';
import { pass } from '../backends/pass.js';
import { read } from '../backends/readback.js';
import { isNegligible, MOST_TRIALS, pointAt, riseMeter, sensitivity, slackFor } from './line-search.js';
import { type Iterates, named, type Solver } from './problem.js';
import { gradientPass, shortenPass } from './steps.js';

const burgStep = formula(updates, 'burg_step');
const [SIGMA, SHRINK, GROWTH] = [1e-4, 0.5, 1.3];

/**
 * The Bregman gradient method under Burg's entropy (Ochs, Fadili, Brox 2019): ũ = u/(1 + τu∇f(u)), then an
 * Armijo search along ũ − u. It minimises f over u > 0, with no Lipschitz constant, and does not use g.
 */
export const bregman: Solver = named('bregman', async function* ({ f, start }): Iterates {
  const [findGradient, rise, shorten] = [gradientPass(f), riseMeter(f), shortenPass()];
  const [gradient, target] = [zerosLike(start), zerosLike(start)];
  const step = pass<
    { x: Field; gradient: Field; target: Field; tau: number },
    'slope' | 'move' | 'size' | 'sensitivities'
  >('Bregman step', ({ x, gradient, tau }) => {
    const target = burgStep.each(x, gradient, tau);
    const d = minus(target, x);
    return {
      write: { target },
      sum: {
        slope: dot(gradient, d),
        move: squaredNorm(d),
        size: squaredNorm(x),
        sensitivities: sensitivity(x, gradient),
      },
    };
  });
  let [current, next] = [start, zerosLike(start)].map(pointAt);
  step({ x: start, gradient, target: start, tau: 0 });
  rise(current, next);
  for (let [evaluations, tau] = [1, 0.01]; ; ) {
    findGradient({ x: current.x, gradient });
    const proposal = step({ x: current.x, gradient, target, tau });
    for (let t = 1; ; t *= SHRINK) {
      if (t < SHRINK ** MOST_TRIALS) return 'line-search';
      shorten({ x: current.x, y: target, t, into: next.x });
      const [{ slope, move, size, sensitivities }, found] = await read(proposal, rise(next, current));
      evaluations++;
      if (!(found.rise <= SIGMA * t * slope + slackFor(start, found.squares, sensitivities))) continue;
      [current, next, tau] = [next, current, tau * (t === 1 ? GROWTH : t)];
      yield { x: current.x, evaluations };
      if (isNegligible(start, t * t * move, size)) return 'precision';
      break;
    }
  }
});
