// The search for the blur of a picture that came with no PSF.

import type { Blur } from '../../analysis/blur/blur.js';
import { findBlur } from '../../analysis/blur/find.js';
import { equivalentNoise } from '../../analysis/noise/equivalent.js';
import type { Source } from '../../pipeline/source.js';
import { contextOf, denoisingSeconds } from '../denoise/analyse.js';
import { fixedTransfer } from './camera.js';
import type { DeblurSettings } from './settings.js';

/** With less confidence than this, the report says that the answer is unsure. */
const SURE = 0.6;
/** For the caller's progress: a search takes roughly this long on two cores. */
const SEARCH_SECONDS = 2;
/** For the caller's progress: deblurring takes roughly this many times as long as denoising. */
const DENOISINGS_PER_DEBLURRING = 7;

export async function blurOf(
  source: Source,
  settings: Pick<DeblurSettings, 'transfer' | 'scale' | 'sigma' | 'region'>,
): Promise<Blur> {
  source.progress.begin('blur', SEARCH_SECONDS, 0.1 + denoisingSeconds(source) * DENOISINGS_PER_DEBLURRING);
  const picture = await source.entire();
  const { backend = 'auto', device, threads, signal } = source.options;
  const sigma = Math.max(1, settings.sigma ?? (await equivalentNoise(picture, contextOf(source))));
  // The search reads back a hundred times or more, which would cost a GPU more than it saves.
  const options = { backend: backend === 'auto' ? ('cpu' as const) : backend, device, threads, signal };
  const known = {
    sigma,
    transfer: fixedTransfer(source, settings),
    isExpected: settings.region !== undefined,
  };
  return findBlur(picture, known, options);
}

const TO_SHARPEN =
  'to sharpen it anyway, give deblur a guess (--psf gaussian:1.5), and raise that number for a wider blur';

export function blurWarnings({ kind, confidence }: Blur): string[] {
  if (confidence >= SURE) return [];
  return kind === 'none'
    ? [
        `the picture may be blurred, but no way of sharpening it did well in a trial, so it was left; parts of it may be meant to be soft; ${TO_SHARPEN}`,
      ]
    : ["the blur's shape is unsure, so the picture was sharpened less than it might be"];
}
