import { findImpulses } from '../../analysis/impulses.js';
import { computed } from '../../backends/computed.js';
import { planesOf } from '../../backends/formula/expression.js';
import { withBackend } from '../../backends/open.js';
import { bandsOf } from '../../image/crop.js';
import { levelsOf } from '../../image/device.js';
import { mrfL1 } from '../../models/mrf.js';
import { bankOf, scaledBank } from '../../models/prior.js';
import { priorFor } from '../../models/priors/shipped.js';
import { ifExtreme, withoutOutliers } from '../../operators/median.js';
import type { Solve } from '../../pipeline/plan.js';
import type { Denoiser } from './denoiser.js';
import { LEARNED, solveLearned, usage } from './learned.js';

/** Under salt and pepper only black and white samples can be wrong, so they weigh less and the rest far more. */
const [SUSPECT, TRUSTED] = [0.05, 100];

const SAMPLE_PIXELS = 500_000;

export const mrfImpulse: Denoiser = {
  ...LEARNED,
  async plan(source, settings) {
    const { solver, strength, ...given } = settings;
    const prior = await priorFor('impulse', given.prior);
    const sample = bandsOf(await source.sample(), SAMPLE_PIXELS);
    const impulses = await withBackend({ backend: 'cpu', threads: 1 }, async (cpu) => {
      const levels = await levelsOf(cpu, sample);
      const [own, rough] = await cpu.read([levels, computed(levels, withoutOutliers)]);
      return findImpulses(own, rough);
    });
    const { schedule, needs, levelAt } = usage(prior, settings);
    const level = levelAt(impulses.share);
    const lambda = (given.lambda ?? level.lambda) / strength;
    const selective = impulses.saltAndPepper && given.lambda === undefined;
    const start: Solve['start'] = (noisy) => {
      const weight = selective ? ifExtreme.each(planesOf(noisy), lambda * SUSPECT, lambda * TRUSTED) : lambda;
      const first = computed(noisy, (planes) =>
        selective ? ifExtreme.each(planes, withoutOutliers(planes), planes) : withoutOutliers(planes),
      );
      return solveLearned(mrfL1(scaledBank(bankOf(prior), level), noisy, weight, first), solver);
    };
    return { parameters: { lambda, impulses }, schedule, solve: { ...needs, start } };
  },
};
