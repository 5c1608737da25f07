import type { Plan } from '../../pipeline/plan.js';
import type { DenoiseJob, Denoiser } from './denoiser.js';

/** Its code loads on first use, as its weights do. With `forImpulses`, a picture that has only those goes to that model. */
export async function planUnrolled(job: DenoiseJob, forImpulses?: Denoiser): Promise<Plan> {
  return (await import('./mending.js')).planMending(job, forImpulses);
}

export const unrolled: Denoiser = {
  solvers: ['ipiano'],
  iterations: 1000,
  tolerance: 0,
  takes: ['prior', 'quality', 'noise'],
  plan: (job) => planUnrolled(job),
};
