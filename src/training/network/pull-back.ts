import {
  type Conditions,
  centred,
  deviationsOf,
  type Stage,
  type StageWeights,
  scaledRows,
  type Weights,
} from '../../models/network/compact/weights.js';
import type { FloatFilters } from '../../operators/layers.js';

/** The loss's derivative by each number of a `Stage`. */
export interface StageGradient
  extends Record<'analyse' | 'synthesise' | 'notice' | 'shape', Required<FloatFilters>> {
  readonly recall?: FloatFilters;
  readonly inertia: number;
  readonly pull: number;
}

/** The derivative by the logarithm of each filter's length. */
function byLengths({ weights, outputs }: FloatFilters, gradient: FloatFilters): Float64Array {
  const sums = new Float64Array(outputs);
  const length = weights.length / outputs;
  for (let row = 0; row < outputs; row++)
    for (let i = row * length; i < (row + 1) * length; i++) sums[row] += weights[i] * gradient.weights[i];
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
  gradient: StageGradient,
  into: StageWeights,
): void {
  const own = weights.stages[index];
  const deviations = deviationsOf(own, conditions);
  const byFilters = scaledRows(
    gradient.analyse.weights,
    deviations.map((deviation) => 1 / deviation),
  );
  const throughSynthesis = scaledRows(
    gradient.synthesise.weights,
    deviations.map((deviation, i) => deviation * Math.exp(own.steps[i])),
  );
  for (let i = 0; i < byFilters.length; i++) byFilters[i] += throughSynthesis[i];
  into.filters.set(centred(byFilters, weights.planes));

  const byAnalyse = byLengths(stage.analyse, gradient.analyse);
  const bySynthesis = byLengths(stage.synthesise, gradient.synthesise);
  into.steps.set(bySynthesis);
  const byVariance = deviations.map((deviation, i) => (bySynthesis[i] - byAnalyse[i]) / (2 * deviation ** 2));
  setOuterProduct(into.spectra, byVariance, conditions.variances);
  for (let i = 0; i < own.spectra.length; i++) into.spectra[i] *= Math.exp(own.spectra[i]);

  into.notice.set(gradient.notice.weights);
  into.recall.set(gradient.recall?.weights ?? []);
  into.shape.set(gradient.shape.weights);
  setOuterProduct(into.memoryBiases, gradient.notice.biases, conditions.features);
  setOuterProduct(into.shapeBiases, gradient.shape.biases, conditions.features);
  into.inertia[0] = gradient.inertia;
  into.pull[0] = gradient.pull * stage.pull;
}
