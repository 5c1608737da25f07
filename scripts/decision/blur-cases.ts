// Cases for the fit of the decisions on blur: a simulated picture's evidence, and what each choice truly gains.
import { Budget } from '../../src/analysis/blur/budget.js';
import { findCandidates } from '../../src/analysis/blur/candidates.js';
import { sharpnessFeatures } from '../../src/analysis/blur/sharpness.js';
import {
  judgedTransferFeatures,
  type TransferModels,
  transferFeatures,
} from '../../src/analysis/blur/transfer.js';
import type { Features } from '../../src/analysis/decision/features.js';
import { equivalentNoise } from '../../src/analysis/noise/equivalent.js';
import type { Planar } from '../../src/backends/shape.js';
import { withChannels } from '../../src/image/channels.js';
import type { Picture } from '../../src/image/image.js';
import type { Transfer } from '../../src/models/deblur/curves.js';
import { resolvePsf, weightsIn } from '../../src/psf/psf.js';
import { deblur } from '../../src/tasks/deblur/index.js';
import type { Source } from '../../src/training/patches.js';
import { drawKind, type Mixture } from '../../src/training/simulator/histories.js';
import { Random } from '../../src/util/random.js';
import { shiftedScore } from '../../testbed/scores.js';
import { type BlurredKind, drawBlurredPicture } from '../simulator/blurred-pictures.js';
import { misjudged } from '../simulator/blurs.js';
import { ONE_CORE } from './outcomes.js';

export interface TransferCase {
  readonly seed: number;
  readonly features: Features;
  readonly judged?: Features;
  /** How many dB better the result is if the stored values are taken as blurred. */
  readonly lead: number;
}

export interface BlurCase {
  readonly seed: number;
  readonly kind: BlurredKind;
  readonly sharpness: Features;
  /** Each gain is in dB over that of no deblurring. */
  readonly candidates: readonly { readonly features: Features; readonly gain: number }[];
}

const DAMAGED: Mixture<BlurredKind> = { shake: 0.45, streak: 0.12, defocus: 0.22, soft: 0.21 };
const ALL: Mixture<BlurredKind> = {
  page: 0.1,
  shake: 0.19,
  turning: 0.04,
  streak: 0.05,
  defocus: 0.08,
  soft: 0.07,
  bokeh: 0.12,
  panning: 0.04,
  enlarged: 0.04,
  smooth: 0.08,
  sharp: 0.19,
};
/** A picture with sharper edges than this and no noise is plainly sharp, and a search would only cost the fit its time. */
const PLAINLY_SHARP = 1.1;

/** Each channel is deblurred by itself, so one tells the gain. */
const greenOf = (picture: Picture): Picture => withChannels(picture, [picture.channels >> 1]);

/** Gives the score of deblurring a picture. With no confidence the PSF counts as given. */
function scorerOf(
  picture: Picture,
  truth: Picture,
): (psf: Planar, transfer: Transfer, confidence?: number) => Promise<number> {
  return async (psf, transfer, confidence) => {
    const like = { model: 'unrolled', psf: weightsIn(psf), confidence, transfer };
    const { image } = await deblur(greenOf(picture), { ...ONE_CORE, like: like as never });
    return shiftedScore(greenOf(truth), image);
  };
}

export async function drawTransferCase(pictures: readonly Source[], seed: number): Promise<TransferCase> {
  const random = new Random(seed + 2 ** 25);
  const {
    picture,
    truth,
    psf: exact,
  } = await drawBlurredPicture(pictures, 256, drawKind(DAMAGED, random), random);
  const isEstimate = random.chance(0.4);
  const psf = isEstimate ? misjudged(exact, random) : exact;
  const blurred = { picture, psf, sigma: await equivalentNoise(picture, ONE_CORE), isEstimate };
  const { features, box } = await transferFeatures(blurred, ONE_CORE);
  // An estimate is refined under the transfer that was chosen, so it is the exact PSF's result that counts.
  const scoreOf = scorerOf(picture, truth);
  const lead = (await scoreOf(exact, 'linear')) - (await scoreOf(exact, 'srgb'));
  return { seed, features, judged: await judgedTransferFeatures(blurred, box, ONE_CORE), lead };
}

export async function drawBlurCase(
  pictures: readonly Source[],
  seed: number,
  isSmall: boolean,
  models: TransferModels,
): Promise<BlurCase> {
  const random = new Random(seed + (isSmall ? 2 ** 24 : 2 ** 26));
  const kind = drawKind(ALL, random);
  const side = isSmall ? 96 + 32 * random.below(3) : 256 + 128 * Number(!random.chance(0.6));
  const { picture, truth } = await drawBlurredPicture(pictures, side, kind, random);
  const sigma = Math.max(1, await equivalentNoise(picture, ONE_CORE));
  const sharpness = await sharpnessFeatures(picture, sigma, ONE_CORE);
  const isSearched =
    kind in DAMAGED || kind === 'page' || sharpness.least < PLAINLY_SHARP || sharpness.noise > 0;
  const found = isSearched
    ? await findCandidates(picture, undefined, { ...ONE_CORE, sigma, budget: new Budget() }, models)
    : undefined;
  if (!found?.candidates.length) return { seed, kind, sharpness, candidates: [] };
  const scoreOf = scorerOf(picture, truth);
  // Deblurring also removes noise, which must not count for the blur.
  const smoothed = sigma > 1.5 ? await scoreOf(resolvePsf('gaussian:0.3'), 'linear') : 0;
  const unblurred = Math.max(smoothed, shiftedScore(greenOf(truth), greenOf(picture)));
  const candidates = [];
  for (const { psf, features } of found.candidates)
    candidates.push({ features, gain: (await scoreOf(psf, found.transfer, 0.85)) - unblurred });
  return { seed, kind, sharpness, candidates };
}
