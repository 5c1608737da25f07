// From what was found in a picture to the work that undoes it.

import {
  describeCompression,
  describeDefects,
  describeLeft,
  describeNoise,
} from '../../analysis/findings.js';
import { sigmaOf } from '../../models/noise.js';
import type { Plan } from '../../pipeline/plan.js';
import type { Source } from '../../pipeline/source.js';
import { toProfile } from '../noise-profile.js';
import { damageFor } from './damage.js';
import type { Denoiser, DenoiseSettings } from './denoiser.js';
import { removalOf } from './remedy.js';
import { specksSolve } from './specks.js';

/** With `forImpulses`, a picture that has only impulses goes to that model. */
export async function planRemoval(
  source: Source,
  settings: DenoiseSettings,
  forImpulses?: Denoiser,
): Promise<Plan> {
  const damage = await damageFor(source, settings, forImpulses !== undefined);
  const { noise } = damage;
  const describers =
    settings.sigma === undefined ? [describeDefects, describeNoise, describeCompression] : [];
  const found = { noise: toProfile(damage), findings: describers.flatMap((describe) => describe(damage)) };
  if (noise.kind === 'impulse' && forImpulses) {
    const plan = await forImpulses.plan(source, settings);
    return {
      ...plan,
      model: 'mrf-l1',
      units: forImpulses.units,
      parameters: { ...plan.parameters, ...found },
    };
  }
  const { quality = 'balanced' } = settings;
  const sigma = settings.sigma ?? sigmaOf(noise);
  const parameters = {
    quality,
    sigma,
    sigmaEstimated: settings.sigma === undefined,
    ...found,
    warnings: settings.strength > 1 ? [] : describeLeft(damage),
  };
  if (damage.specks) return { parameters, schedule: 1, solve: await specksSolve(source) };
  return { parameters, ...(await removalOf(source.shape, settings, damage)) };
}
