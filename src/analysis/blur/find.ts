// The blur of a picture that came with no PSF, and whether a PSF that was given fits.
import type { BackendOptions } from '../../backends/open.js';
import { type Planar, wholeOf } from '../../backends/shape.js';
import { crop } from '../../image/crop.js';
import type { Picture } from '../../image/image.js';
import { CURVES, STRAIGHT, type Transfer } from '../../models/deblur/curves.js';
import { centred, impulse, momentsOf } from '../../psf/kernels.js';
import { resolvePsf } from '../../psf/psf.js';
import { clamp } from '../../util/numbers.js';
import { type BlurKind, bestBlur, noBlur } from './candidates.js';
import { boxAround, middleOf, REGION, SURROUNDINGS, sceneIn, tellingBox } from './region.js';
import { findShake, refined, viewAt } from './shake.js';
import { sharpnessOf } from './sharpness.js';
import { spectrumOf } from './spectrum.js';
import { findTransfer, NOISY } from './transfer.js';

export interface Blur {
  readonly kind: BlurKind;
  readonly psf: Planar;
  readonly name?: string;
  /** From 0 to 1: how much better this explains the picture than the next kind of answer does. */
  readonly confidence: number;
  readonly transfer: Transfer;
}

/** A picture's noise in levels, and the way to take it out of a part. */
export interface Noise {
  readonly sigma: number;
  without(part: Picture): Promise<Picture>;
}

/** Edges this sharp are in focus, and under the second a picture looks blurred. Between them the evidence has to be strong. */
const [SHARP, SOFT] = [0.52, 0.4];
/** A small blur is easily mistaken for the scene's own softness. Both bounds fall by this much for each pixel of deviation under 4. */
const PER_PIXEL = 0.04;
/** The misfit of a blur, as a share of that of none, at which the confidence is 0 and 1. */
const [NO_BETTER, PLAINLY_BETTER] = [0.9, 0.35];
/** With less confidence than this, no blur is the answer. */
const LEAST_CONFIDENCE = 0.2;
/** A kernel with a smaller deviation is that of a good lens. */
const LEAST_DEVIATION = 0.85;
/** No lens is softer than this. Clouds, fog and gradients are, and have no zeros in their spectrum to tell them by. */
const [SOFTEST, NEVER_SO_SOFT] = [3.5, 5];

export async function findBlur(
  picture: Picture,
  { sigma, without }: Noise,
  fixed: Transfer | undefined,
  where: BackendOptions & { signal?: AbortSignal },
): Promise<Blur> {
  const box = tellingBox(picture, REGION);
  const [focus, likely] = [middleOf(box), fixed ?? 'srgb'];
  const sharpnessIn = async (part: Picture): Promise<number> =>
    sharpnessOf(await sceneIn(part, wholeOf(part), focus, STRAIGHT, where.threads));
  const asTaken = await sharpnessIn(crop(picture, box));
  const sharpness =
    sigma > NOISY && asTaken > SOFT - 3 * PER_PIXEL
      ? await sharpnessIn(await without(crop(picture, box)))
      : asTaken;
  const softnessAt = (deviation: number): number =>
    clamp((SHARP - PER_PIXEL * Math.max(0, 4 - deviation) - sharpness) / (SHARP - SOFT), 0, 1);
  const softness = softnessAt(4);
  const none: Blur = { kind: 'none', psf: impulse(1), confidence: 1 - softness, transfer: likely };
  if (softness === 0) return none;

  const sceneUnder = (transfer: Transfer) =>
    sceneIn(picture, boxAround(focus, SURROUNDINGS, picture), focus, CURVES[transfer], where.threads);
  let scene = await sceneUnder(likely);
  let powers = await spectrumOf(viewAt(scene, 1));
  if (!powers) return { ...none, confidence: 0 };
  // Light is tried first, since with a poor kernel the stored values always win the trial.
  let rough = await findShake(scene, where);
  const transfer =
    fixed ??
    (await findTransfer(picture, resolvePsf(centred(rough, 0)), sigma, {
      isEstimate: true,
      threads: where.threads,
    }));
  if (transfer !== likely) {
    scene = await sceneUnder(transfer);
    powers = (await spectrumOf(viewAt(scene, 1))) ?? powers;
    rough = await findShake(scene, where);
  }
  const free = resolvePsf(centred(await refined(scene, rough, where), 0));
  const { misfit, ...best } = await bestBlur(powers, free);
  const share = misfit / (await noBlur(powers)).misfit;
  const { deviation } = momentsOf(best.psf);
  const confidence =
    Math.min(1, 1.5 * softnessAt(deviation)) *
    (best.kind === 'soft' ? clamp((NEVER_SO_SOFT - deviation) / (NEVER_SO_SOFT - SOFTEST), 0, 1) : 1) *
    clamp((NO_BETTER - share) / (NO_BETTER - PLAINLY_BETTER), 0, 1);
  const isBlur = confidence >= LEAST_CONFIDENCE && deviation >= LEAST_DEVIATION;
  return isBlur ? { ...best, confidence, transfer } : none;
}
