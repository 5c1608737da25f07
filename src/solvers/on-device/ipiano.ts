// The backtracking of ../ipiano.ts, with no readback.

import { type Field, zerosLike } from '../../backends/backend.js';
import { copyOf } from '../../backends/computed.js';
import { apply, type Expr } from '../../backends/formula/expression.js';
import { pass } from '../../backends/pass.js';
import { DECAY, GROWTH, type IpianoOptions, PATIENCE, stepRule } from '../ipiano-steps.js';
import { slackOf, startSearch } from '../line-search.js';
import type { DeviceSearch, Problem } from '../problem.js';
import { proposalPass } from '../proposal.js';
import { gradientPass, makeFeasible } from '../steps.js';
import { either, SearchState, when } from './search-state.js';

type Found = Record<'rise' | 'squares' | 'slope' | 'move' | 'sensitivities', Expr>;

export function searchOnDevice(problem: Problem, options: IpianoOptions, most: number): DeviceSearch {
  const { f, g, start: x } = problem;
  const first = options.lipschitz ?? (f.lipschitz || 1);
  const state = new SearchState(x.backend, { lipschitz: first, shortest: 0, idle: 0 }, most);
  const { lipschitz, shortest, idle } = state.now;
  const propose = proposalPass(g, stepRule(options, g, first).stepsAt?.(lipschitz));
  const findGradient = gradientPass(f);

  const gradient = zerosLike(x);
  makeFeasible(problem);
  const previous = copyOf(x);
  const { points, rise } = startSearch(f.value, [x, zerosLike(x)]);
  const [current, next] = points;

  const endTrial = state.endTrial(({ rise, squares, slope, move, sensitivities }: Found) => {
    const allowed = apply('mul', apply('div', lipschitz, 2), move);
    const slack = slackOf(x, squares, sensitivities);
    const passes = apply('le', apply('sub', rise, slope), apply('add', allowed, slack));
    const isEvidence = apply('lt', slack, allowed);
    const isProgress = apply('or', isEvidence, apply('lt', move, shortest));
    const idled = when(isProgress, 0, apply('add', idle, 1));
    return {
      passes,
      isLast: apply('lt', PATIENCE, idled),
      next: {
        lipschitz: apply('mul', lipschitz, when(passes, when(isEvidence, 1 / DECAY, 1), GROWTH)),
        shortest: when(apply('and', passes, isProgress), move, shortest),
        idle: when(passes, idled, idle),
      },
    };
  });
  const accept = pass<Record<'previous' | 'x' | 'energy' | 'y' | 'atY', Field>>(
    'accept',
    ({ previous, x, energy, y, atY }) => ({
      write: {
        previous: either(state.isAccepted, x, previous),
        x: either(state.isAccepted, y, x),
        energy: either(state.isAccepted, atY, energy),
      },
    }),
  );
  return {
    x,
    status: state.status,
    trial() {
      findGradient({ x, gradient });
      const moved = propose({ x, previous, gradient, y: next.x, alpha: 0, beta: 0 }).scalars();
      endTrial({ ...moved, ...rise(next, current).scalars() });
      accept({ previous, ...current, y: next.x, atY: next.energy });
    },
  };
}
