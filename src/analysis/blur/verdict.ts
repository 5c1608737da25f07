// The verdict chooses among the blurs that a search found, and no blur. `npm run fit:blur` fits it.

import type { BackendOptions } from '../../backends/open.js';
import { isSameSize } from '../../backends/shape.js';
import type { Picture } from '../../image/image.js';
import { outputsOf } from '../../models/perceptron.js';
import fitted from '../../models/priors/blur.json' with { type: 'json' };
import type { Judgement } from '../check/trial.js';
import type { Features } from '../decision/features.js';
import { type Blur, chanceOf, type Known } from './blur.js';
import { Budget } from './budget.js';
import { type Candidates, findCandidates } from './candidates.js';
import { findField } from './field.js';
import type { Reading } from './reading.js';
import type { Search } from './shake.js';
import { tryField } from './trial.js';

/** The judge doubts some cells of the best of results too. Past these odds, the verdict is trusted over it. */
const SURE = 3;
/** Under these odds, a kernel is too poor for the search of a field to start from. */
const HOPELESS = -2;
/**
 * A blur is undone by place if harm costs this share of the gain, and these shares of the change are right in the worst
 * crop and in the best. A judge that doubts every crop has not understood the blur, and cannot tell places apart.
 */
const HARM = { worstShare: 0.2, bestShare: 0.6, ofGain: { least: 0.6, most: 1.5 } };

/**
 * Where the caller has said that there is a blur, any is taken that explains the spectrum as well as no blur does. A
 * region has few edges to fit a free kernel to, so a plain shape is preferred.
 */
const expectedOdds = ({ misfit, isPlain }: Features): number => 0.5 + isPlain - 3 * misfit;

/** A region that is too small for a spectrum gets a wrong kernel more often than a right one, so the judge must be sure. */
const smallRegionOdds = ({ share }: Features): number => 3 * (share - 0.7);

/** Where the decision gives these odds to a blur of this deviation, a search that fails is worth a second one. */
const PLAIN = { odds: 3, deviation: 1.8 };
/** Two searches find a false blur twice as often as one, so the second must have twice the odds. */
const SECOND_DOUBT = Math.LN2;

const isPlainlyBlurred = ({ features, deviation }: Reading): boolean =>
  deviation > PLAIN.deviation && outputsOf(fitted.search, features)[0] > PLAIN.odds;

const harmsInPlaces = ({ shares, rise, fall }: Judgement): boolean =>
  Math.min(...shares) < HARM.worstShare &&
  Math.max(...shares) > HARM.bestShare &&
  rise > HARM.ofGain.least * fall &&
  rise < HARM.ofGain.most * fall;

/** The best candidate, with its field if it has one. Undefined where no blur is better. */
async function blurAmong(
  { candidates, transfer, frame, track }: Candidates,
  picture: Picture,
  oddsOf: (features: Features) => number,
  isExpected: boolean | undefined,
  search: Search,
): Promise<Blur | undefined> {
  const [best] = candidates
    .map((candidate) => ({ ...candidate, odds: oddsOf(candidate.features) }))
    .sort((a, b) => b.odds - a.odds);
  if (!(best?.odds > HOPELESS)) return undefined;
  const { kind, psf, name, judgement } = best;
  const mayVary = kind === 'shake' && !name && !isExpected && isSameSize(frame, picture);
  const field = mayVary ? await findField(frame, track, search) : undefined;
  // No one kernel does well on a blur that varies much, so the field then gets a trial of its own.
  const second =
    field && best.odds <= 0 ? await tryField(picture, field, transfer, search.sigma, search) : undefined;
  const odds = second ? oddsOf(best.featuresUnder(second)) : best.odds;
  if (odds <= 0) return undefined;
  const isByPlace = !isExpected && harmsInPlaces(second ?? judgement) && (field !== undefined || odds < SURE);
  return {
    kind,
    psf,
    ...(name && { name }),
    confidence: chanceOf(odds),
    transfer,
    ...(field && { field }),
    ...(isByPlace && { byPlace: true }),
  };
}

/** It gives `none` where the picture is best left as it is, and that with no confidence if the search gave up. */
export async function bestBlur(
  picture: Picture,
  reading: Reading,
  none: Blur,
  { sigma, transfer: fixed, isExpected }: Known,
  options: BackendOptions & { signal?: AbortSignal },
): Promise<Blur> {
  const search = { ...options, sigma, budget: new Budget(options.signal) };
  const regionOdds = none.isTooSmall ? smallRegionOdds : expectedOdds;
  const oddsOf = (features: Features): number =>
    isExpected ? regionOdds(features) : outputsOf(fitted.verdict, features)[0];
  const first = await findCandidates(picture, reading, fixed, search);
  if (!first) return { ...none, confidence: 0 };
  const blur = await blurAmong(first, picture, oddsOf, isExpected, search);
  if (blur || fixed || !isPlainlyBlurred(reading)) return blur ?? none;
  // Under the wrong transfer a long kernel shrinks to a point, and the choice of the transfer goes by that kernel.
  const second = await findCandidates(
    picture,
    reading,
    first.transfer === 'srgb' ? 'linear' : 'srgb',
    search,
  );
  const doubted = (features: Features): number => oddsOf(features) - SECOND_DOUBT;
  return (second && (await blurAmong(second, picture, doubted, isExpected, search))) ?? none;
}
