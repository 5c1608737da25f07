// How well a PSF suits a picture.

import type { Box, Planar } from '../../backends/shape.js';
import type { Picture } from '../../image/image.js';
import type { Transfer } from '../../models/deblur/curves.js';
import { centred, momentsOf, normalised } from '../../psf/kernels.js';
import { resolvePsf } from '../../psf/psf.js';
import { resampled } from '../../psf/resample.js';
import { clamp } from '../../util/numbers.js';
import { rightShareOf } from '../check/trial.js';
import type { Context } from '../context.js';
import { runsOf } from '../sampling.js';
import { LEAST_DEVIATION } from './blur.js';
import { frameOf } from './frame.js';
import { trialScaleFor } from './miniature.js';
import { boxAround, middleOf, mostDetailedBox } from './region.js';
import { noBlur } from './shapes.js';
import { gainsOf, spectralMisfit, spectrumOf } from './spectrum.js';
import { type Guess, tryGuesses } from './trial.js';

export interface Fit {
  /** The noise, in levels, that would do as much harm as the PSF's own error does. */
  readonly error: number;
  /** Whether the picture has detail that the PSF would have taken away. */
  readonly isPlainlyWrong: boolean;
}

/** The side of the part whose spectrum is examined. */
const SIDE = 230;
/** An exact PSF and white noise leave about this misfit. A real camera leaves more, and its PSF is never exact. */
const EXACT = 0.04;
/** Each unit of misfit beyond that harms the result as this many levels of noise would. */
const LEVELS_PER_MISFIT = 20;
/** A larger misfit comes from an unusual scene, so no more than this many levels are allowed for. */
const MOST_ERROR = 2;
/** A PSF is plainly wrong if it has this many times the misfit of no blur. */
const PLAINLY_WORSE = 1.35;
/** A misfit above this is a poor fit. */
const POOR = 0.13;
/** A large PSF that fits poorly is wrong if its misfit is also over this share of that of no blur. */
const HARDLY_BETTER = 0.75;
/** A PSF is wrong if a variant of it has this many times less misfit. */
const FAR_BETTER = 2;

/** Up to this many squares each way are examined by themselves. */
const PARTS = { most: 3, side: 97, mostGain: 12, worse: 1.1 };
/** A deblurring rings if less than this share of its change is right. */
const RINGING = 0.3;

/** Whether the PSF does far better turned, mirrored or at half its size. */
async function hasBetterVariant(powers: Float64Array, psf: Planar, misfit: number): Promise<boolean> {
  const square = centred(psf, 0);
  const { width: side, data } = square;
  const moved = (from: (x: number, y: number) => number): Planar => ({
    ...square,
    data: data.map((_, i) => data[from(i % side, Math.floor(i / side))]),
  });
  const variants = [
    moved((x, y) => x * side + side - 1 - y),
    moved((x, y) => y * side + side - 1 - x),
    normalised(resampled(square, square, 0.5, { x: side >> 1, y: side >> 1 })),
  ];
  for (const variant of variants)
    if (FAR_BETTER * spectralMisfit(powers, await gainsOf(variant)) < misfit) return true;
  return false;
}

export async function fitOf(
  picture: Picture,
  psf: Planar,
  transfer: Transfer,
  context: Context,
): Promise<Fit> {
  const box = await mostDetailedBox(picture, SIDE, context);
  const powers =
    Math.min(box.width, box.height) >= 128 &&
    (await spectrumOf((await frameOf(picture, box, transfer, context.signal)).view({ scale: 1 })));
  if (!powers) return { error: 0, isPlainlyWrong: false };
  const misfit = spectralMisfit(powers, await gainsOf(psf));
  const { deviation } = momentsOf(psf);
  const mayBeWrong = misfit > EXACT && deviation >= LEAST_DEVIATION;
  const error = clamp(LEVELS_PER_MISFIT * (misfit - EXACT), 0, MOST_ERROR);
  if (!mayBeWrong) return { error, isPlainlyWrong: false };
  const share = misfit / (await noBlur(powers)).misfit;
  const isPoor = misfit > POOR && share > HARDLY_BETTER && deviation > 2 * LEAST_DEVIATION;
  return {
    error,
    isPlainlyWrong: share > PLAINLY_WORSE || isPoor || (await hasBetterVariant(powers, psf, misfit)),
  };
}

/** The square whose spectrum suits the PSF least, if it suits no blur better. */
async function suspectPart(
  picture: Picture,
  { psf, transfer }: Guess,
  signal?: AbortSignal,
): Promise<Box | undefined> {
  const { side } = PARTS;
  const [columns, rows] = [picture.width, picture.height].map((size) =>
    Math.min(PARTS.most, Math.floor(size / side)),
  );
  if (columns * rows < 2) return undefined;
  const gains = await gainsOf(psf);
  const unblurred = await gainsOf(resolvePsf('gaussian:0.5'));
  let worst: { box?: Box; ratio: number } = { ratio: PARTS.worse };
  for (const top of runsOf(picture.height, side, rows))
    for (const left of runsOf(picture.width, side, columns)) {
      const box = { left, top, width: side, height: side };
      const frame = await frameOf(picture, box, transfer, signal);
      // A part with little contrast has little to ring.
      const powers = frame.gain < PARTS.mostGain && (await spectrumOf(frame.view({ scale: 1 })));
      const ratio = powers ? spectralMisfit(powers, gains) / spectralMisfit(powers, unblurred) : 0;
      if (ratio > worst.ratio) worst = { box, ratio };
    }
  return worst.box;
}

/**
 * Whether some part of the picture is sharper than the PSF allows, as beside a moving subject. JPEG's blocks can give a
 * blurred part such a spectrum too, so the judge must agree.
 */
export async function hasSharperPart(
  picture: Picture,
  guess: Guess,
  sigma: number,
  context: Context,
): Promise<boolean> {
  const isLarge = momentsOf(guess.psf).deviation >= 2 * LEAST_DEVIATION;
  const part = isLarge && (await suspectPart(picture, guess, context.signal));
  if (!part) return false;
  const box = boxAround(middleOf(part), Math.round(PARTS.side / trialScaleFor(guess.psf)), picture);
  const [judgement] = await tryGuesses(picture, box, [guess], sigma, context);
  return judgement !== undefined && rightShareOf(judgement) < RINGING;
}
