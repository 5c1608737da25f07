// The profile that the default denoiser works from: given, made from a sigma, or found.

import { sampleBlocks } from '../../analysis/blocks.js';
import { rangeOf } from '../../analysis/noise/range.js';
import { type NoiseProfile, whiteProfile } from '../../models/noise-profile.js';
import type { Source } from '../../pipeline/source.js';
import { expected } from '../../util/errors.js';
import { analysis, damageOf } from './analyse.js';
import type { DenoiseSettings } from './denoiser.js';

/** A map is of one picture, and JPEG's grid lies elsewhere in a crop. */
async function fitted({ map, jpeg, ...rest }: NoiseProfile, { shape, whole }: Source): Promise<NoiseProfile> {
  const coding = jpeg && whole ? (await analysis()).codingOf(whole, jpeg) : jpeg;
  const isSameSize = map?.width === shape.width && map.height === shape.height;
  return { ...rest, ...(isSameSize && { map }), ...(coding && { jpeg: coding }) };
}

export async function noiseFor(
  source: Source,
  { sigma, noise }: DenoiseSettings,
  mayBeImpulses: boolean,
): Promise<NoiseProfile> {
  const {
    shape: { planes },
    whole,
  } = source;
  if (sigma !== undefined)
    return { ...whiteProfile(Array(planes).fill(sigma)), ...(whole && rangeOf(sampleBlocks(whole), sigma)) };
  if (!noise) return damageOf(source, mayBeImpulses);
  if (noise.levels.length === planes) return fitted(noise, source);
  throw expected(
    `${planes} lists, as this picture is ${planes === 1 ? 'grey' : 'in colour'},`,
    'noise.levels',
    noise.levels.length,
  );
}
