import { findImpulses } from '../../analysis/impulses.js';
import { upload } from '../../backends/backend.js';
import { computed } from '../../backends/computed.js';
import { planesOf } from '../../backends/formula/expression.js';
import { withBackend } from '../../backends/open.js';
import { bandsOf } from '../../image/tiles.js';
import { visiblePlanar } from '../../image/transparency.js';
import { mrfL1 } from '../../models/mrf.js';
import { bankOf, scaledBank } from '../../models/prior.js';
import { priorFor } from '../../models/priors/shipped.js';
import { ifExtreme, withoutOutliers } from '../../operators/median.js';
import type { Work } from '../../pipeline/plan.js';
import type { Denoiser } from './denoiser.js';
import { LEARNED, solveLearned, usage } from './learned.js';

/** Under salt and pepper only black and white samples can be wrong, so they weigh less and the rest far more. */
const [SUSPECT, TRUSTED] = [0.05, 100];

const SAMPLE_PIXELS = 500_000;

export const mrfImpulse: Denoiser = {
  ...LEARNED,
  async plan(job) {
    const { subject, solver, strength, ...given } = job;
    const prior = await priorFor('impulse', given.prior);
    const sample = visiblePlanar(bandsOf(await subject.sample(), SAMPLE_PIXELS), false);
    const [rough] = await withBackend({ backend: 'cpu', threads: 1 }, (cpu) =>
      cpu.read([computed(upload(cpu, sample), withoutOutliers)]),
    );
    const impulses = findImpulses(sample, { ...sample, data: rough });
    const { schedule, needs, levelAt } = usage(prior, job);
    const level = levelAt(impulses.share);
    const lambda = (given.lambda ?? level.lambda) / strength;
    const selective = impulses.saltAndPepper && given.lambda === undefined;
    const start: Work['start'] = (noisy) => {
      const weight = selective ? ifExtreme.each(planesOf(noisy), lambda * SUSPECT, lambda * TRUSTED) : lambda;
      const first = computed(noisy, (planes) =>
        selective ? ifExtreme.each(planes, withoutOutliers(planes), planes) : withoutOutliers(planes),
      );
      return solveLearned(mrfL1(scaledBank(bankOf(prior), level), noisy, weight, first), solver);
    };
    return { parameters: { lambda, impulses }, schedule, work: { ...needs, start } };
  },
};
