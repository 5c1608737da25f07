import { type Field, upload } from '../../backends/backend.js';
import { planesOf } from '../../backends/formula/expression.js';
import { findImpulses, isExtreme, withoutOutliers } from '../../image/impulses.js';
import { bandsOf } from '../../image/tiles.js';
import { visiblePlanar } from '../../image/transparency.js';
import { mrfL1 } from '../../models/mrf.js';
import { bankOf, scaledBank } from '../../models/prior.js';
import { priorFor } from '../../models/priors/shipped.js';
import type { Work } from '../plan.js';
import type { Denoiser } from './denoiser.js';
import { LEARNED, solveLearned, usage } from './learned.js';

/** Under salt and pepper only black and white samples can be wrong, so they weigh less and the rest far more. */
const [SUSPECT, TRUSTED] = [0.05, 100];

const SAMPLE_PIXELS = 500_000;

export const mrfImpulse: Denoiser = {
  ...LEARNED,
  async plan(job) {
    const { picture, solver, strength, ...given } = job;
    const prior = await priorFor('impulse', given.prior);
    const sample = visiblePlanar(bandsOf(picture, SAMPLE_PIXELS), false);
    const impulses = findImpulses(sample, withoutOutliers(sample));
    const { schedule, needs, levelAt } = usage(prior, job);
    const level = levelAt(impulses.share);
    const lambda = (given.lambda ?? level.lambda) / strength;
    const selective = impulses.saltAndPepper && given.lambda === undefined;
    const start: Work['start'] = (backend, noisy) => {
      const first = withoutOutliers(noisy);
      const mapped = (at: (value: number, i: number) => number): Field =>
        upload(backend, { ...noisy, data: noisy.data.map(at) });
      const weight = selective
        ? planesOf(mapped((value) => lambda * (isExtreme(value) ? SUSPECT : TRUSTED)))
        : lambda;
      const from = mapped((value, i) => (selective && !isExtreme(value) ? value : first.data[i]));
      return solveLearned(
        mrfL1(scaledBank(bankOf(prior), level), upload(backend, noisy), weight, from),
        solver,
      );
    };
    return { parameters: { lambda, impulses }, schedule, work: { ...needs, start } };
  },
};
