// A network as a graph of layers. docs/formats.md defines the kinds of layer that a file can hold, and a compact
// network migrates to a graph with a few more.
//
// Values are numbered: first the inputs, and then one for each layer. The inputs and outputs are pictures, which
// are ordinary fields. Between an `unshuffle` and a `shuffle` lie tensors, which a backend holds as it likes.
import type { Expr, Planes } from '../../backends/formula/expression.js';
import type { Activation, Convolving, Shuffling } from '../../backends/tensor.js';
import { expected } from '../../util/errors.js';

export interface Dimensions {
  readonly channels: number;
  /** Its width over the width of the picture that the network is run on. */
  readonly scale: number;
}

export interface Input extends Dimensions {
  readonly name: string;
}

export interface Output extends Input {
  /** The value that holds it. */
  readonly from: number;
}

/**
 * The largest magnitude that a tensor is expected to hold, which sets the step of its 16-bit integers. A run takes
 * the first, the second or a bound between them, since one network may meet small numbers and large ones.
 */
export type Bounds = readonly [number, number];

/** From a picture to a tensor. Each square of `factor` pixels a side becomes channels, as in PyTorch's `pixel_unshuffle`. */
export interface Unshuffle {
  readonly kind: 'unshuffle';
  readonly from: number;
  readonly factor: number;
  readonly bounds: Bounds;
}

/** From a tensor to a picture that is `factor` times as wide, as in PyTorch's `pixel_shuffle`. */
export interface Shuffle {
  readonly kind: 'shuffle';
  readonly from: number;
  readonly factor: number;
}

/** activation((weights ∗ from + biases) · gate + add), with the edge pixels repeated beyond the edge. */
export interface Convolution {
  readonly kind: 'convolution';
  readonly from: number;
  readonly channels: number;
  readonly kernelSize: 1 | 2 | 3;
  /** It is 2 with a `kernelSize` of 2, and otherwise 1, which is the default. */
  readonly stride?: 1 | 2;
  /** With a `kernelSize` of 1 it may be 2. The layer then makes four times the channels, and shuffles them into 2x2 pixels. */
  readonly upscale?: 1 | 2;
  /** Whether it has biases, which are linear in the network's conditions. */
  readonly biased?: boolean;
  readonly gate?: number;
  readonly add?: number;
  readonly activation?: Activation;
  readonly bounds: Bounds;
}

/** The layers that a file can hold. */
export type Layer = Unshuffle | Shuffle | Convolution;

/** A pointwise formula on values of one shape, in floats. All formulas with one label must have one body. */
export interface Formula {
  readonly kind: 'formula';
  readonly label: string;
  readonly from: number;
  readonly others?: readonly number[];
  readonly numbers?: readonly number[];
  body(values: Planes[], numbers: Expr[]): Planes;
}

/** Sums the 2x2 blocks of a tensor in floats, or repeats each pixel over such a block. */
export interface Resample {
  readonly kind: 'halve' | 'double';
  readonly from: number;
}

/** A layer with its numbers for one picture, as the executor takes it. A tensor with no `bounds` is held in floats. */
export type ReadyLayer =
  | (Omit<Convolution, 'bounds'> &
      Partial<Convolution> &
      Pick<Convolving, 'weights' | 'biases' | 'quantisation'>)
  | (Shuffling & { readonly from: number; readonly bounds?: Bounds })
  | Formula
  | Resample;

export type AnyLayer = Layer | ReadyLayer;

export interface Graph<Kind extends AnyLayer = Layer> {
  readonly inputs: readonly Input[];
  readonly outputs: readonly Output[];
  /** How many numbers describe the whole picture. A plain bias needs one of them to be always 1. */
  readonly conditions: number;
  readonly layers: readonly Kind[];
  /** After how many layers each stage ends. A run reports its progress there. The last is the number of layers. */
  readonly stages: readonly number[];
  /** Whether a GPU may use half floats for its quantised tensors. A run settles that, and no file holds it. */
  readonly mayRound?: boolean;
}

function resultOf(layer: AnyLayer, { channels, scale }: Dimensions): Dimensions {
  const pool = ('pool' in layer && layer.pool) || 1;
  switch (layer.kind) {
    case 'unshuffle':
      return { channels: channels * layer.factor ** 2, scale: scale / layer.factor / pool };
    case 'shuffle':
      return { channels: channels / layer.factor ** 2, scale: scale * layer.factor * pool };
    case 'convolution':
      return { channels: layer.channels, scale: (scale * (layer.upscale ?? 1)) / (layer.stride ?? 1) };
    default:
      return { channels, scale: scale * { halve: 0.5, double: 2, formula: 1 }[layer.kind] };
  }
}

/** The channels and the scale of each value. */
export function dimensionsOf({ inputs, layers }: Pick<Graph<AnyLayer>, 'inputs' | 'layers'>): Dimensions[] {
  const values: Dimensions[] = [...inputs];
  for (const layer of layers) values.push(resultOf(layer, values[layer.from]));
  return values;
}

/** The values that a layer reads. */
export function operandsOf(layer: AnyLayer): number[] {
  if (layer.kind === 'formula') return [layer.from, ...(layer.others ?? [])];
  const joined = layer.kind === 'convolution' ? [layer.gate, layer.add] : [];
  return [layer.from, ...joined.filter((value) => value !== undefined)];
}

/** The value that holds an output. */
export function outputValue({ outputs }: Graph<AnyLayer>, name: string): number {
  const output = outputs.find((each) => each.name === name);
  if (!output) throw expected(`one of ${outputs.map((each) => each.name).join(', ')}`, 'output', name);
  return output.from;
}

/** How many stages it takes to make an output. */
export function stageCountOf(graph: Graph<AnyLayer>, name: string): number {
  return 1 + graph.stages.findIndex((count) => graph.inputs.length + count > outputValue(graph, name));
}

/** How many weights and biases each layer has. */
export function parameterCounts(graph: Graph): { weights: number; biases: number }[] {
  const values = dimensionsOf(graph);
  return graph.layers.map((layer) => {
    if (layer.kind !== 'convolution') return { weights: 0, biases: 0 };
    const { from, channels, kernelSize, upscale = 1, biased } = layer;
    return {
      weights: channels * (upscale * kernelSize) ** 2 * values[from].channels,
      biases: biased ? channels * graph.conditions : 0,
    };
  });
}

/** Puts a graph together layer by layer. The inputs are the values 0, 1 and so on. */
export class GraphBuilder<Kind extends AnyLayer = Layer> implements Graph<Kind> {
  readonly outputs: Output[] = [];
  readonly layers: Kind[] = [];
  readonly stages: number[] = [];

  constructor(
    readonly inputs: readonly Input[],
    readonly conditions: number,
  ) {}

  /** Gives the number of the layer's value. */
  add(layer: Kind): number {
    return this.inputs.length + this.layers.push(layer) - 1;
  }

  output(name: string, from: number): void {
    const { channels, scale } = dimensionsOf(this)[from];
    this.outputs.push({ name, channels, scale, from });
  }

  endStage(): void {
    this.stages.push(this.layers.length);
  }
}
