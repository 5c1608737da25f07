// How well a PSF suits a picture.

import type { Planar } from '../../backends/shape.js';
import type { Picture } from '../../image/image.js';
import { CURVES, type Transfer } from '../../models/deblur/curves.js';
import { centred, momentsOf, normalised } from '../../psf/kernels.js';
import { resampled } from '../../psf/resample.js';
import { clamp } from '../../util/numbers.js';
import { noBlur } from './candidates.js';
import { middleOf, sceneIn, tellingBox } from './region.js';
import { explain, gainsOf, spectrumOf } from './spectrum.js';

export interface Fit {
  /** The noise, in levels, that would do as much harm as the PSF's own error does. */
  readonly error: number;
  /** Whether the picture has detail that the PSF would have taken away. */
  readonly isPlainlyWrong: boolean;
}

const SIDE = 230;
/** An exact PSF and white noise leave about this misfit. A real camera leaves more, and its PSF is never exact. */
const [EXACT, LEVELS_A_MISFIT, MOST_ERROR] = [0.04, 20, 2];
/** A PSF is plainly wrong with this many times the misfit of no blur, unless it is itself too small to tell. */
const [PLAINLY_WORSE, LEAST_DEVIATION] = [1.35, 0.85];
/** So is a large one that fits poorly, and hardly better than no blur. */
const [POOR, HARDLY_BETTER] = [0.13, 0.75];
const FAR_BETTER = 2;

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
    if (FAR_BETTER * explain(powers, await gainsOf(variant)) < misfit) return true;
  return false;
}

export async function fitOf(
  picture: Picture,
  psf: Planar,
  transfer: Transfer,
  threads?: number,
): Promise<Fit> {
  const box = tellingBox(picture, SIDE);
  const powers =
    Math.min(box.width, box.height) >= 128 &&
    (await spectrumOf(await sceneIn(picture, box, middleOf(box), CURVES[transfer], threads)));
  if (!powers) return { error: 0, isPlainlyWrong: false };
  const misfit = explain(powers, await gainsOf(psf));
  const { deviation } = momentsOf(psf);
  const mayBeWrong = misfit > EXACT && deviation >= LEAST_DEVIATION;
  const error = clamp(LEVELS_A_MISFIT * (misfit - EXACT), 0, MOST_ERROR);
  if (!mayBeWrong) return { error, isPlainlyWrong: false };
  const share = misfit / (await noBlur(powers)).misfit;
  const isPoor = misfit > POOR && share > HARDLY_BETTER && deviation > 2 * LEAST_DEVIATION;
  return {
    error,
    isPlainlyWrong: share > PLAINLY_WORSE || isPoor || (await hasBetterVariant(powers, psf, misfit)),
  };
}
