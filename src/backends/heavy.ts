// The kernels that each backend writes by hand. Each reads one field and writes another, most of them plane by plane.

import type { Blockwise } from './blockwise.js';
import type { Program } from './formula/instructions.js';
import type { Repacking, Unpacking } from './packed.js';
import type { Matching, Voting } from './patches.js';
import type { Planar, Shape } from './shape.js';

/** What lies beyond the edge. A mirror repeats the edge pixel: c b a | a b c. */
export const BORDERS = ['zero', 'mirror', 'periodic'] as const;
export type Border = (typeof BORDERS)[number];

/**
 * `extend` lays a field on another grid with its corner at (`left`, `top`), and fills the rest by the border
 * rule. `fold` is its adjoint: it adds each pixel back to where it came from.
 */
export interface Reframing {
  readonly kind: 'extend' | 'fold';
  readonly border: Border;
  readonly left: number;
  readonly top: number;
}

/** Square filters of an odd size up to 9, each with a weight θ. */
export interface FilterBank {
  readonly size: number;
  /** One filter after another, each row after row. They are correlated with the picture. */
  readonly taps: Float64Array;
  readonly weights: Float64Array;
}

/**
 * Filters a field wherever the filters fit, and puts each response through `formula`, a tile at a time.
 *
 * - `bank-adjoint`: Σ θᵢ Kᵢᵀ formula(Kᵢu), on the field's grid.
 * - `bank-sum`: Σ θᵢ formula(Kᵢu), on the responses' grid.
 * - `bank-moments`: a row for each filter. The formula's first value is correlated with u at each tap, and
 *   its second is summed into the last column.
 */
export interface Filtering {
  readonly kind: 'bank-adjoint' | 'bank-sum' | 'bank-moments';
  readonly bank: FilterBank;
  readonly formula: Program;
}

/** Correlates with one filter wherever it fits. */
export interface Correlation {
  readonly kind: 'correlate';
  readonly filter: Planar;
}

/** To the half spectrum of `spectrumShape`, or back. Only the way back divides by the area. */
export interface Fourier {
  readonly kind: 'fft' | 'ifft';
}

/** `halve` sums each 2x2 block, or what there is of it. `double` is its adjoint: it repeats each pixel over its block. */
export interface Resampling {
  readonly kind: 'halve' | 'double';
}

/** What a filter across layers reads: a pixel, 3x3 pixels, 2x2 to make one pixel, or one to make 2x2. */
export const REACHES = ['point', 'around', 'down', 'up'] as const;
export type Reach = (typeof REACHES)[number];

/** `rectify` is max(v, 0). `gate` is v + ½, held between 0 and 1. */
export const ACTIVATIONS = ['rectify', 'gate'] as const;
export type Activation = (typeof ACTIVATIONS)[number];

/**
 * A filter bank across layers. A stack is a field of one plane that holds equal layers, one below another, so
 * that a pass treats them all as one picture. Both kinds take a third field after the usual two.
 *
 * - `mix`: each output layer is a bias plus all input layers, each under a filter. The third field is the table.
 * - `mix-moments`: the gradient by that table, in its shape. The third field is the slope by each output.
 *
 * A table has a row for each four outputs. Along it come the taps by row, column and input layer, and then the
 * bias: four numbers each. Inputs come in fours too, and for moments the outputs come in eights.
 */
export interface Mixing {
  readonly kind: 'mix' | 'mix-moments';
  readonly size: 1 | 3;
  readonly inputs: number;
  readonly outputs: number;
  readonly border: Exclude<Border, 'zero'>;
}

/** How a stack is held where `Backend.packsLayers`: as whole multiples of `step`, up to `most` of them. */
export interface Packing {
  readonly step: number;
  readonly most: number;
}

/** A stack that 3x3 filters read must leave room for sums of four samples. */
export const MOST_STEPS = { filtered: 2 ** 13 - 1, other: 2 ** 15 - 1 };

