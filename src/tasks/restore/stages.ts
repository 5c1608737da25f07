// The work that a record of damage needs: first what was added to the picture, and then its blur.
import type { Blur } from '../../analysis/blur/blur.js';
import type { Damage } from '../../analysis/damage.js';
import { sigmaOf, withoutNoise } from '../../models/noise.js';
import type { Scheduled } from '../../pipeline/chain.js';
import type { Plan, Scale } from '../../pipeline/plan.js';
import type { Source } from '../../pipeline/source.js';
import { UNROLLED } from '../deblur/models.js';
import { planModel } from '../deblur/plan.js';
import { DENOISERS } from '../denoise/models.js';
import { planRemoval } from '../denoise/removal.js';
import type { RestoreOptions, Switches } from './options.js';
import type { Stretched } from './stretch.js';

/** Deblurring does best when it assumes that this share of the noise is left after denoising. */
const NOISE_LEFT = 0.6;
/** Deblurring copes with fewer levels of noise than this by itself. A blurred picture's own texture can measure as much. */
const SLIGHT_NOISE = 5;

/** The damage without the kinds that are switched off. Specks count as noise, and any compression as JPEG. */
export function toBeUndone(damage: Damage, switches: Switches): Damage {
  const skipped = Object.entries(switches).filter(([, isOn]) => isOn === false);
  return {
    ...damage,
    ...Object.fromEntries(skipped.map(([kind]) => [kind, undefined])),
    ...(switches.jpeg === false && { history: undefined, earlier: undefined }),
    ...(switches.noise === false && { noise: withoutNoise(damage.noise), specks: undefined }),
  };
}

/** What is removed before deblurring. The blur was measured on the picture as it came, so nothing else may sharpen it. */
export function beforeDeblurring(damage: Damage, scale: Scale, stretched: Stretched): Damage {
  const { noise, history } = damage;
  const isSlight =
    noise.kind !== 'impulse' && sigmaOf(noise) * (stretched.scale.stretch / scale.stretch) < SLIGHT_NOISE;
  return { ...toBeUndone(damage, { noise: !isSlight }), history: history && { ...history, enlargement: 1 } };
}

const scheduled = ({ solve, schedule = 1 }: Plan): Scheduled | undefined => solve && { solve, schedule };
const hasNetwork = ({ noise, jpeg, history }: Damage): boolean =>
  noise.kind !== 'none' || Boolean(jpeg ?? history);

export async function removalStage(
  source: Source,
  damage: Damage,
  { strength = 1, quality, noise }: RestoreOptions,
  isBlurred: boolean,
): Promise<Scheduled | undefined> {
  // Where no noise was found, a higher strength would make the denoiser assume some.
  const isIdle = !hasNetwork(damage) && (isBlurred || noise === false);
  return scheduled(
    await planRemoval(source, { strength: isIdle ? 1 : strength, quality, damage }, DENOISERS['mrf-l1']),
  );
}

/** `removed` is what the stage before it undoes. */
export async function deblurringStage(
  { source, scale, adapt }: Stretched,
  { psf, confidence, transfer, field, byPlace }: Blur,
  removed: Damage,
  { strength = 1, signal }: RestoreOptions,
): Promise<Scheduled> {
  const noiseLeft = hasNetwork(removed) ? NOISE_LEFT : 1;
  const settings = { strength, psf, confidence, transfer, field, byPlace, scale, signal, noiseLeft };
  const plan = await planModel(source, {
    deblurrer: UNROLLED,
    hasCamera: true,
    solver: 'admm',
    border: 'unseen',
    ...settings,
  });
  const { solve, schedule } = scheduled(plan) as Scheduled;
  return { solve: adapt(solve), schedule };
}
