// The line search of ../phila.ts, with no readback. A trial that follows a failed one makes the same proposal again.
import { type Field, zerosLike } from '../../backends/backend.js';
import { copyOf } from '../../backends/computed.js';
import { apply, type Expr } from '../../backends/formula/expression.js';
import { pass } from '../../backends/pass.js';
import { negligibleShare, pointAt, riseMeter, slackOf } from '../line-search.js';
import { type Choice, merit, mostMerit, type PhilaOptions, philaSteps, SHRINK } from '../phila-steps.js';
import { type DeviceSearch, energyOf, type Problem } from '../problem.js';
import { modelRise, type Proposal, proposalPass } from '../proposal.js';
import { gradientPass, makeFeasible, towards } from '../steps.js';
import { either, isSet, Ledger, when } from './ledger.js';

type Found = Record<keyof Proposal | 'rise' | 'squares', Expr>;

export function searchOnDevice(problem: Problem, options: PhilaOptions, most: number): DeviceSearch {
  const { f, g, start: x } = problem;
  const gradient = zerosLike(x);
  const { plainStep, scaling, chooseOnDevice } = philaSteps(problem, gradient, options);
  const first = { alpha: plainStep, beta: 0, lastMove: 0, t: 1, ofFull: 0, slack: 0, takesTrial: 0 };
  const ledger = new Ledger(x.backend, first, most);
  const { alpha, beta, lastMove, t, taken, failures, takesTrial } = ledger.now;
  const isFresh = apply('eq', failures, 0);
  const [findGradient, rise] = [gradientPass(f), riseMeter({ value: energyOf(problem) })];
  makeFeasible(problem);
  const [previous, current] = [copyOf(x), pointAt(x)];
  const [full, tried] = [0, 1].map(() => pointAt(zerosLike(x)));
  rise(current, full);

  const keep = ledger.update('Phila steps', (choice: Choice<Expr>) => ({
    alpha: when(isFresh, choice.alpha, alpha),
    beta: when(isFresh, choice.beta, beta),
    lastMove: choice.lastMove,
  }));
  const propose = proposalPass(g, { alpha, beta });
  const shorten = pass<Record<'x' | 'y' | 'into', Field>>('shorten', ({ x, y }) => ({
    write: { into: either(isFresh, y, towards.each(x, y, t)) },
  }));
  const judge = ledger.judge((found: Found) => {
    const ofTrial = merit(found.rise, t, found.move);
    const ofFull = when(isFresh, ofTrial, ledger.now.ofFull);
    const slack = when(isFresh, slackOf(x, found.squares, found.sensitivities), ledger.now.slack);
    const passes = apply(
      'le',
      apply('min', ofFull, ofTrial),
      mostMerit(lastMove, slack, t, modelRise(found, { alpha, beta })),
    );
    const isBest = apply('or', isFresh, apply('lt', ofTrial, ofFull));
    const moved = apply('mul', when(isBest, apply('mul', t, t), 1), found.move);
    return {
      passes,
      isLast: apply('le', apply('add', moved, lastMove), apply('mul', negligibleShare(x), found.size)),
      next: { t: when(passes, 1, apply('mul', t, SHRINK)), ofFull, slack, takesTrial: when(isBest, 1, 0) },
    };
  });
  const accept = pass<Record<'previous' | 'x' | 'energy' | 'y' | 'atY' | 'part' | 'atPart', Field>>(
    'accept',
    ({ previous, x, energy, y, atY, part, atPart }) => ({
      write: {
        previous: either(ledger.isAccepted, x, previous),
        x: either(ledger.isAccepted, either(isSet(takesTrial), part, y), x),
        energy: either(ledger.isAccepted, either(isSet(takesTrial), atPart, atY), energy),
        // The first failure is the full proposal's, which a later trial may still take.
        atY: either(apply('eq', failures, 1), atPart, atY),
      },
    }),
  );
  return {
    x,
    standing: ledger.standing,
    trial() {
      findGradient({ x, gradient });
      keep(chooseOnDevice(x, previous, alpha, taken));
      const moved = propose({ x, previous, gradient, ...scaling, y: full.x, alpha: 0, beta: 0 }).scalars();
      shorten({ x, y: full.x, into: tried.x });
      judge({ ...moved, ...rise(tried, current).scalars() });
      accept({ previous, ...current, y: full.x, atY: full.energy, part: tried.x, atPart: tried.energy });
    },
  };
}
