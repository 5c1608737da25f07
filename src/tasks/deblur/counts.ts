// Deblurring under noise that grows with brightness.

import potentials from '../../../shaders/potentials.wgsl';
import { sampleBlocks } from '../../analysis/blocks.js';
import { meanOf, noiseByLevel, noiseLine } from '../../analysis/noise/white.js';
import { computed } from '../../backends/computed.js';
import { planesOf, quotient, toExpr } from '../../backends/formula/expression.js';
import { formula } from '../../backends/formula/translate.js';
import { directDeblur } from '../../models/deblur/direct.js';
import { gradient } from '../../operators/gradient.js';
import { median3 } from '../../operators/median.js';
import type { Plan } from '../../pipeline/plan.js';
import type { Source } from '../../pipeline/source.js';
import { bregman } from '../../solvers/bregman.js';
import { withResult } from '../../solvers/driver.js';
import { SOLVERS } from '../../solvers/names.js';
import { box } from '../../terms/box.js';
import { after } from '../../terms/composed.js';
import { logSquaredNorm, poissonDivergence, signalDependentMisfit } from '../../terms/penalties.js';
import { weighted } from '../../terms/rules.js';
import { mean } from '../../util/numbers.js';
import { type DeblurSettings, LEAST_NOISE, needsOf, observe, onDomain, warmStart } from './gaussian.js';
import { DEBLURRERS } from './models.js';

/** The Poisson prior log(1 + μ|∇u|²)/2√μ pulls hardest at steps of 1/√μ levels. */
const MU = 0.1;

/** A straight line in the level, with a floor. */
const line = formula(potentials, 'floored_line');

/**
 * `poisson`: the picture is gain × counts + offset. `signal-dependent`: its noise is Gaussian, of variance
 * gain × level + offset.
 */
export async function planCounts(
  source: Source,
  settings: DeblurSettings,
  noise: 'poisson' | 'signal-dependent',
): Promise<Plan> {
  const { psf, solver, strength, signal } = settings;
  const isPoisson = noise === 'poisson';
  const black = isPoisson ? (settings.offset ?? 0) : 0;
  const sample = sampleBlocks(await source.sample());
  const fitted = noiseLine(
    noiseByLevel(sample),
    { gain: settings.gain, offset: isPoisson ? 0 : settings.offset },
    black,
  );
  const { gain, offset } = { gain: Math.max(fitted.gain, isPoisson ? 1e-3 : 0), offset: fitted.offset };
  const leastVariance = Math.max(LEAST_NOISE, gain) ** 2;
  const sigma = Math.sqrt(
    Math.max(leastVariance, gain * (mean(sample.blocks.map(meanOf)) - black || 0) + offset),
  );
  const epsilon = settings.epsilon ?? (isPoisson ? 1 : 0);
  const setting = { sigma, planes: sample.planes, epsilon };
  const matching = DEBLURRERS.tv.lambda(setting) * sigma ** 2;
  const share = settings.model === 'log-tv' ? 0.25 : 1;
  const lambda = (settings.lambda ?? share * matching) / strength;
  return {
    parameters: {
      lambda,
      gain,
      offset: isPoisson ? black : offset,
      ...(settings.model === 'tv' && { epsilon }),
    },
    solve: {
      ...needsOf(psf, strength),
      async start(noisy, place) {
        const data = isPoisson ? computed(noisy, (levels) => line.each(levels, 1, -black, 0)) : noisy;
        const observation = observe(data, settings, place);
        // The start weighs each sample by the variance of its neighbourhood, since its own level is noisy.
        const weights = computed(data, (levels) =>
          quotient(
            levels.map(() => toExpr(lambda / share)),
            line.each(median3(levels), gain, offset, leastVariance),
          ),
        );
        const first = await warmStart(
          observation,
          lambda / share / sigma ** 2,
          planesOf(weights),
          true,
          signal,
        );
        const seen = planesOf(observation.data);
        const misfit = isPoisson
          ? weighted(lambda / gain, poissonDivergence(seen))
          : weighted(lambda, signalDependentMisfit(seen, gain, Math.max(offset, LEAST_NOISE ** 2)));
        const prior =
          settings.model === 'log-tv'
            ? { smooth: [after(gradient, logSquaredNorm(MU, MU ** -0.5))], g: box(0) }
            : DEBLURRERS.tv.direct?.(setting);
        const run = directDeblur(
          observation,
          { smooth: [], g: box(0), ...prior, misfit },
          solver === 'bregman' ? bregman : SOLVERS[solver],
          onDomain(observation, first),
        );
        return withResult(run, (levels) => line.each(levels, 1, black, 0));
      },
    },
  };
}