/**
 * A layer of a network: activation((taps ∗ from + biases) · gate + addend), with a mirrored border. The gate and the
 * addend are the third and fourth fields, and any field stands in for one that is not used. Layers come in eights,
 * up to 128, and sides are even. A packed addend has the result's step, and a packed gate has 1 at its `most`.
 */
export interface Layering {
  readonly kind: 'layer';
  readonly reach: Reach;
  readonly inputs: number;
  readonly outputs: number;
  /** The matrix of `matrixOf`, row after row. Each is a multiple of its output's unit. */
  readonly taps: Int8Array;
  readonly units: ArrayLike<number>;
  readonly biases: ArrayLike<number>;
  readonly activation?: Activation;
  readonly gated: boolean;
  readonly added: boolean;
  readonly from: Packing;
  readonly into: Packing;
  /** Whether products of eleven bits are exact enough, so that a GPU may use half floats. */
  readonly mayRound?: boolean;
}

export const WIDEST_SHRINKAGE = 64;

/**
 * Three layers of one width that a backend may run as one. `notice` and `filters` read 3x3 pixels of one stack. The first
 * is rectified, `gate` makes a gate from it pixel by pixel, and that gates `filters`.
 */
export interface Shrinkage {
  readonly notice: Layering;
  readonly gate: Layering;
  readonly filters: Layering;
}

/** How many pixels a side a reach reads, how far it moves for each result, and how many a side it writes. */
export const SPANS: Readonly<Record<Reach, { size: number; stride: number; zoom: number }>> = {
  point: { size: 1, stride: 1, zoom: 1 },
  around: { size: 3, stride: 1, zoom: 1 },
  down: { size: 2, stride: 2, zoom: 1 },
  up: { size: 1, stride: 1, zoom: 2 },
};

/** A layer's taps have a row for each sample that is read, by row, column and layer, and a column for each that is written. */
export function matrixOf({ reach, inputs, outputs }: Pick<Layering, 'reach' | 'inputs' | 'outputs'>): {
  depth: number;
  columns: number;
} {
  const { size, zoom } = SPANS[reach];
  return { depth: size * size * inputs, columns: zoom * zoom * outputs };
}

/**
 * `split` sums blocks of `block` pixels a side, divides by `block`, and deals each 2x2 cell of the result to four
 * layers of a stack, plane after plane. `merge` is its adjoint. `block` is a power of two, and the picture's
 * sides are multiples of twice that.
 */
export interface Splitting {
  readonly kind: 'split' | 'merge';
  readonly block: number;
  /** For a stack of a network's layers. The block is then 1. */
  readonly packing?: Packing;
}

/** Each plane, a vector of height 1, times a matrix: the sum of its rows, each times an entry. The matrix is a third field. */
export interface Multiplication {
  readonly kind: 'multiply';
}

/**
 * Parts of a multigrid cycle that a backend may run as one. Their fields are a level's cells, the right-hand side, the
 * result, and then:
 *
 * - `restrict`: x. It gives the residual, summed over 2x2 blocks.
 * - `correct`: x and the coarser level's error. It adds the two, and takes a step of the second weight.
 * - `cycle`: nothing. It gives a whole cycle over so many `levels`, for a small grid.
 */
export interface Cycling {
  readonly kind: 'restrict' | 'correct' | 'cycle';
  readonly weights: readonly [gentle: number, bold: number];
  readonly levels: number;
}

export type HeavyKernel =
  | Unpacking
  | Repacking
  | Multiplication
  | Reframing
  | Filtering
  | Mixing
  | Layering
  | Splitting
  | Correlation
  | Fourier
  | Resampling
  | Blockwise
  | Matching
  | Voting;

/** A camera-shake PSF is mostly zeros, which cost nothing. */
export function nonZeroTaps({ width, data }: Planar): { x: number; y: number; weight: number }[] {
  return [...data].flatMap((weight, i) =>
    weight === 0 ? [] : [{ x: i % width, y: Math.floor(i / width), weight }],
  );
}

export function tableShape({ size, inputs, outputs }: Pick<Mixing, 'size' | 'inputs' | 'outputs'>): Shape {
  return { width: 4 * (size * size * inputs + 1), height: outputs / 4, planes: 1 };
}
