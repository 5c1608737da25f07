import { checkImage, colourCount, type Image, type Picture } from '../image/image.js';
import { hasImpulses } from '../image/impulses.js';
import { evidenceOf } from '../image/noise-evidence.js';
import { type NoiseProfile, whiteProfile } from '../image/noise-profile.js';
import { readNoise } from '../models/noise-reader.js';
import { noiseReader } from '../models/priors/shipped.js';

export function impulseProfile(picture: Picture): NoiseProfile {
  return { ...whiteProfile(Array(colourCount(picture)).fill(0)), kind: 'impulse' };
}

/** The noise that is not impulses. */
export async function grainOf(picture: Picture): Promise<NoiseProfile> {
  const evidence = evidenceOf(picture);
  return readNoise(await noiseReader(), evidence);
}

/**
 * What noise a picture has, by channel, scale and brightness, as `denoise` finds it. Pass the result as its
 * `noise` option to treat a crop like its whole picture, or every frame of a video alike.
 *
 * @example
 * const noise = await analyseNoise(firstFrame);
 */
export async function analyseNoise(image: Image): Promise<NoiseProfile> {
  const picture = checkImage(image);
  return hasImpulses(picture) ? impulseProfile(picture) : grainOf(picture);
}
