// A network of one hidden layer on a list of named numbers. The decision and the verdict are each one of these.
import { dotProduct } from '../util/numbers.js';

export interface Perceptron {
  /** The names of the inputs, in the order of the weights. */
  readonly inputs: readonly string[];
  /** A row for each unit: a weight for each input, and then a bias. */
  readonly hidden: readonly (readonly number[])[];
  /** A row for each output: a weight for each hidden unit, one for each input, and then a bias. */
  readonly outputs: readonly (readonly number[])[];
}

export function outputsOf(
  { inputs, hidden, outputs }: Perceptron,
  features: Readonly<Record<string, number>>,
): number[] {
  const given = [...inputs.map((name) => features[name]), 1];
  const all = [...hidden.map((row) => Math.tanh(dotProduct(row, given))), ...given];
  return outputs.map((row) => dotProduct(row, all));
}

/** Scores as probabilities that add up to 1. */
export function softmax(scores: readonly number[]): number[] {
  const highest = Math.max(...scores);
  const weights = scores.map((score) => Math.exp(score - highest));
  const sum = weights.reduce((a, b) => a + b);
  return weights.map((weight) => weight / sum);
}
