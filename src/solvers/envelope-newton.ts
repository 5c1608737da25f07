import { type Field, zerosLike } from '../backends/backend.js';
import { apply, dot, minus, squaredNorm, sum, times } from '../backends/formula/expression.js';
import { pass } from '../backends/pass.js';
import { read } from '../backends/readback.js';
import { checkOptions } from '../util/rules.js';
import { CurvatureMemory, MEMORY_RULES, type MemoryOptions } from './curvature-memory.js';
import { isNegligible, sensitivity, slackFor } from './line-search.js';
import { configurable, type Iterates, lipschitzOf } from './problem.js';
import { forwardBackwardPoint } from './steps.js';

/** A point, its forward-backward step T(x), the residual x − T(x), and the envelope there pixel by pixel. */
type Point = Record<'x' | 'shrunk' | 'r' | 'energy', Field>;

/** The product γL, which must be under 1. */
const SAFETY = 0.95;
/** The share of a plain step's decrease that the search asks for. */
const SIGMA = 0.5;
/** How often the search halves its step before it takes the plain one. */
const HALVINGS = 10;

/**
 * Quasi-Newton on the forward-backward envelope (Stella, Themelis, Patrinos 2017), in the form that needs no Hessian
 * (PANOC): L-BFGS on the residual x − T(x), and a search from its point back to T(x), which always passes.
 */
export const envelopeNewton = configurable<MemoryOptions>(
  'envelope-newton',
  async function* (problem, options): Iterates {
    checkOptions(options, MEMORY_RULES);
    const { f, g, start } = problem;
    const gamma = SAFETY / lipschitzOf(problem, 'Quasi-Newton on the envelope');
    const evaluate = pass<
      Point & { before: Field; gamma: number; half: number },
      'rise' | 'rr' | 'size' | 'squares' | 'sensitivities'
    >('envelope', ({ x, before, gamma, half }) => {
      const gradient = f.gradient(x);
      const shrunk = forwardBackwardPoint(g, x, gradient, gamma);
      const r = minus(x, shrunk);
      const energy = sum([f.value(x), g.value(shrunk), dot(r, minus(times(half, r), gradient))]);
      const sums = {
        rr: squaredNorm(r),
        size: squaredNorm(x),
        squares: squaredNorm([energy]),
        sensitivities: sensitivity(x, gradient),
      };
      return {
        write: { shrunk, r, energy: [energy] },
        sum: { rise: apply('sub', energy, before[0]), ...sums },
      };
    });
    const between = pass<{ shrunk: Field; r: Field; q: Field; t: number; into: Field }>(
      'envelope trial',
      ({ shrunk, r, q, t }) => ({
        write: { into: minus(shrunk, times(t, minus(q, r))) },
      }),
    );
    const memory = new CurvatureMemory(start, options);
    const q = zerosLike(start);
    const numbers = { gamma, half: 0.5 / gamma };
    let [current, next] = [start, zerosLike(start)].map(
      (x): Point => ({ x, shrunk: zerosLike(x), r: zerosLike(x), energy: zerosLike(x, 1) }),
    );
    let [here] = await read(evaluate({ ...current, before: next.energy, ...numbers }));
    for (let evaluations = 1; ; [current, next] = [next, current]) {
      yield { x: current.shrunk, evaluations };
      if (isNegligible(start, here.rr, here.size)) return 'precision';
      await memory.learn(current.x, current.r);
      memory.apply(current.r, q, 1);
      const wanted = (-SIGMA * (1 - SAFETY) * here.rr) / (2 * gamma);
      for (let halvings = 0; halvings <= HALVINGS; halvings++) {
        between({
          shrunk: current.shrunk,
          r: current.r,
          q,
          t: halvings < HALVINGS ? 2 ** -halvings : 0,
          into: next.x,
        });
        [here] = await read(evaluate({ ...next, before: current.energy, ...numbers }));
        evaluations++;
        if (
          Number.isFinite(here.rise) &&
          here.rise <= wanted + slackFor(start, here.squares, here.sensitivities)
        )
          break;
      }
    }
  },
);
