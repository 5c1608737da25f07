// The damage that the default denoiser works from: given, made from a sigma, or found.

import { sampleBlocks } from '../../analysis/blocks.js';
import type { Damage } from '../../analysis/damage.js';
import { rangeOf } from '../../analysis/noise/range.js';
import { isSameSize } from '../../backends/shape.js';
import { whiteNoise } from '../../models/noise.js';
import type { Source } from '../../pipeline/source.js';
import { expected } from '../../util/errors.js';
import { analysis, damageOf } from './analyse.js';
import type { DenoiseSettings } from './denoiser.js';

/** Damage that was found in another picture. A noise map is for one size only, and JPEG's grids lie elsewhere in a crop. */
async function fittedTo({ shape, whole }: Source, damage: Damage): Promise<Damage> {
  const { map, ...uniform } = damage.noise;
  const jpeg = damage.jpeg && whole ? (await analysis()).codingOf(whole, damage.jpeg) : damage.jpeg;
  const earlier = damage.earlier && isSameSize(damage.earlier, shape) ? damage.earlier : undefined;
  return { ...damage, noise: map && isSameSize(map, shape) ? damage.noise : uniform, jpeg, earlier };
}

export async function damageFor(
  source: Source,
  { sigma, damage }: DenoiseSettings,
  mayBeImpulses: boolean,
): Promise<Damage> {
  const {
    shape: { planes },
    whole,
  } = source;
  if (sigma !== undefined)
    return {
      noise: { ...whiteNoise(Array(planes).fill(sigma)), ...(whole && rangeOf(sampleBlocks(whole), sigma)) },
    };
  if (!damage) return damageOf(source, mayBeImpulses);
  if (damage.noise.levels.length === planes) return fittedTo(source, damage);
  throw expected(
    `${planes} lists, as this picture is ${planes === 1 ? 'grey' : 'in colour'},`,
    'noise.levels',
    damage.noise.levels.length,
  );
}
