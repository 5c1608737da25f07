// A graph with its weights in 8 bits, and the way between that and the floats that a trainer works in.
import { numberRule } from '../../util/rules.js';
import { demand } from '../demand.js';
import { checkGraph } from './check-graph.js';
import { type Graph, parameterCounts } from './graph.js';

const GRAPH_FORMAT = 'limpid-graph';

/** A matrix with a row for each output channel. An entry is its integer times its row's step. */
export interface QuantisedMatrix {
  readonly integers: Int8Array;
  readonly steps: Float64Array;
}

/** A layer's numbers. What a layer does not have is empty. */
export interface Parameters<Matrix> {
  /** By output channel, place in the upscaled 2x2 pixels, the kernel's row, its column, and input channel. */
  readonly weights: Matrix;
  /** By output channel and condition. */
  readonly biases: Matrix;
}

/** A trained network, as its binary file holds it. */
export interface GraphNetwork extends Graph {
  readonly format: typeof GRAPH_FORMAT;
  /** There is an entry for each layer. */
  readonly parameters: readonly Parameters<QuantisedMatrix>[];
  /** Notes on the run that made it. */
  readonly training?: Readonly<Record<string, unknown>>;
}

export function isGraphNetwork(value: unknown): value is GraphNetwork {
  return (value as GraphNetwork)?.format === GRAPH_FORMAT;
}

/** Checks a graph, and gives it the matrices that `make` returns. It is asked for them in the order of the file. */
export function withParameters(
  graph: Graph & Pick<GraphNetwork, 'training'>,
  make: (layer: number, part: 'weights' | 'biases', count: number, rows: number) => QuantisedMatrix,
): GraphNetwork {
  checkGraph(graph);
  const { inputs, outputs, conditions, layers, stages, training } = graph;
  const parameters = parameterCounts(graph).map((counts, index) => {
    const layer = layers[index];
    const matrix = (part: 'weights' | 'biases'): QuantisedMatrix => {
      if (layer.kind !== 'convolution' || counts[part] === 0)
        return { integers: new Int8Array(), steps: new Float64Array() };
      const made = make(index, part, counts[part], layer.channels);
      demand(`layers[${index}].${part}`, made, {
        expects: `${counts[part]} finite numbers in ${layer.channels} rows`,
        accepts: () =>
          made?.integers?.length === counts[part] &&
          made.steps?.length === layer.channels &&
          made.steps.every((step) => step >= 0 && step < Number.POSITIVE_INFINITY),
      });
      return made;
    };
    return { weights: matrix('weights'), biases: matrix('biases') };
  });
  return { format: GRAPH_FORMAT, inputs, outputs, conditions, layers, stages, training, parameters };
}

/** Rounds a trainer's floats, which have an entry for each layer. Each row's largest magnitude becomes 127. */
export function fromFloats(
  graph: Graph,
  floats: readonly Parameters<ArrayLike<number>>[],
  training?: GraphNetwork['training'],
): GraphNetwork {
  return withParameters({ ...graph, training }, (layer, part, count, rows) => {
    const numbers = floats[layer]?.[part];
    demand(
      `layers[${layer}].${part}`,
      numbers?.length,
      numberRule(`${count} numbers`, (length) => length === count),
    );
    const rowOf = (i: number): number => Math.floor((i * rows) / count);
    const steps = new Float64Array(rows);
    for (let i = 0; i < count; i++) steps[rowOf(i)] = Math.max(steps[rowOf(i)], Math.abs(numbers[i]) / 127);
    return { steps, integers: Int8Array.from(numbers, (value, i) => Math.round(value / steps[rowOf(i)])) };
  });
}

/** Each layer's numbers as floats. */
export function toFloats({ parameters }: GraphNetwork): Parameters<Float32Array>[] {
  const floatsOf = ({ integers, steps }: QuantisedMatrix): Float32Array =>
    Float32Array.from(
      integers,
      (value, i) => value * steps[Math.floor((i * steps.length) / integers.length)],
    );
  return parameters.map(({ weights, biases }) => ({ weights: floatsOf(weights), biases: floatsOf(biases) }));
}
