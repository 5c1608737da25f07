import { LimpidError } from '../../util/errors.js';
import { checkPrior, type NoiseKind, type Prior } from '../prior.js';

/** Each loads on first use, so that a page fetches only the prior that it needs. */
const SHIPPED: Record<NoiseKind, () => Promise<{ default: Prior }>> = {
  gaussian: () => import('./gaussian.json', { with: { type: 'json' } }),
  impulse: () => import('./impulse.json', { with: { type: 'json' } }),
};

export const MODEL_FOR: Record<NoiseKind, 'mrf' | 'mrf-l1'> = { gaussian: 'mrf', impulse: 'mrf-l1' };

/** The caller's prior, checked, or else the shipped one. */
export async function priorFor(noise: NoiseKind, given?: Prior): Promise<Prior> {
  if (given === undefined) return (await SHIPPED[noise]()).default;
  const trainedFor = checkPrior(given).noise as NoiseKind;
  if (trainedFor === noise) return given;
  throw new LimpidError(
    'invalid-prior',
    `This prior was trained for ${trainedFor} noise, not ${noise}; use it with the model ${MODEL_FOR[trainedFor]}`,
  );
}
