// The heavy kernels of networks. They work on tensors: fields of one plane that hold their channels one below another,
// so that a pass treats all channels as one picture.
import type { Program } from './formula/instructions.js';
import type { Grid, Shape } from './shape.js';

export interface TensorShape extends Shape {
  /** The number of channels, if only quantised kernels use the tensor. A backend may then hold it in any way. */
  readonly quantisedChannels?: number;
  /** Whether eleven bits are exact enough for such a tensor and its products, so that a GPU may use half floats. */
  readonly mayRound?: boolean;
}

export function tensorShape({ width, height }: Grid, channels: number): Shape {
  return { width, height: height * channels, planes: 1 };
}

/** A quantised tensor has a multiple of this many channels, and even sides. */
export const CHANNEL_GROUP = 8;

/** How a tensor may be rounded: to whole multiples of `step`, up to `most` of them. */
export interface Quantiser {
  readonly step: number;
  readonly most: number;
}

/** A tensor that 3x3 filters read must leave room in 16 bits for Winograd's sums of four samples. */
export const MOST_STEPS = { filtered: 2 ** 13 - 1, other: 2 ** 15 - 1 };

export const LARGEST_HALF_FLOAT = 65504;

/** `relu` is max(v, 0). `hardSigmoid` is v + ½, held between 0 and 1. */
export const ACTIVATIONS = ['relu', 'hardSigmoid'] as const;
export type Activation = (typeof ACTIVATIONS)[number];

/** Filters that sum over channels. There are up to 128 channels on either side, and they come in fours. */
export interface Filters {
  readonly kernelSize: number;
  readonly inputs: number;
  readonly outputs: number;
  /** By output, place in the upscaled pixels, row, column and input. */
  readonly weights: Float64Array | Int8Array;
  readonly biases?: Float64Array;
}

export interface Quantisation {
  /** What a weight of 1 stands for, for each output. */
  readonly steps: Float64Array;
  readonly from: Quantiser;
  /** The addend has this step too. A gate holds 1 as its `most`. */
  readonly into: Quantiser;
}

/**
 * activation((weights ∗ from + biases) · gate + addend). The gate and the addend are the third and fourth fields,
 * and any field stands in for one that is not used.
 *
 * With `quantisation` the weights are bytes and the border is a mirror. Without it the result is exact to a float's
 * precision, as gradients need, and the members after `quantisation` must be absent.
 */
export interface Convolving extends Filters {
  readonly kind: 'convolution';
  /** Whether the border is periodic, and not a mirror. */
  readonly isPeriodic?: boolean;
  readonly quantisation?: Quantisation;
  /** These two are 1 unless given, and are as in a network's graph. */
  readonly stride?: number;
  readonly upscale?: number;
  readonly activation?: Activation;
  readonly isGated?: boolean;
  readonly isAdded?: boolean;
}

/**
 * The gradient by the weights and biases of a convolution in floats, laid out as `weightTable` has them. The third
 * field is the gradient by the convolution's result, whose channels come in eights.
 */
export interface WeightGradient extends Pick<Convolving, 'kernelSize' | 'inputs' | 'outputs'> {
  readonly kind: 'weight-gradient';
  readonly isPeriodic: true;
}

/** The most channels that a `Shrinkage` has. */
export const WIDEST_SHRINKAGE = 64;

/**
 * Two convolutions that make the gate of a third, with as many outputs as it has. `hidden` reads the same 3x3 pixels as
 * the third and ends in a relu, and `gate` makes the gate from that pixel by pixel.
 */
export interface Shrinkage {
  readonly hidden: Convolving;
  readonly gate: Convolving;
}

/** A convolution with some of the layers around it, which a backend may run as one. Its fields are a convolution's. */
export interface Fusion {
  readonly filters: Convolving;
  /** A fusion that has one has nothing else. */
  readonly shrinkage?: Shrinkage;
  /** The source is a picture of so many planes, which stands for the tensor that an `unshuffle` by 2 would make of it. */
  readonly sourcePlanes?: number;
  /** The source stands for the tensor that `double` would make of it. */
  readonly isSourceDoubled?: boolean;
  /** The result is a picture of so many planes, as a `shuffle` by 2 would make it. */
  readonly resultPlanes?: number;
  /** A pointwise function of the convolution's result and the third field, for filters with no gate, addend or activation. */
  readonly formula?: Program;
  /** Whether what goes into the formula is written too, to a fifth field. */
  readonly isKept?: boolean;
}

/**
 * `unshuffle` turns each square of `factor` pixels a side in each plane into channels of a tensor. Channels that are left
 * over get any finite values. `shuffle` is the way back. With `pool`, a power of two, the picture's blocks of that side
 * stand for pixels, as their sums over `pool`, so each kernel is still the other's adjoint.
 *
 * A quantised tensor has a `quantiser` and no `pool`, and any other has a `factor` of 2.
 */
export interface Shuffling {
  readonly kind: 'unshuffle' | 'shuffle';
  readonly factor: number;
  readonly pool?: number;
  readonly quantiser?: Quantiser;
}

/** How many weights make one sample of the result. */
export function depthOf({ kernelSize, inputs }: Pick<Filters, 'kernelSize' | 'inputs'>): number {
  return kernelSize * kernelSize * inputs;
}

/** A table has a row for each four filters. Along it come their weights and then their biases, four numbers at a time. */
export function tableShape(filters: Pick<Filters, 'kernelSize' | 'inputs' | 'outputs'>): Shape {
  return { width: 4 * (depthOf(filters) + 1), height: filters.outputs / 4, planes: 1 };
}

/** Where a filter's numbers start in a table. They are four apart. */
export function startInTable(depth: number, filter: number): number {
  return 4 * (depth + 1) * (filter >> 2) + (filter & 3);
}

/** The weights and biases of filters in floats, as a table. */
export function weightTable(filters: Filters): Float32Array {
  const { outputs, weights, biases } = filters;
  const depth = depthOf(filters);
  const table = new Float32Array((depth + 1) * outputs);
  for (let output = 0; output < outputs; output++) {
    const start = startInTable(depth, output);
    for (let i = 0; i < depth; i++) table[start + 4 * i] = weights[output * depth + i];
    table[start + 4 * depth] = biases?.[output] ?? 0;
  }
  return table;
}
