import {
  type Conditions,
  centred,
  deviationsOf,
  type Stage,
  type StageWeights,
  scaledRows,
  type Weights,
} from '../../models/network/weights.js';
import type { LayerFilters } from '../../operators/layers.js';

/** The loss's slope by each number of a `Stage`. */
export interface StageSlopes
  extends Record<'analyse' | 'spread' | 'notice' | 'shape', Required<LayerFilters>> {
  readonly recall?: LayerFilters;
  readonly inertia: number;
  readonly pull: number;
}

/** The slope by the logarithm of each filter's length. */
function byLengths({ taps, outputs }: LayerFilters, slopes: LayerFilters): Float64Array {
  const [sums, length] = [new Float64Array(outputs), taps.length / outputs];
  for (let row = 0; row < outputs; row++)
    for (let i = row * length; i < (row + 1) * length; i++) sums[row] += taps[i] * slopes.taps[i];
  return sums;
}

function setOuterProduct(into: Float64Array, column: Float64Array, row: readonly number[]): void {
  for (let i = 0; i < into.length; i++) into[i] = column[Math.floor(i / row.length)] * row[i % row.length];
}

/** The chain rule through `stageOf`. */
export function pullBack(
  weights: Weights,
  index: number,
  conditions: Conditions,
  stage: Stage,
  slopes: StageSlopes,
  into: StageWeights,
): void {
  const own = weights.stages[index];
  const deviations = deviationsOf(own, conditions);
  const byTaps = scaledRows(
    slopes.analyse.taps,
    deviations.map((deviation) => 1 / deviation),
  );
  const throughSpread = scaledRows(
    slopes.spread.taps,
    deviations.map((deviation, i) => deviation * Math.exp(own.steps[i])),
  );
  for (let i = 0; i < byTaps.length; i++) byTaps[i] += throughSpread[i];
  into.filters.set(centred(byTaps, weights.planes));

  const [byAnalyse, bySpread] = [
    byLengths(stage.analyse, slopes.analyse),
    byLengths(stage.spread, slopes.spread),
  ];
  into.steps.set(bySpread);
  const byVariance = deviations.map((deviation, i) => (bySpread[i] - byAnalyse[i]) / (2 * deviation ** 2));
  setOuterProduct(into.spectra, byVariance, conditions.variances);
  for (let i = 0; i < own.spectra.length; i++) into.spectra[i] *= Math.exp(own.spectra[i]);

  into.notice.set(slopes.notice.taps);
  into.recall.set(slopes.recall?.taps ?? []);
  into.shape.set(slopes.shape.taps);
  setOuterProduct(into.memoryBiases, slopes.notice.biases, conditions.features);
  setOuterProduct(into.shapeBiases, slopes.shape.biases, conditions.features);
  into.inertia[0] = slopes.inertia;
  into.pull[0] = slopes.pull * stage.pull;
}
