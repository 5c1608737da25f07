// What every remedy truly gains on a simulated picture.
import type { Damage } from '../../src/analysis/damage.js';
import { toPlanar } from '../../src/image/planes.js';
import type { Quality } from '../../src/models/network/compact/weights.js';
import { denoise } from '../../src/tasks/denoise/index.js';
import { toProfile } from '../../src/tasks/noise-profile.js';
import { type SimulatedPicture, trueGain } from '../simulator/pictures.js';

export const ONE_CORE = { backend: 'cpu', threads: 1 } as const;

/** The gain in dB of undoing a record of damage on the whole picture. */
export async function gainOfUndoing(
  { picture, truth }: SimulatedPicture,
  damage: Damage,
  quality: Quality,
): Promise<number> {
  const { image } = await denoise(picture, { ...ONE_CORE, quality, noise: toProfile(damage) });
  return trueGain(truth, toPlanar(picture), toPlanar(image));
}

/** A loss of this many dB is harm. */
export const HARM = 0.3;
