import { isTexture } from '../../backends/webgpu/textures.js';
import { withPixels } from '../../image/web.js';
import { forAnalysis } from '../../image/working.js';
import type { NoiseProfile } from '../../models/noise-profile.js';
import { arraySource } from '../../pipeline/array-source.js';
import { type Input, TASK_RULES, type TaskOptions } from '../../pipeline/options.js';
import type { Source } from '../../pipeline/source.js';
import { TextureSource } from '../../pipeline/texture-source.js';
import { lazily } from '../../util/lazy.js';
import { checkOptions } from '../../util/rules.js';

/** It loads on first use, so a page that says what its noise is never fetches it. */
export const analysis = lazily(() => import('../../analysis/damage.js'));

/** A sample of a texture is enough, unless it shows damage that depends on the place. */
export async function damageOf(source: Source, mayBeImpulses: boolean): Promise<NoiseProfile> {
  const [{ findDamage }, sample, { width, height }] = [await analysis(), await source.sample(), source.shape];
  const found = await findDamage(sample, mayBeImpulses, source.options.threads);
  const isWhole = sample.width === width && sample.height === height;
  return isWhole || !(found.map ?? found.stripes ?? found.screen)
    ? found
    : findDamage(await source.entire(), mayBeImpulses, source.options.threads);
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
  if (isTexture(input)) return damageOf(new TextureSource(input, options), true);
  return withPixels(input, (image) => damageOf(arraySource(forAnalysis(image).picture), true));
}
