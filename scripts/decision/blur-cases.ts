// Cases for the fit of the decisions on blur: a simulated picture's evidence, and what each choice truly gains.
import { Budget } from '../../src/analysis/blur/budget.js';
import { findCandidates } from '../../src/analysis/blur/candidates.js';
import { readBlur, readTransfer } from '../../src/analysis/blur/reading.js';
import { solveFeatures, type TransferModels } from '../../src/analysis/blur/transfer.js';
import type { Features } from '../../src/analysis/decision/features.js';
import { equivalentNoise } from '../../src/analysis/noise/equivalent.js';
import type { Planar } from '../../src/backends/shape.js';
import { withChannels } from '../../src/image/channels.js';
import type { Picture } from '../../src/image/image.js';
import type { Transfer } from '../../src/models/deblur/curves.js';
import { momentsOf } from '../../src/psf/kernels.js';
import { resolvePsf, weightsIn } from '../../src/psf/psf.js';
import { deblur } from '../../src/tasks/deblur/index.js';
import type { Source } from '../../src/training/patches.js';
import { drawKind, type Mixture } from '../../src/training/simulator/histories.js';
import { Random } from '../../src/util/random.js';
import { shiftedScore } from '../../testbed/scores.js';
import { type BlurredKind, drawBlurredPicture, isMeant } from '../simulator/blurred-pictures.js';
import { misjudged } from '../simulator/blurs.js';
import { ONE_CORE } from './outcomes.js';

export interface TransferCase {
  readonly seed: number;
  readonly read: Features;
  readonly solved: Features;
  /** How many dB better the result is if the stored values are taken as blurred. */
  readonly lead: number;
}

export interface BlurCase {
  readonly seed: number;
  readonly kind: BlurredKind;
  readonly read: Features;
  /** Each gain is in dB over that of no deblurring. */
  readonly candidates: readonly { readonly features: Features; readonly gain: number }[];
}

const DAMAGED: Mixture<BlurredKind> = { shake: 0.45, streak: 0.12, defocus: 0.22, soft: 0.21 };
/** Most pictures are sharp. Few of those are searched, so they cost the fit little time. */
const ALL: Mixture<BlurredKind> = {
  page: 0.025,
  shake: 0.07,
  tremor: 0.025,
  long: 0.03,
  night: 0.03,
  turning: 0.015,
  streak: 0.015,
  defocus: 0.045,
  soft: 0.035,
  enlarged: 0.015,
  bokeh: 0.07,
  panning: 0.02,
  smooth: 0.03,
  drawn: 0.05,
  sharp: 0.15,
  ordinary: 0.375,
};
/** Under these odds of the reader's, a picture is plainly sharp, and a search would only cost the fit its time. */
const PLAINLY_SHARP = -0.5;
/** Where the softness is meant, any deblurring counts as this loss in dB. What it gains there is the removal of noise, which has its own remedy. */
const MEANT_GAIN = -4;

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
  const read = await readTransfer(picture, momentsOf(psf).deviation, ONE_CORE);
  // An estimate is refined under the transfer that was chosen, so it is the exact PSF's result that counts.
  const scoreOf = scorerOf(picture, truth);
  const lead = (await scoreOf(exact, 'linear')) - (await scoreOf(exact, 'srgb'));
  return { seed, read, solved: await solveFeatures(blurred, ONE_CORE), lead };
}

export async function drawBlurCase(
  pictures: readonly Source[],
  seed: number,
  isSmall: boolean,
  models: TransferModels,
): Promise<BlurCase> {
  const random = new Random(seed + (isSmall ? 2 ** 24 : 2 ** 26));
  const kind = drawKind(ALL, random);
  const side = isSmall ? 96 + 32 * random.below(4) : 256 + 128 * Number(!random.chance(0.7));
  const { picture, truth } = await drawBlurredPicture(pictures, side, kind, random);
  const sigma = Math.max(1, await equivalentNoise(picture, ONE_CORE));
  const reading = await readBlur(picture, sigma, ONE_CORE);
  const { features: read } = reading;
  const search = { ...ONE_CORE, sigma, budget: new Budget() };
  const found =
    read.blurred > PLAINLY_SHARP
      ? await findCandidates(picture, reading, undefined, search, models)
      : undefined;
  if (!found?.candidates.length || isMeant(kind)) {
    const candidates = found?.candidates.map(({ features }) => ({ features, gain: MEANT_GAIN })) ?? [];
    return { seed, kind, read, candidates };
  }
  const scoreOf = scorerOf(picture, truth);
  // Deblurring also removes noise, which must not count for the blur.
  const smoothed = sigma > 1.5 ? await scoreOf(resolvePsf('gaussian:0.3'), 'linear') : 0;
  const unblurred = Math.max(smoothed, shiftedScore(greenOf(truth), greenOf(picture)));
  const candidates = [];
  for (const { psf, features } of found.candidates)
    candidates.push({ features, gain: (await scoreOf(psf, found.transfer, 0.85)) - unblurred });
  return { seed, kind, read, candidates };
}
