import { isTexture } from '../backends/webgpu/textures.js';
import { colourCount, type Picture } from '../image/image.js';
import { hasImpulses } from '../image/impulses.js';
import { type Evidence, evidenceOf } from '../image/noise-evidence.js';
import { type NoiseProfile, whiteProfile } from '../image/noise-profile.js';
import { withPixels } from '../image/web.js';
import { forAnalysis } from '../image/working.js';
import { readNoise } from '../models/noise-reader.js';
import { noiseReader } from '../models/priors/shipped.js';
import { checkOptions } from '../util/rules.js';
import { type Input, TASK_RULES, type TaskOptions } from './task.js';
import { TextureMedium } from './texture-medium.js';

export function impulseProfile(planes: number): NoiseProfile {
  return { ...whiteProfile(Array(planes).fill(0)), kind: 'impulse' };
}

/** Whether the finest detail is strong, and all but colourless. */
function mayBeMonochrome({ sigmas: [brightness, ...colours], white, detail }: Evidence): boolean {
  return detail?.planes === 3 && brightness > white / 30 && brightness > 3 * Math.max(...colours);
}

/** The noise that is not impulses. */
export async function grainOf(picture: Picture): Promise<NoiseProfile> {
  const [evidence, reader] = [evidenceOf(picture), await noiseReader()];
  const found = readNoise(reader, evidence);
  if (found.kind === 'white' || !mayBeMonochrome(evidence)) return found;
  // In colour, grain that is alike in all channels passes for texture. In grey it is plain white noise.
  const grey = readNoise(reader, evidenceOf(picture, true));
  return grey.kind === 'white' ? { ...grey, levels: [grey.levels[0], ...found.levels.slice(1)] } : found;
}

/**
 * What noise a picture has, by channel, scale and brightness, as `denoise` finds it. Pass the result as its
 * `noise` option to treat a crop like its whole picture, or every frame of a video alike.
 *
 * @example
 * const noise = await analyseNoise(firstFrame);
 */
export async function analyseNoise(
  input: Input,
  options: Pick<TaskOptions, 'device'> = {},
): Promise<NoiseProfile> {
  checkOptions(options, { device: TASK_RULES.device });
  return withPixels(
    isTexture(input) ? await new TextureMedium(input, options).sample() : input,
    async (image) => {
      const { picture } = forAnalysis(image);
      return hasImpulses(picture) ? impulseProfile(colourCount(picture)) : grainOf(picture);
    },
  );
}
