import { upload } from '../../backends/backend.js';
import { planesOf } from '../../backends/formula/expression.js';
import { findImpulses, isExtreme, withoutOutliers } from '../../image/impulses.js';
import { mrfL1 } from '../../models/mrf.js';
import { bankOf, scaledBank } from '../../models/prior.js';
import { priorFor } from '../../models/priors/shipped.js';
import type { Denoiser } from './denoiser.js';
import { LEARNED, solveLearned, usage } from './learned.js';

/** Under salt and pepper only black and white samples can be wrong, so they weigh less and the rest far more. */
const [SUSPECT, TRUSTED] = [Number(process.env.SU ?? 0.1), 100];

export const mrfImpulse: Denoiser = {
  ...LEARNED,
  async plan(job) {
    const { noisy, solver, strength, ...given } = job;
    const prior = await priorFor('impulse', given.prior);
    const first = withoutOutliers(noisy);
    const impulses = findImpulses(noisy, first);
    const { schedule, levelAt } = usage(prior, job);
    const level = levelAt(impulses.share);
    const lambda = (given.lambda ?? level.lambda) / strength;
    const selective = impulses.saltAndPepper && given.lambda === undefined;
    const weights = selective && {
      ...noisy,
      data: noisy.data.map((value) => lambda * (isExtreme(value) ? SUSPECT : TRUSTED)),
    };
    const start = selective
      ? { ...first, data: first.data.map((value, i) => (isExtreme(noisy.data[i]) ? value : noisy.data[i])) }
      : first;
    return {
      parameters: { lambda, impulses },
      schedule,
      start(backend) {
        const weight = weights ? planesOf(upload(backend, weights)) : lambda;
        const problem = mrfL1(
          scaledBank(bankOf(prior), level),
          upload(backend, noisy),
          weight,
          upload(backend, start),
        );
        return solveLearned(problem, solver);
      },
    };
  },
};
