// A network as a list of layers. Each makes a stack from earlier ones:
//
//   stack = activation((filters ∗ from + biases) · gate + add)
//
// The biases are linear in what the network is told of the whole picture. A gate lies between 0 and 1, so a gated
// layer shrinks filter responses by how much they look like damage, as a prox does.

import { type Activation, matrixOf, type Reach, SPANS } from '../../backends/heavy.js';
import { total } from '../../util/numbers.js';

/** The first stacks are the three inputs of bands.ts, in 2x2 cells. They have this many layers. */
export const INPUT_WIDTHS = [16, 32, 16];

/** Stacks are numbered: the inputs, and then one for each layer. */
export interface Layer {
  readonly from: number;
  readonly add?: number;
  readonly gate?: number;
  readonly reach: Reach;
  readonly outputs: number;
  readonly activation?: Activation;
  readonly biased?: boolean;
}

export interface Graph {
  readonly layers: readonly Layer[];
  /** How many numbers the biases are linear in. */
  readonly conditions: number;
}

export function widthOf({ layers }: Pick<Graph, 'layers'>, stack: number): number {
  return INPUT_WIDTHS[stack] ?? layers[stack - INPUT_WIDTHS.length].outputs;
}

export function tapsOf(graph: Graph, layer: Layer): ReturnType<typeof matrixOf> {
  return matrixOf({ ...layer, inputs: widthOf(graph, layer.from) });
}

/** How many pixels of the picture lie along one of each stack's. */
export function zoomsOf({ layers }: Pick<Graph, 'layers'>): number[] {
  const zooms = INPUT_WIDTHS.map((_, scale) => 2 << scale);
  for (const { from, reach } of layers) zooms.push((zooms[from] * SPANS[reach].stride) / SPANS[reach].zoom);
  return zooms;
}

/** Multiply-adds for each pixel of the picture, in the first `count` layers. */
export function costOf(graph: Graph, count: number = graph.layers.length): number {
  const zooms = zoomsOf(graph);
  return total(
    graph.layers.slice(0, count).map((layer, i) => {
      const { depth, columns } = tapsOf(graph, layer);
      return (depth * columns) / Math.max(zooms[layer.from], zooms[INPUT_WIDTHS.length + i]) ** 2;
    }),
  );
}
