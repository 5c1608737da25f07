// For each kind of noise: its parameters, as given or as estimated from the picture, and the noise models that follow.
import potentials from '../../../shaders/potentials.wgsl';
import { sampleBlocks } from '../../analysis/blocks.js';
import { findCamera } from '../../analysis/blur/camera.js';
import { equivalentNoise } from '../../analysis/noise/equivalent.js';
import { meanOf, noiseByLevel, noiseLine } from '../../analysis/noise/white.js';
import type { Field } from '../../backends/backend.js';
import { computed } from '../../backends/computed.js';
import { type Planes, planesOf, quotient, toExpr } from '../../backends/formula/expression.js';
import { formulasOf } from '../../backends/formula/translate.js';
import {
  gaussianNoise,
  type NoiseModel,
  poissonNoise,
  signalDependentNoise,
  unevenGaussianNoise,
} from '../../models/forward.js';
import { median3 } from '../../operators/median.js';
import type { Source } from '../../pipeline/source.js';
import { shifted } from '../../terms/rules.js';
import type { Proximable, Smooth } from '../../terms/term.js';
import { mean } from '../../util/numbers.js';
import { contextOf } from '../denoise/analyse.js';
import type { Noise } from './models.js';
import { type DeblurSettings, LEAST_NOISE, type Method } from './settings.js';

const { flooredLine } = formulasOf(potentials);

export interface NoiseEstimate extends Pick<Method, 'sigma' | 'parameters'> {
  /** The noise itself, with its misfit multiplied by `lambda`. */
  exact(lambda: number): NoiseModel<Smooth>;
  /** The nearest Gaussian noise, whose misfit has a prox. `lambda` is the weight of a sample with the typical noise. */
  gaussian(lambda: number, data: Field): NoiseModel<Proximable>;
  /** From a picture's levels to the data that the noise describes, and back, where the two differ. */
  readonly toData?: (levels: Planes) => Planes;
  readonly toLevels?: (data: Planes) => Planes;
  /** Whether the data is the light above an even background. */
  readonly hasSky?: boolean;
}

async function estimateGaussian(source: Source, settings: DeblurSettings): Promise<NoiseEstimate> {
  const sigma = settings.sigma ?? (await equivalentNoise(await source.sample(), contextOf(source)));
  return {
    sigma: Math.max(sigma, LEAST_NOISE),
    parameters: { sigma, sigmaEstimated: settings.sigma === undefined },
    exact: gaussianNoise,
    gaussian: gaussianNoise,
  };
}

/** Fits a variance of gain × (level − black) + offset, as far as the gain and the offset are not given. */
async function estimateGrowing(
  source: Source,
  given: { gain?: number; offset?: number },
  black: number,
  leastGain: number,
): Promise<Pick<NoiseEstimate, 'sigma' | 'gaussian' | 'toLevels'> & { gain: number; offset: number }> {
  const sample = sampleBlocks(await source.sample());
  const { offset, ...fitted } = noiseLine(noiseByLevel(sample), given, black);
  const gain = Math.max(fitted.gain, leastGain);
  const leastVariance = Math.max(LEAST_NOISE, gain) ** 2;
  const variance = Math.max(leastVariance, gain * (mean(sample.blocks.map(meanOf)) - black || 0) + offset);
  // A sample's own level is noisy, so its variance is taken from the median of its neighbourhood.
  const weights = (lambda: number, levels: Planes): Planes =>
    quotient(
      levels.map(() => toExpr(lambda * variance)),
      flooredLine.each(median3(levels), gain, offset, leastVariance),
    );
  return {
    gain,
    offset,
    sigma: Math.sqrt(variance),
    gaussian: (lambda, data) =>
      unevenGaussianNoise(planesOf(computed(data, (levels) => weights(lambda, levels)))),
    toLevels: (data) => flooredLine.each(data, 1, black, 0),
  };
}

export const NOISE_ESTIMATORS: Record<Noise, typeof estimateGaussian> = {
  gaussian: estimateGaussian,
  /**
   * The picture is gain × counts + offset. Nothing in a sky is darker than the sky, so the unknown is the light above it.
   * A scene that could dip to black would do so in a ring around each bright star.
   */
  async poisson(source, { gain, offset: black = 0 }) {
    const fit = await estimateGrowing(source, { gain, offset: 0 }, black, 1e-3);
    const { least } = findCamera(await source.sample(), 'linear', fit.sigma, black, true);
    const sky = Math.max(0, least - black);
    const counts = (data: Field): Field => computed(data, (above) => flooredLine.each(above, 1, sky, 0));
    const exact = (lambda: number): NoiseModel<Smooth> => poissonNoise(lambda, fit.gain);
    return {
      ...fit,
      parameters: { gain: fit.gain, offset: black },
      toData: (levels) => flooredLine.each(levels, 1, -black - sky, -sky),
      ...(sky === 0
        ? { exact }
        : {
            exact: (lambda) => (data) => shifted(-sky, exact(lambda)(counts(data))),
            gaussian: gaussianNoise,
            hasSky: true,
            toLevels: (data) => flooredLine.each(data, 1, black + sky, 0),
          }),
    };
  },
  /** The noise is Gaussian, with a variance of gain × level + offset. */
  async 'signal-dependent'(source, given) {
    const { gain, offset, ...fit } = await estimateGrowing(source, given, 0, 0);
    return {
      ...fit,
      parameters: { gain, offset },
      exact: (lambda) => signalDependentNoise(lambda, gain, Math.max(offset, LEAST_NOISE ** 2)),
    };
  },
};
