import { type Field, zerosLike } from '../backends/backend.js';
import { copyOf } from '../backends/computed.js';
import { dot, minus, squaredNorm } from '../backends/formula/expression.js';
import { pass } from '../backends/pass.js';
import { read } from '../backends/readback.js';
import { isNegligible, sensitivity, slackFor, startSearch } from './line-search.js';
import { energyOf, type Iterates, lipschitzOf, named, needs, type Solver } from './problem.js';
import { rankOneProx } from './rank-one-prox.js';
import { descend, makeFeasible } from './steps.js';

type Forward = { x: Field; previous: Field; z: Field; u: Field; alpha: number };

/**
 * Adaptive FISTA (Ochs, Pock 2017): β is chosen together with x⁺, to minimise FISTA's own model. For a quadratic f
 * that is a forward-backward step in the SR1 metric. For another it is the secant's guess, and a plain step
 * follows if the energy rises.
 */
export const adaptiveFista: Solver = named('adaptive-fista', async function* (problem): Iterates {
  const { f, g, start } = problem;
  const alpha = 0.99 / lipschitzOf(problem, 'Adaptive FISTA');
  needs(g.convexity, 'Adaptive FISTA', 'a convex g; use ipiano');
  // z is the forward step from x, and u is how far it moves for each unit of β.
  const forward = pass<Forward, 'c' | 'uu' | 'move' | 'size' | 'sensitivities'>(
    'forward step',
    ({ x, previous, z: before, alpha }) => {
      const gradient = f.gradient(x);
      const s = minus(x, previous);
      const z = descend.each(x, gradient, alpha);
      const u = minus(z, before);
      return {
        write: { z, u },
        sum: {
          c: dot(u, s),
          uu: squaredNorm(u),
          move: squaredNorm(s),
          size: squaredNorm(x),
          sensitivities: sensitivity(x, gradient),
        },
      };
    },
  );
  const plain = pass<{ z: Field; into: Field; alpha: number }>('prox', ({ z, alpha }) => ({
    write: { into: g.prox(z, alpha) },
  }));
  const prox = rankOneProx(g);

  const z = zerosLike(start);
  const u = zerosLike(start);
  makeFeasible(problem);
  const { points, rise } = startSearch(energyOf(problem), [start, copyOf(start)]);
  let [current, other] = points;
  for (let evaluations = 1; ; ) {
    const [{ c, uu, move, size, sensitivities }] = await read(
      forward({ x: current.x, previous: other.x, z, u, alpha }),
    );
    if (evaluations > 1 && isNegligible(start, move, size)) return 'precision';
    let isDone = false;
    if (c > uu * (1 + 1e-6)) {
      await prox({ z, u, x: current.x, into: other.x }, alpha, c, uu);
      const [found] = await read(rise(other, current));
      isDone = found.rise <= slackFor(start, found.squares, sensitivities);
      evaluations++;
    }
    if (!isDone) {
      plain({ z, into: other.x, alpha });
      rise(other, current);
      evaluations++;
    }
    [current, other] = [other, current];
    yield { x: current.x, evaluations };
  }
});
