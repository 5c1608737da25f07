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
import { LEARNED, scheduleFor, solveLearned } from './learned.js';

/** Under salt and pepper only black and white samples can be wrong, so their weight is lowered by this factor. */
const EXTREME_WEIGHT = 0.05;
/** All other samples are then right, so their weight is raised by this one. */
const OTHER_WEIGHT = 100;

/** The share of impulses is estimated from about this many pixels. */
const SAMPLE_PIXELS = 500_000;

export const mrfImpulse: Denoiser = {
  ...LEARNED,
  // Its prior is scaled to the share of impulses, and so the weight is a pure number.
  units: { lambda: 0 },
  async plan(source, settings) {
    const { solver, strength, ...given } = settings;
    const prior = await priorFor('impulse', given.prior);
    const sample = bandsOf(await source.sample(), SAMPLE_PIXELS);
    const impulses = await withBackend({ backend: 'cpu', threads: 1 }, async (cpu) => {
      const levels = await levelsOf(cpu, sample);
      const [original, filtered] = await cpu.read([levels, computed(levels, withoutOutliers)]);
      return findImpulses(original, filtered);
    });
    const { schedule, cost, levelAt } = scheduleFor(prior, settings);
    const level = levelAt(impulses.share);
    const lambda = (given.lambda ?? level.lambda) / strength;
    const selective = impulses.saltAndPepper && given.lambda === undefined;
    const start: Solve['start'] = (noisy) => {
      const weight = selective
        ? ifExtreme.each(planesOf(noisy), lambda * EXTREME_WEIGHT, lambda * OTHER_WEIGHT)
        : lambda;
      const initial = computed(noisy, (planes) =>
        selective ? ifExtreme.each(planes, withoutOutliers(planes), planes) : withoutOutliers(planes),
      );
      return solveLearned(mrfL1(scaledBank(bankOf(prior), level), noisy, weight, initial), solver);
    };
    return { parameters: { lambda, impulses }, schedule, solve: { ...cost, start } };
  },
};
