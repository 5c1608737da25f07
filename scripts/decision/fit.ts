// Fits a perceptron, by Adam. Its outputs score the options of a choice, or estimate a number.
import { outputsOf, type Perceptron, softmax } from '../../src/models/perceptron.js';
import { clamp, dotProduct, mean, range, rootMeanSquare, rounded, total } from '../../src/util/numbers.js';
import { Random } from '../../src/util/random.js';

/** An option's score is one output of the perceptron on its features. An option with none scores 0. */
export interface Option {
  readonly features?: Readonly<Record<string, number>>;
  readonly output: number;
  /** What is lost by taking it. */
  readonly cost: number;
}

export interface Design {
  readonly units: number;
  readonly outputs: number;
  readonly decay: number;
  /** The derivative of one choice's loss by each option's score. */
  slopesOf(scores: readonly number[], costs: readonly number[]): number[];
}

const STEPS = 1200;
const BATCH = 192;
/** Options whose costs lie this near are both taught as good. */
const TEMPERATURE = 0.05;

/** The loss of choosing: the cross-entropy, which alone would give honest chances, plus `caution` times the expected cost. */
export const choosing =
  (caution: number): Design['slopesOf'] =>
  (scores, costs) => {
    const chances = softmax(scores);
    const wanted = softmax(costs.map((cost) => -cost / TEMPERATURE));
    const expected = dotProduct(chances, costs);
    return chances.map((chance, i) => chance - wanted[i] + caution * chance * (costs[i] - expected));
  };

/** The cross-entropy, weighed by what is at stake. A choice between options that are nearly alike then teaches little. */
export const byStakes: Design['slopesOf'] = (scores, costs) => {
  const stake = Math.max(...costs) - Math.min(...costs);
  return choosing(0)(scores, costs).map((slope) => stake * slope);
};

/** The loss of estimating each cost itself. It is Huber's, so that a few wild cases do not pull the rest. */
export const estimating: Design['slopesOf'] = (scores, costs) =>
  scores.map((score, i) => clamp(4 * (score - costs[i]), -1, 1));

export function fitChoices(
  choices: readonly (readonly Option[])[],
  { units, outputs, decay, slopesOf }: Design,
  seed: number = 1,
): Perceptron {
  const all = [...new Set(choices.flat().flatMap(({ features }) => (features ? [features] : [])))];
  const inputs = Object.keys(all[0]);
  const centres = inputs.map((name) => mean(all.map((features) => features[name])));
  const spreads = inputs.map(
    (name, i) => 0.1 + rootMeanSquare(all.map((features) => features[name] - centres[i])),
  );
  const count = inputs.length + 1;
  // Each row has the hidden units, then the standardised inputs, and then a 1.
  const rows = new Map(
    all.map((features) => [
      features,
      Float64Array.of(
        ...Array(units).fill(0),
        ...inputs.map((name, i) => (features[name] - centres[i]) / spreads[i]),
        1,
      ),
    ]),
  );
  const random = new Random(seed);
  const hidden = range(units).map(() =>
    new Float64Array(count).map(() => (0.5 * random.normal()) / Math.sqrt(count)),
  );
  const last = range(outputs).map(() => new Float64Array(units + count).map(() => 0.05 * random.normal()));
  const weights = [...hidden, ...last];
  const [gradients, momenta, variances] = range(3).map(() =>
    weights.map(({ length }) => new Float64Array(length)),
  );
  for (const step of range(STEPS)) {
    for (const gradient of gradients) gradient.fill(0);
    for (const _ of range(BATCH)) {
      const options = choices[random.below(choices.length)];
      const rowsOf = options.map(({ features }) => features && rows.get(features));
      for (const row of new Set(rowsOf)) {
        const given = row?.subarray(units) ?? [];
        for (let unit = 0; row && unit < units; unit++)
          row[unit] = Math.tanh(dotProduct(hidden[unit], given));
      }
      const scores = rowsOf.map((row, i) => (row ? dotProduct(last[options[i].output], row) : 0));
      const slopes = slopesOf(
        scores,
        options.map(({ cost }) => cost),
      );
      for (const [i, row] of rowsOf.entries()) {
        if (!row) continue;
        const { output } = options[i];
        for (let k = 0; k < row.length; k++) gradients[units + output][k] += slopes[i] * row[k];
        for (let unit = 0; unit < units; unit++) {
          const slope = slopes[i] * last[output][unit] * (1 - row[unit] ** 2);
          for (let k = 0; k < count; k++) gradients[unit][k] += slope * row[units + k];
        }
      }
    }
    const rate = 0.02 * Math.min((step + 1) / 20, 1 - step / STEPS);
    for (const [index, own] of weights.entries())
      for (let k = 0; k < own.length; k++) {
        const gradient = gradients[index][k] / BATCH + decay * own[k];
        momenta[index][k] = 0.9 * momenta[index][k] + 0.1 * gradient;
        variances[index][k] = 0.99 * variances[index][k] + 0.01 * gradient ** 2;
        own[k] -= (rate * momenta[index][k]) / (1e-8 + Math.sqrt(variances[index][k]));
      }
  }
  // The standardisation goes into the weights, so that the perceptron takes the features as they are.
  const folded = (own: Float64Array): number[] => {
    const first = own.length - count;
    const plain = inputs.map((_, i) => own[first + i] / spreads[i]);
    return [...own.subarray(0, first), ...plain, own[own.length - 1] - dotProduct(plain, centres)].map(
      (weight) => rounded(weight, 4),
    );
  };
  return { inputs, hidden: hidden.map(folded), outputs: last.map(folded) };
}

/** One perceptron whose outputs are the means of theirs. They must have the same inputs. */
export function averaged(models: readonly Perceptron[]): Perceptron {
  const [{ inputs }] = models;
  const outputs = models[0].outputs.map((_, output) => {
    const rows = models.map((model) => model.outputs[output]);
    const ofUnits = rows.flatMap((row, i) => row.slice(0, models[i].hidden.length));
    const direct = range(inputs.length + 1).map((k) =>
      total(rows.map((row, i) => row[models[i].hidden.length + k])),
    );
    return [...ofUnits, ...direct].map((weight) => rounded(weight / models.length, 4));
  });
  return { inputs, hidden: models.flatMap(({ hidden }) => hidden), outputs };
}

export const FOLDS = 4;

/** The model, and for each choice the option that a model which had not seen it would take. */
export function fitWithFolds(
  choices: readonly Option[][],
  design: Design,
): { model: Perceptron; taken: number[] } {
  const folds = range(FOLDS).map((fold) =>
    fitChoices(
      choices.filter((_, i) => i % FOLDS !== fold),
      design,
    ),
  );
  const taken = choices.map((options, i) => {
    const scores = options.map(({ features }) => (features ? outputsOf(folds[i % FOLDS], features)[0] : 0));
    return scores.indexOf(Math.max(...scores));
  });
  return { model: fitChoices(choices, design), taken };
}
