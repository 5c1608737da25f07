// A first guess clamps each sample to the range of its neighbours. Each round then tests the noisy samples afresh,
// against what the neighbours in the latest guess predict and how much detail they have, and replaces only the hits.
import formulas from '../../../shaders/defects.wgsl';
import { type Field, zerosLike } from '../../backends/backend.js';
import { computed } from '../../backends/computed.js';
import {
  apply,
  constant,
  type Expr,
  minus,
  type Planes,
  sum,
  toExpr,
} from '../../backends/formula/expression.js';
import { formulasOf } from '../../backends/formula/translate.js';
import { stored } from '../../backends/intermediate.js';
import { pass } from '../../backends/pass.js';
import { neighboursOf } from '../../operators/median.js';
import { clamp } from '../../util/numbers.js';
import type { HotPixels } from './kinds.js';

const {
  clampToNeighbours,
  predicted,
  colourGain,
  unexplained,
  halo,
  hitThreshold,
  ownExcess,
  isolatedExcess,
  replaceIfHit,
  ifStuck,
} = formulasOf(formulas);

/**
 * The radius that one round reads: two pixels for the detail nearby, and one more for the neighbours that predict it.
 */
const ROUND_RADIUS = 3;

/** How readily samples are replaced. Fitted on the training pictures, with simulated hits and noise. */
interface Tuning {
  /** The first guess ignores one neighbour fewer than this at either end, as they may be hits too. */
  readonly rank: number;
  readonly rounds: number;
  /** A hit must stand out by this many deviations of the detail nearby. */
  readonly deviations: number;
  /** It must also stand out by this many times its halo, which keeps stars. */
  readonly haloWeight: number;
}

function tuningFor({ share, stuckAt }: HotPixels): Tuning {
  const rank = 1 + [0.001, 0.04, 0.18].filter((least) => share > least).length;
  const rounds = 2 + [0.01, 0.12].filter((least) => share > least).length;
  // From 0 where a third of the samples are hit, to 1 where one in a thousand is.
  const rarity = clamp(Math.log(0.3 / share) / Math.log(300), 0, 1);
  if (stuckAt) return { rank, rounds, deviations: 1 + 2 * rarity, haloWeight: 3 * rarity ** 2 };
  return { rank, rounds, deviations: 2.4 + 2.2 * rarity, haloWeight: 8 * rarity ** 2 };
}

export function hotPixelsMargin(hotPixels: HotPixels): number {
  return 1 + ROUND_RADIUS * tuningFor(hotPixels).rounds;
}

/** For each plane, the mean of the other two. */
function othersOf(planes: Planes): Planes {
  return planes.map((_, own) => apply('mul', constant(0.5), sum(planes.filter((_, plane) => plane !== own))));
}

export function withoutHotPixels(hotPixels: HotPixels, noisy: Field): Field {
  const { threshold, stuckAt, share } = hotPixels;
  const { rank, rounds, deviations, haloWeight } = tuningFor(hotPixels);
  const least = toExpr(threshold);
  const bright = toExpr(Number(hotPixels.bright));
  const dark = toExpr(Number(hotPixels.dark));
  const unit = toExpr(Math.max(2 * threshold, 1e-9));
  const byColour = hotPixels.inOneColour && noisy.planes === 3;
  const replaced = (u: Expr, fill: Expr, excess: Expr, above: Expr): Expr => {
    const value = replaceIfHit(u, fill, excess, above, bright, dark);
    return stuckAt ? ifStuck(u, stuckAt[0], stuckAt[stuckAt.length - 1], value, u) : value;
  };

  let guess = computed(noisy, (planes) =>
    planes.map((u) => {
      const held = clampToNeighbours(u, rank, ...neighboursOf(u));
      return replaced(u, held, apply('sub', u, held), constant(0));
    }),
  );
  const judge = pass<{ noisy: Field; guess: Field; next: Field }>('hot pixels', ({ noisy, guess }) => {
    const around = guess.map(neighboursOf);
    const detail = stored(
      minus(
        guess,
        around.map((neighbours) => predicted(unit, ...neighbours)),
      ),
    );
    const smooth = minus(guess, detail);
    const excesses = minus(noisy, smooth);
    const others = byColour ? othersOf(detail) : detail.map(() => constant(0));
    // Where two hits seldom share a pixel, a point that stands out in the other colours too is real, even if the guess
    // has lost it.
    const otherExcesses = byColour && share < 0.02 ? othersOf(excesses) : undefined;
    const next = noisy.map((u, i) => {
      const gain = byColour ? colourGain(detail[i], others[i], unit) : constant(0);
      const shared = apply('mul', gain, others[i]);
      const alone = ownExcess(excesses[i], shared);
      const own = otherExcesses ? ownExcess(alone, apply('sub', otherExcesses[i], shared)) : alone;
      const excess = isolatedExcess(
        own,
        apply('sub', u, clampToNeighbours(u, Math.max(3, rank), ...around[i])),
      );
      const rise = halo(guess[i], excess, ...around[i].slice(0, 4));
      const needed = hitThreshold(
        unexplained(detail[i], others[i], gain),
        rise,
        deviations,
        byColour ? haloWeight / 4 : haloWeight,
      );
      return replaced(u, apply('add', smooth[i], shared), excess, apply('max', least, needed));
    });
    return { write: { next } };
  });
  let next = zerosLike(noisy);
  for (let round = 0; round < rounds; round++) {
    judge({ noisy, guess, next });
    [guess, next] = [next, guess];
  }
  return guess;
}
