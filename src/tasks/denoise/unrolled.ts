import type { Plan } from '../../pipeline/plan.js';
import type { Source } from '../../pipeline/source.js';
import { lazily } from '../../util/lazy.js';
import type { Denoiser, DenoiseSettings } from './denoiser.js';

const removal = lazily(() => import('./removal.js'));

/** Its code loads on first use, as its weights do. With `forImpulses`, a picture that has only those goes to that model. */
export async function planUnrolled(
  source: Source,
  settings: DenoiseSettings,
  forImpulses?: Denoiser,
): Promise<Plan> {
  return (await removal()).planRemoval(source, settings, forImpulses);
}

export const unrolled: Denoiser = {
  solvers: [],
  adapts: true,
  iterations: 1000,
  tolerance: 0,
  takes: ['sigma', 'prior', 'quality', 'noise'],
  plan: (source, settings) => planUnrolled(source, settings),
};
