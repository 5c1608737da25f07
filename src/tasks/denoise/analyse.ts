import type { Context } from '../../analysis/context.js';
import type { Damage } from '../../analysis/damage.js';
import { areaOf, isSameSize } from '../../backends/shape.js';
import { isTexture } from '../../backends/webgpu/textures.js';
import { withPixels } from '../../image/web.js';
import { forAnalysis } from '../../image/working.js';
import { arraySource } from '../../pipeline/array-source.js';
import { type Input, TASK_RULES, type TaskOptions } from '../../pipeline/options.js';
import type { Source } from '../../pipeline/source.js';
import { TextureSource } from '../../pipeline/texture-source.js';
import { lazily } from '../../util/lazy.js';
import { checkOptions } from '../../util/rules.js';
import { type NoiseProfile, toProfile } from '../noise-profile.js';

/** It loads on first use, so a page that says what its noise is never fetches it. */
export const analysis = lazily(() => import('./choose.js'));

/** Roughly how long the analysis takes on two cores. */
const ANALYSIS_SECONDS = 0.25;
/** Roughly how long the default denoiser takes there. */
const SECONDS_A_MEGAPIXEL = 0.45;

export const denoisingSeconds = ({ shape }: Source): number => 1e-6 * SECONDS_A_MEGAPIXEL * areaOf(shape);

/** No task that analyses its picture is quicker than denoising, so a GPU that repays that will be used. */
export function contextOf(source: Source): Context {
  const { quality, moire } = source.options as { quality?: string; moire?: boolean };
  return {
    ...source.options,
    costs: source.costs,
    coreSeconds: 2 * denoisingSeconds(source),
    isHurried: quality === 'fast',
    isPatterned: moire,
  };
}

/** Tells the caller that the analysis has begun. `more` is the seconds of any work besides denoising. */
export function beginAnalysis(source: Source, more: number = 0): void {
  source.progress.begin('damage', ANALYSIS_SECONDS, denoisingSeconds(source) + more);
}

/** A sample of a texture is enough, unless it shows damage that depends on the place, or a drawing. */
export async function damageOf(source: Source, mayBeImpulses: boolean): Promise<Damage> {
  beginAnalysis(source);
  const { findDamage } = await analysis();
  const sample = await source.sample();
  const found = await findDamage(sample, mayBeImpulses, contextOf(source));
  return isSameSize(sample, source.shape) ||
    !(found.noise.map ?? found.stripes ?? found.screen ?? found.earlier ?? found.tint ?? found.drawn)
    ? found
    : findDamage(await source.entire(), mayBeImpulses, contextOf(source));
}

/** Whether a call that is `like` another is on a page of two colours, which must not be treated like the photographs in its file. */
export async function isPageAmongSlices({ whole, options }: Source): Promise<boolean> {
  return Boolean(options.like && whole && (await (await analysis()).isTwoLevel(whole, options.signal)));
}

/**
 * What noise and other damage a picture has, as `denoise` finds it. Pass the result as its `noise` option
 * to treat a crop like its whole picture, or every frame of a video alike.
 *
 * @example
 * const noise = await analyseNoise(firstFrame);
 */
export async function analyseNoise(
  input: Input,
  options: Pick<TaskOptions, 'device'> = {},
): Promise<NoiseProfile> {
  checkOptions(options, { device: TASK_RULES.device });
  const profileOf = (source: Source): Promise<NoiseProfile> => damageOf(source, true).then(toProfile);
  if (isTexture(input)) return profileOf(new TextureSource(input, options));
  return withPixels(input, (image) => profileOf(arraySource(forAnalysis(image).picture, options)));
}
