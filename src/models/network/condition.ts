// Makes a stored network ready for one picture: its biases, the steps of its tensors, and padding for the kernels.
import { LARGEST_HALF_FLOAT, MOST_STEPS, type Quantiser } from '../../backends/tensor.js';
import { Cache } from '../../util/cache.js';
import { oncePerObject } from '../../util/lazy.js';
import { check } from '../../util/rules.js';
import { among } from '../demand.js';
import { dimensionsOf, type Graph, type ReadyLayer } from './graph.js';
import type { GraphNetwork, QuantisedMatrix } from './quantise.js';
import { storageOf } from './schedule.js';

export interface RunSettings {
  /** The numbers that describe the whole picture. */
  readonly conditions: readonly number[];
  /** From 0 for each tensor's first bound, which is the default, to 1 for its second. */
  readonly boundsAt?: number;
  /** Whether a GPU may hold and multiply the tensors in half floats. */
  readonly mayRound?: boolean;
}

/** A tensor's bound is only what it is expected to hold, so half floats must have room for this many times as much. */
const HEADROOM = 16;

/** The finest steps that hold each tensor, by layer. Tensors that are added to one another share their step. */
function quantisersOf({ inputs, layers }: Graph, boundsAt: number): Quantiser[] {
  const convolutions = layers.filter((layer) => layer.kind === 'convolution');
  const groups: number[] = [];
  const groupSteps = layers.map(() => 0);
  const mosts = layers.map((layer, index) => {
    const isFiltered = convolutions.some(
      ({ from, kernelSize }) => from === inputs.length + index && kernelSize === 3,
    );
    const most = isFiltered || layer.kind === 'unshuffle' ? MOST_STEPS.filtered : MOST_STEPS.other;
    const { add, activation } = layer.kind === 'convolution' ? layer : {};
    const [first, second] = layer.kind === 'shuffle' || activation === 'hardSigmoid' ? [1, 1] : layer.bounds;
    const group = add === undefined ? index : groups[add - inputs.length];
    groups.push(group);
    groupSteps[group] = Math.max(groupSteps[group], (first * (second / first) ** boundsAt) / most);
    return most;
  });
  return mosts.map((most, index) => ({ most, step: groupSteps[groups[index]] }));
}

/** Backends know weights that they have already laid out by their identity, so each matrix is padded only once. */
const paddedMatrices = new WeakMap<QuantisedMatrix, QuantisedMatrix>();

/** Weights for more inputs and outputs. The new ones are zeros, so whatever the padding channels hold has no effect. */
function padded(matrix: QuantisedMatrix, given: number, inputs: number, outputs: number): QuantisedMatrix {
  if (given === inputs && matrix.steps.length === outputs) return matrix;
  const known = paddedMatrices.get(matrix);
  if (known) return known;
  const taps = matrix.integers.length / given;
  const integers = new Int8Array((taps / matrix.steps.length) * outputs * inputs);
  for (let tap = 0; tap < taps; tap++)
    integers.set(matrix.integers.subarray(tap * given, (tap + 1) * given), tap * inputs);
  const result = { integers, steps: Float64Array.from({ length: outputs }, (_, i) => matrix.steps[i] ?? 0) };
  paddedMatrices.set(matrix, result);
  return result;
}

function biasesFor({ integers, steps }: QuantisedMatrix, conditions: readonly number[]): Float64Array {
  const biases = new Float64Array(steps.length);
  for (let row = 0, at = 0; row < steps.length; row++)
    for (let i = 0; i < conditions.length; i++) biases[row] += conditions[i] * (integers[at++] * steps[row]);
  return biases;
}

function readyFor(
  network: GraphNetwork,
  { conditions, boundsAt = 0, mayRound }: RunSettings,
): Graph<ReadyLayer> {
  check("the number of a network's conditions", conditions.length, among(network.conditions));
  const first = network.inputs.length;
  const quantisers = quantisersOf(network, boundsAt);
  const dimensions = dimensionsOf(network);
  const storage = storageOf(network);
  const layers = network.layers.map((layer, index): ReadyLayer => {
    const from = quantisers[layer.from - first];
    const into = quantisers[index];
    if (layer.kind !== 'convolution') return { ...layer, quantiser: layer.kind === 'shuffle' ? from : into };
    const { weights, biases } = network.parameters[index];
    const { integers, steps } = padded(
      weights,
      dimensions[layer.from].channels,
      storage[layer.from].channels,
      storage[first + index].channels,
    );
    return {
      ...layer,
      weights: integers,
      biases: biasesFor(biases, conditions),
      quantisation: { steps, from, into },
    };
  });
  const fitsHalves = quantisers.every(({ step, most }) => HEADROOM * step * most < LARGEST_HALF_FLOAT);
  return { ...network, layers, mayRound: mayRound && fitsHalves };
}

/** The tiles of a picture and the frames of a video share their settings, and a trial takes turns among a few. */
const recentGraphs = oncePerObject((_: GraphNetwork) => new Cache<string, Graph<ReadyLayer>>(4));

export function conditioned(network: GraphNetwork, settings: RunSettings): Graph<ReadyLayer> {
  return recentGraphs(network).get(JSON.stringify(settings), () => readyFor(network, settings));
}
