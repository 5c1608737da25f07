// The blur of a picture that came with no PSF.
import type { BackendOptions } from '../../backends/open.js';
import { type Planar, wholeOf } from '../../backends/shape.js';
import { crop } from '../../image/crop.js';
import { colourCount, type Picture } from '../../image/image.js';
import { CURVES, STRAIGHT, type Transfer } from '../../models/deblur/curves.js';
import { centred, impulse, momentsOf } from '../../psf/kernels.js';
import { resolvePsf } from '../../psf/psf.js';
import { clamp } from '../../util/numbers.js';
import { Budget } from './budget.js';
import { type BlurKind, bestBlur, noBlur } from './candidates.js';
import {
  boxAround,
  isPage,
  middleOf,
  mostDetailedBox,
  REGION,
  SURROUNDINGS,
  searchRegionIn,
} from './region.js';
import { findShake, luminanceAt, refined } from './shake.js';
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
  denoised(part: Picture): Promise<Picture>;
}

/** Edges this sharp are in focus. */
const SHARP = 0.52;
/** Edges this soft look blurred. Between the two bounds, the evidence for a blur has to be strong. */
const SOFT = 0.4;
/** A small blur is easily mistaken for the scene's own softness. Both bounds fall by this much for each pixel of deviation under 4. */
const PER_PIXEL = 0.04;
/**
 * A scene whose lines have one width, such as a brick wall, has a spectrum like a blur's. Such a kernel rings, or leaves
 * a misfit that is large both in itself and as a share of that of no blur.
 */
const POOR_FIT = { misfit: 0.07, share: 0.4 };
/** A kernel that rings and leaves this misfit is wrong, even if the picture is blurred. Dense small print gives those. */
const NO_FIT = 0.15;
/** For a suspect kernel, both bounds on the sharpness fall by this much. */
const SUSPECT_PENALTY = 0.07;
/** A picture in colour is a photograph, unless a blur of its stored values explains it this much better. */
const LIGHT_LEEWAY = 1.15;
/** A blur gets no confidence if its misfit is this share of that of no blur. */
const NO_BETTER = 0.9;
/** It gets full confidence at this share. */
const PLAINLY_BETTER = 0.35;
/** With less confidence than this, no blur is the answer. A suspect kernel needs twice as much. */
const LEAST_CONFIDENCE = 0.2;
/** A kernel with a smaller deviation is that of a good lens. */
const LEAST_DEVIATION = 0.85;
/** No lens has a larger deviation than this. Clouds, fog and gradients do, and their spectra look like a Gaussian blur's. */
const SOFTEST = 3.5;
/** The confidence in a soft blur falls to 0 at this deviation. */
const NEVER_SO_SOFT = 5;

export async function findBlur(
  picture: Picture,
  { sigma, denoised }: Noise,
  fixed: Transfer | undefined,
  options: BackendOptions & { signal?: AbortSignal },
): Promise<Blur> {
  const box = await mostDetailedBox(picture, REGION, options);
  const focus = middleOf(box);
  const likely = fixed ?? 'srgb';
  const sharpnessIn = async (part: Picture): Promise<number> =>
    sharpnessOf(await searchRegionIn(part, wholeOf(part), focus, STRAIGHT, options));
  const asTaken = await sharpnessIn(crop(picture, box));
  const sharpness =
    sigma > NOISY && asTaken > SOFT - 3 * PER_PIXEL
      ? await sharpnessIn(await denoised(crop(picture, box)))
      : asTaken;
  const softnessAt = (deviation: number, penalty: number = 0): number =>
    clamp((SHARP - penalty - PER_PIXEL * Math.max(0, 4 - deviation) - sharpness) / (SHARP - SOFT), 0, 1);
  const softness = softnessAt(4);
  const none: Blur = { kind: 'none', psf: impulse(1), confidence: 1 - softness, transfer: likely };
  if (softness === 0) return none;

  const search = { ...options, budget: new Budget(options.signal) };
  async function searchUnder(transfer: Transfer) {
    const around = boxAround(focus, SURROUNDINGS, picture);
    const region = await searchRegionIn(picture, around, focus, CURVES[transfer], options);
    const powers = await spectrumOf(luminanceAt(region, 1));
    if (!powers) return undefined;
    const rough = await findShake(region, search);
    if (!rough) return undefined;
    const finish = async () => {
      const best = await bestBlur(
        powers,
        resolvePsf(centred(await refined(region, rough, search), 0)),
        options.signal,
      );
      return { ...best, transfer, share: best.misfit / (await noBlur(powers)).misfit };
    };
    return { region, rough, finish };
  }
  // Light is tried first, since with a poor kernel the stored values always win the trial.
  const first = await searchUnder(likely);
  if (!first) return { ...none, confidence: 0 };
  const trial = fixed
    ? { transfer: fixed, rings: false }
    : await findTransfer(picture, resolvePsf(centred(first.rough, 0)), sigma, {
        isEstimate: true,
        threads: options.threads,
        signal: options.signal,
      });
  const second = trial.transfer === likely ? undefined : await searchUnder(trial.transfer);
  const tried = await (second ?? first).finish();
  const inLight = second && colourCount(picture) > 1 ? await first.finish() : tried;
  const { misfit, share, ...best } = inLight.share < LIGHT_LEEWAY * tried.share ? inLight : tried;
  if (trial.rings && misfit > NO_FIT) return none;
  const { deviation } = momentsOf(best.psf);
  const fitsPoorly = misfit > POOR_FIT.misfit && share > POOR_FIT.share;
  // Print rings and fits poorly under its true blur too. It is never soft by itself.
  const isSuspect = (trial.rings || fitsPoorly) && !isPage(first.region);
  const confidence =
    Math.min(1, 1.5 * softnessAt(deviation, isSuspect ? SUSPECT_PENALTY : 0)) *
    (best.kind === 'soft' ? clamp((NEVER_SO_SOFT - deviation) / (NEVER_SO_SOFT - SOFTEST), 0, 1) : 1) *
    clamp((NO_BETTER - share) / (NO_BETTER - PLAINLY_BETTER), 0, 1);
  const isBlur = confidence >= LEAST_CONFIDENCE * (isSuspect ? 2 : 1) && deviation >= LEAST_DEVIATION;
  return isBlur ? { ...best, confidence } : none;
}
