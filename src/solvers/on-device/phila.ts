// The line search of ../phila.ts, with no readback. A trial that follows a failed one makes the same proposal again.

import { type Field, zerosLike } from '../../backends/backend.js';
import { copyOf } from '../../backends/computed.js';
import { apply, type Expr } from '../../backends/formula/expression.js';
import { pass } from '../../backends/pass.js';
import { negligibleShare, slackOf, startSearch } from '../line-search.js';
import { type Choice, merit, mostMerit, type PhilaOptions, philaSteps, SHRINK } from '../phila-steps.js';
import { type DeviceSearch, energyOf, type Problem } from '../problem.js';
import { modelRise, type Proposal, proposalPass } from '../proposal.js';
import { gradientPass, makeFeasible, towards } from '../steps.js';
import { either, isSet, SearchState, when } from './search-state.js';

type Found = Record<keyof Proposal | 'rise' | 'squares', Expr>;

export function searchOnDevice(problem: Problem, options: PhilaOptions, most: number): DeviceSearch {
  const { f, g, start: x } = problem;
  const gradient = zerosLike(x);
  const { plainStep, scaling, chooseOnDevice } = philaSteps(problem, gradient, options);
  const first = { alpha: plainStep, beta: 0, lastMove: 0, t: 1, fullMerit: 0, slack: 0, takesTrial: 0 };
  const state = new SearchState(x.backend, first, most);
  const { alpha, beta, lastMove, t, taken, failures, takesTrial } = state.now;
  const isFresh = apply('eq', failures, 0);
  const findGradient = gradientPass(f);

  makeFeasible(problem);
  const previous = copyOf(x);
  const { points, rise } = startSearch(energyOf(problem), [x, zerosLike(x), zerosLike(x)]);
  const [current, full, tried] = points;

  const keep = state.update('Phila steps', (choice: Choice<Expr>) => ({
    alpha: when(isFresh, choice.alpha, alpha),
    beta: when(isFresh, choice.beta, beta),
    lastMove: choice.lastMove,
  }));
  const propose = proposalPass(g, { alpha, beta });
  const shorten = pass<Record<'x' | 'y' | 'into', Field>>('shorten', ({ x, y }) => ({
    write: { into: either(isFresh, y, towards.each(x, y, t)) },
  }));
  const endTrial = state.endTrial((found: Found) => {
    const trialMerit = merit(found.rise, t, found.move);
    const fullMerit = when(isFresh, trialMerit, state.now.fullMerit);
    const slack = when(isFresh, slackOf(x, found.squares, found.sensitivities), state.now.slack);
    const passes = apply(
      'le',
      apply('min', fullMerit, trialMerit),
      mostMerit(lastMove, slack, t, modelRise(found, { alpha, beta })),
    );
    const isBest = apply('or', isFresh, apply('lt', trialMerit, fullMerit));
    const moved = apply('mul', when(isBest, apply('mul', t, t), 1), found.move);
    return {
      passes,
      isLast: apply('le', apply('add', moved, lastMove), apply('mul', negligibleShare(x), found.size)),
      next: { t: when(passes, 1, apply('mul', t, SHRINK)), fullMerit, slack, takesTrial: when(isBest, 1, 0) },
    };
  });
  const accept = pass<Record<'previous' | 'x' | 'energy' | 'y' | 'atY' | 'part' | 'atPart', Field>>(
    'accept',
    ({ previous, x, energy, y, atY, part, atPart }) => ({
      write: {
        previous: either(state.isAccepted, x, previous),
        x: either(state.isAccepted, either(isSet(takesTrial), part, y), x),
        energy: either(state.isAccepted, either(isSet(takesTrial), atPart, atY), energy),
        // The first failure is the full proposal's, which a later trial may still take.
        atY: either(apply('eq', failures, 1), atPart, atY),
      },
    }),
  );
  return {
    x,
    status: state.status,
    trial() {
      findGradient({ x, gradient });
      keep(chooseOnDevice(x, previous, alpha, taken));
      const moved = propose({ x, previous, gradient, ...scaling, y: full.x, alpha: 0, beta: 0 }).scalars();
      shorten({ x, y: full.x, into: tried.x });
      endTrial({ ...moved, ...rise(tried, current).scalars() });
      accept({ previous, ...current, y: full.x, atY: full.energy, part: tried.x, atPart: tried.energy });
    },
  };
}
