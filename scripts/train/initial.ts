// The weights that a run starts from: random ones, or as many of another network's as fit.
import {
  type Convolution,
  dimensionsOf,
  type Graph,
  parameterCounts,
} from '../../src/models/network/graph.js';
import { type GraphNetwork, type Parameters, toFloats } from '../../src/models/network/quantise.js';
import { range } from '../../src/util/numbers.js';
import { Random } from '../../src/util/random.js';

export type Floats = Parameters<Float32Array>[];

/** Layers that add to a tensor start weak and those that make an output weaker, so that a deep network starts stable. */
export function randomParameters(graph: Graph): Floats {
  const random = new Random(1);
  return parameterCounts(graph).map(({ weights, biases }, index) => {
    const { channels, upscale = 1, add } = graph.layers[index] as Convolution;
    const isOutput = graph.layers.some(
      ({ kind, from }) => kind === 'shuffle' && from === graph.inputs.length + index,
    );
    const gain = isOutput ? 0.05 : add === undefined ? 1 : 0.3;
    const sigma = gain / Math.sqrt(weights / channels / upscale ** 2);
    return {
      weights: new Float32Array(weights).map(() => sigma * random.normal()),
      biases: new Float32Array(biases),
    };
  });
}

interface Described {
  readonly index: number;
  /** Two layers can share weights if this is the same, whatever their channels. */
  readonly form: string;
  readonly channels: number;
  readonly inputs: number;
  readonly isResidual: boolean;
}

function convolutionsOf(graph: Graph): Described[] {
  const values = dimensionsOf(graph);
  return graph.layers.flatMap((layer, index) => {
    if (layer.kind !== 'convolution') return [];
    const { from, channels, kernelSize, upscale = 1, activation, gate, add } = layer;
    const isResidual = add !== undefined;
    const form = [values[from].scale, kernelSize, upscale, activation, gate !== undefined, isResidual].join();
    return { index, form, channels, inputs: values[from].channels, isResidual };
  });
}

/** Pairs layers of the same form in order, as a diff pairs lines. Layers that also have the same channels count double. */
function aligned(ours: readonly Described[], theirs: readonly Described[]): Map<Described, Described> {
  const worth = (a: Described, b: Described): number =>
    a.form === b.form
      ? 1 + Number(a.channels === b.channels && a.inputs === b.inputs)
      : Number.NEGATIVE_INFINITY;
  // best[i][j] is the worth of the best pairing of our layers from i on with theirs from j on.
  const best = range(ours.length + 1).map(() => new Float64Array(theirs.length + 1));
  const ifPaired = (i: number, j: number): number => worth(ours[i], theirs[j]) + best[i + 1][j + 1];
  for (let i = ours.length - 1; i >= 0; i--)
    for (let j = theirs.length - 1; j >= 0; j--)
      best[i][j] = Math.max(ifPaired(i, j), best[i + 1][j], best[i][j + 1]);
  const pairs = new Map<Described, Described>();
  for (let i = 0, j = 0; i < ours.length && j < theirs.length; ) {
    if (best[i][j] === ifPaired(i, j)) pairs.set(ours[i++], theirs[j++]);
    else if (best[i][j] === best[i + 1][j]) i++;
    else j++;
  }
  return pairs;
}

/** Copies the rows that two matrices share. Columns that `from` lacks become 0 there, so that they change nothing at first. */
function copyRows(into: Float32Array, columns: number, from: Float32Array, fromColumns: number): void {
  const shared = Math.min(columns, fromColumns);
  for (let row = 0; row < Math.min(into.length / columns, from.length / fromColumns); row++) {
    into.fill(0, row * columns, (row + 1) * columns);
    into.set(from.subarray(row * fromColumns, row * fromColumns + shared), row * columns);
  }
}

/**
 * Takes what fits from another network, and counts the layers that took something. A graph that only adds residual
 * blocks, channels or conditions after the old ones starts with the old network's results.
 */
export function inheritedParameters(
  graph: Graph,
  source: GraphNetwork,
): { floats: Floats; inherited: number } {
  const floats = randomParameters(graph);
  const old = toFloats(source);
  const ours = convolutionsOf(graph);
  const pairs = aligned(ours, convolutionsOf(source));
  for (const layer of ours) {
    const { weights, biases } = floats[layer.index];
    const match = pairs.get(layer);
    if (match) {
      copyRows(weights, layer.inputs, old[match.index].weights, match.inputs);
      copyRows(biases, graph.conditions, old[match.index].biases, source.conditions);
    } else if (layer.isResidual) weights.fill(0);
  }
  return { floats, inherited: pairs.size };
}
