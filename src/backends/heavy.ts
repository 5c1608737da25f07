// The kernels that each backend writes by hand. Each reads one field and writes another, most of them plane by plane.

import type { Banded } from './banded.js';
import type { Blockwise } from './blockwise.js';
import type { Program } from './formula/instructions.js';
import type { Repacking, Unpacking } from './packed.js';
import type { Matching, Voting } from './patches.js';
import type { Planar } from './shape.js';
import type { Convolving, Shuffling, WeightGradient } from './tensor.js';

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
  /** For a volume: how many slices lie under one another in each plane. It is transformed across them too. */
  readonly depth?: number;
}

/** `halve` sums each 2x2 block, or what there is of it. `double` is its adjoint: it repeats each pixel over its block. */
export interface Resampling {
  readonly kind: 'halve' | 'double';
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
  | Convolving
  | WeightGradient
  | Shuffling
  | Correlation
  | Fourier
  | Resampling
  | Banded
  | Blockwise
  | Matching
  | Voting;

/** A camera-shake PSF is mostly zeros, which cost nothing. */
export function nonZeroTaps({ width, data }: Planar): { x: number; y: number; weight: number }[] {
  return [...data].flatMap((weight, i) =>
    weight === 0 ? [] : [{ x: i % width, y: Math.floor(i / width), weight }],
  );
}
