// The blur of a picture that came with no PSF. The decision says whether to search, and the verdict chooses among what
// was found and no blur. `npm run fit:blur` fits both.
import type { BackendOptions } from '../../backends/open.js';
import { isSameSize, type Planar } from '../../backends/shape.js';
import type { Picture } from '../../image/image.js';
import type { Transfer } from '../../models/deblur/curves.js';
import { outputsOf } from '../../models/perceptron.js';
import fitted from '../../models/priors/blur.json' with { type: 'json' };
import { impulse } from '../../psf/kernels.js';
import { rounded } from '../../util/numbers.js';
import type { Features } from '../decision/features.js';
import type { Blur } from './blur.js';
import { Budget } from './budget.js';
import { findCandidates } from './candidates.js';
import { findField, hasRoomForField } from './field.js';
import type { Search } from './shake.js';
import { sharpnessFeatures } from './sharpness.js';
import { WINDOW } from './spectrum.js';
import { oddsOfStored } from './transfer.js';

export interface Known {
  /** The picture's noise, in levels. */
  readonly sigma: number;
  readonly transfer?: Transfer;
  /** Whether the caller has said that there is a blur, by marking a region. */
  readonly isExpected?: boolean;
}

/** A smaller picture shows too little of a blur. A caller's region, such as a number plate, is searched all the same. */
const LEAST_SIDE = { expected: 20, otherwise: WINDOW + 1 };
/** The judge doubts some cells of the best of results too. Past these odds, the verdict is trusted over it. */
const SURE = 3;
/** Under this logarithm of the odds for stored values, an earlier choice of them is given up. */
const PLAINLY_LIGHT = -1.5;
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

const chanceOf = (odds: number): number => rounded(1 / (1 + Math.exp(-odds)), 3);

/** The transfer was chosen under the free kernel. Where a plain shape beats that, the shape tells better. */
const isPlainlyLight = async (picture: Picture, psf: Planar, search: Search): Promise<boolean> =>
  (await oddsOfStored({ picture, psf, sigma: search.sigma, isEstimate: true }, search)) < PLAINLY_LIGHT;

export async function findBlur(
  picture: Picture,
  { sigma, transfer: fixed, isExpected }: Known,
  options: BackendOptions & { signal?: AbortSignal },
): Promise<Blur> {
  const sharpness = await sharpnessFeatures(picture, sigma, options);
  const [suspicion] = outputsOf(fitted.search, sharpness);
  const isSearched = isExpected || suspicion > 0;
  // The decision is bold, since a search costs only time. So a picture looks blurred only from well above its bound.
  const none: Blur = {
    kind: 'none',
    psf: impulse(1),
    confidence: chanceOf(1.5 - suspicion),
    transfer: fixed ?? 'srgb',
  };
  if (!isSearched) return none;
  if (Math.min(picture.width, picture.height) < (isExpected ? LEAST_SIDE.expected : LEAST_SIDE.otherwise))
    return { ...none, confidence: 0 };

  const search = { ...options, sigma, budget: new Budget(options.signal) };
  const found = await findCandidates(picture, fixed, search);
  if (!found) return { ...none, confidence: 0 };
  const { candidates, transfer, frame, track } = found;
  const odds = candidates.map(({ features }) =>
    isExpected ? expectedOdds(features) : outputsOf(fitted.verdict, { ...sharpness, ...features })[0],
  );
  const best = Math.max(...odds);
  if (!(best > 0)) return none;
  const { kind, psf, name, judgement } = candidates[odds.indexOf(best)];
  const mayVary = kind === 'shake' && !name && !isExpected && isSameSize(frame, picture);
  if (mayVary && !fixed && transfer === 'linear' && judgement.fall < 0 && hasRoomForField(frame, track)) {
    // No transfer fits a blur that varies, so the choice was then made by chance. Only a camera's blur varies.
    const inLight = await findBlur(picture, { sigma, transfer: 'srgb' }, options);
    if (inLight.field) return inLight;
  }
  const field = mayVary ? await findField(frame, track, search) : undefined;
  const doesHarm =
    Math.min(...judgement.shares) < HARM.worstShare &&
    Math.max(...judgement.shares) > HARM.bestShare &&
    judgement.rise > HARM.ofGain.least * judgement.fall &&
    judgement.rise < HARM.ofGain.most * judgement.fall;
  return {
    kind,
    psf,
    ...(name && { name }),
    confidence: chanceOf(best),
    transfer:
      name && !fixed && transfer === 'linear' && (await isPlainlyLight(picture, psf, search))
        ? 'srgb'
        : transfer,
    ...(field && { field }),
    ...(!isExpected && doesHarm && (field !== undefined || best < SURE) && { byPlace: true }),
  };
}
