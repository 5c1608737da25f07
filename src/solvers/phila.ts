import updates from '../../shaders/updates.wgsl';
import { type Field, zerosLike } from '../backends/backend.js';
import {
  apply,
  dot,
  minus,
  type Planes,
  quotient,
  squaredNorm,
  sum,
  times,
} from '../backends/formula/expression.js';
import { formula } from '../backends/formula/translate.js';
import { copyOf, pass } from '../backends/pass.js';
import { read } from '../backends/readback.js';
import { isNegligible, MOST_TRIALS, pointAt, riseMeter, slackFor } from './line-search.js';
import { type PhilaOptions, philaSteps } from './phila-steps.js';
import { configurable, type Iterates, type Problem } from './problem.js';
import { gradientPass, inertialPoint } from './steps.js';

const towards = formula(updates, 'towards');

/** The weight of the last move in the merit function, the share of the predicted fall asked for, and the shrinking. */
const [GAMMA, SIGMA, SHRINK] = [1e-4, 1e-4, 0.5];

type Proposal = {
  x: Field;
  previous: Field;
  gradient: Field;
  scale?: Field;
  y: Field;
  alpha: number;
  beta: number;
};

async function* iterate({ f, g, start }: Problem, options: PhilaOptions): Iterates {
  const gradient = zerosLike(start);
  const { choose, scaling } = philaSteps({ f, g, start }, gradient, options);
  const findGradient = gradientPass(f);
  const rise = riseMeter({ value: (x) => sum([f.value(x), g.value(x)]) });
  const propose = pass<Proposal, 'linear' | 'inertial' | 'stretched' | 'move'>('Phila proposal', (args) => {
    const { x, previous, scale, alpha } = args;
    const y = inertialPoint(g, { ...args, alpha: scale ? times(alpha, scale) : alpha });
    const d = minus(y, x);
    const weighted: Planes = scale ? quotient(d, scale) : d;
    const linear = sum([apply('sub', g.value(y), g.value(x)), dot(args.gradient, d)]);
    return {
      write: { y },
      sum: {
        linear,
        inertial: dot(minus(x, previous), weighted),
        stretched: dot(d, weighted),
        move: squaredNorm(d),
      },
    };
  });
  const shorten = pass<{ x: Field; y: Field; t: number; into: Field }>('Phila trial', ({ x, y, t }) => ({
    write: { into: towards.each(x, y, t) },
  }));
  // The search compares energies, so it must start inside g's domain.
  pass<{ x: Field; step: number }>('project', ({ x, step }) => ({ write: { x: g.prox(x, step) } }))({
    x: start,
    step: 0,
  });

  let [current, previous, full, part] = [start, copyOf(start), zerosLike(start), zerosLike(start)].map(
    pointAt,
  );
  rise(current, full);
  for (let evaluations = 1; ; ) {
    findGradient({ x: current.x, gradient });
    const { alpha, beta, lastMove, size, sensitivities } = await choose(current.x, previous.x);
    const proposal = propose({
      x: current.x,
      previous: previous.x,
      gradient,
      ...scaling,
      y: full.x,
      alpha,
      beta,
    });
    const [{ linear, inertial, stretched, move }, atFull] = await read(proposal, rise(full, current));
    const predicted = Math.min(0, linear + (stretched / 2 - beta * inertial) / alpha);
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
    yield { x: current.x, evaluations };
    if (isNegligible(start, t * t * move + lastMove, size)) return 'precision';
  }
}

/**
 * Phila (Bonettini, Prato, Rebegoldi 2024): a heavy-ball proposal y = prox_αg(x − αD⁻¹∇f(x) + β(x − x⁻)), then a
 * line search along y − x on the merit f + g + γ/2 ‖x − x⁻‖². It converges for any bounded α and β, so
 * `phila.with({ rule })` is free to choose bold ones. A trial costs one readback, and choosing the steps one more.
 */
export const phila = configurable<PhilaOptions>('phila', iterate);
