// The search for the blur of a picture that came with no PSF.

import type { Blur } from '../../analysis/blur/blur.js';
import { findBlur } from '../../analysis/blur/find.js';
import { equivalentNoise } from '../../analysis/noise/equivalent.js';
import type { Source } from '../../pipeline/source.js';
import { contextOf, denoisingSeconds } from '../denoise/analyse.js';
import { fixedTransfer } from './camera.js';
import type { DeblurSettings } from './settings.js';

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
