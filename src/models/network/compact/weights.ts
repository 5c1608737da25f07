// What a compact network learns, and how that becomes a stage's filters for one picture's noise.

import type { FloatFilters } from '../../../operators/layers.js';
import { clamp, rootMeanSquare, total } from '../../../util/numbers.js';
import { OCTAVES } from '../../noise.js';

export const QUALITIES = ['fast', 'balanced', 'best'] as const;
export type Quality = (typeof QUALITIES)[number];

export interface Architecture {
  /** 1 for grey, and 3 for opponent colours. */
  readonly planes: number;
  /** How many filters a stage has. */
  readonly filters: number;
  /** How many channels of memory it hands to the next. */
  readonly memory: number;
  /** For each stage, the side of the blocks that it takes as pixels: 1, 2 or 4. */
  readonly blocks: readonly number[];
  /** After how many stages each quality ends. */
  readonly exits: Readonly<Record<Quality, number>>;
}

export interface Noise {
  /** Standard deviations, plane after plane and octave after octave. White noise has the same in all. */
  readonly levels: readonly number[];
  /** The picture's own range of levels, which the noise is large or small against. */
  readonly contrast: number;
}

/** A filter's 6x6 pixels are 3x3 cells of four channels. */
export const CELLS = 9;

/** How many numbers each part of a stage has. docs/formats.md says what they are. */
export function partSizes({ planes, filters, memory }: Architecture, stage: number) {
  const conditions = planes * OCTAVES + 2;
  return {
    filters: filters * CELLS * 4 * planes,
    spectra: filters * planes * OCTAVES,
    steps: filters,
    notice: memory * CELLS * filters,
    recall: stage === 0 ? 0 : memory * CELLS * memory,
    memoryBiases: memory * conditions,
    shape: filters * memory,
    shapeBiases: filters * conditions,
    inertia: 1,
    pull: 1,
  };
}

export type Part = keyof ReturnType<typeof partSizes>;
export type StageWeights = Record<Part, Float64Array>;

export interface Weights extends Architecture {
  readonly stages: readonly StageWeights[];
}

/** Weights as views of one vector, which is of zeros unless given. */
export function weightsOver(
  architecture: Architecture,
  given?: Float64Array,
): Weights & { vector: Float64Array } {
  const sizes = architecture.blocks.map((_, stage) => Object.entries(partSizes(architecture, stage)));
  const vector = given ?? new Float64Array(total(sizes.flat().map(([, size]) => size)));
  let end = 0;
  const next = (size: number): Float64Array => {
    end += size;
    return vector.subarray(end - size, end);
  };
  const stages = sizes.map((parts) => Object.fromEntries(parts.map(([part, size]) => [part, next(size)])));
  return { ...architecture, vector, stages: stages as StageWeights[] };
}

/** Noise as the stages take it. */
export interface Conditions {
  readonly variances: readonly number[];
  /** What the biases are linear in. None depends on the picture's unit. */
  readonly features: readonly number[];
}

/** No level counts as less than this share of the highest. */
const FLOOR = 0.03;

export function conditionsOf({ levels, contrast }: Noise): Conditions {
  const floored = levels.map((level) => Math.max(level, FLOOR * Math.max(...levels)));
  const typical = rootMeanSquare(floored);
  const logs = [
    ...floored.map((level) => Math.log(level / typical)),
    clamp(Math.log((13 * typical) / contrast), -2.5, 1.5),
  ];
  return { variances: floored.map((level) => level ** 2), features: [1, ...logs.map((log) => log / 2)] };
}

/** A stage's filters and numbers for one picture's noise. */
export interface Stage {
  /** K, scaled so that noise gives responses of about 1. */
  readonly analyse: FloatFilters;
  /** K again, scaled by the steps. Its adjoint takes influences back to the picture. */
  readonly synthesise: FloatFilters;
  /** These two make the memory, from the responses and from the last stage's memory. Their names are the file's. */
  readonly notice: FloatFilters;
  readonly recall?: FloatFilters;
  /** It makes the logarithm of each potential's width from the memory. */
  readonly shape: FloatFilters;
  readonly inertia: number;
  /** The data term's weight. */
  readonly pull: number;
}

/** Takes each filter's mean over each plane away, so that flat colour passes through untouched. */
export function centred(taps: Float64Array, planes: number): Float64Array {
  const result = taps.slice();
  const length = CELLS * 4 * planes;
  for (let start = 0; start < taps.length; start += length) {
    for (let first = start; first < start + 4 * planes; first += 4) {
      let sum = 0;
      for (let i = 0; i < 4 * CELLS; i++) sum += taps[first + (i >> 2) * 4 * planes + (i & 3)];
      for (let i = 0; i < 4 * CELLS; i++)
        result[first + (i >> 2) * 4 * planes + (i & 3)] -= sum / (4 * CELLS);
    }
  }
  return result;
}

/** A matrix, row after row, times a vector. */
function rowProducts(matrix: Float64Array, vector: readonly number[]): Float64Array {
  const products = new Float64Array(matrix.length / vector.length);
  for (let row = 0, i = 0; row < products.length; row++)
    for (const entry of vector) products[row] += matrix[i++] * entry;
  return products;
}

export function scaledRows(matrix: Float64Array, factors: Float64Array): Float64Array {
  const scaled = new Float64Array(matrix.length);
  const length = matrix.length / factors.length;
  for (let row = 0; row < factors.length; row++)
    for (let i = row * length; i < (row + 1) * length; i++) scaled[i] = matrix[i] * factors[row];
  return scaled;
}

/** The noise that each filter sees: its own mixture of the planes' and octaves' variances. */
export function deviationsOf({ spectra }: StageWeights, { variances }: Conditions): Float64Array {
  return rowProducts(spectra.map(Math.exp), variances).map(Math.sqrt);
}

export function stageOf(weights: Weights, index: number, conditions: Conditions): Stage {
  const { planes, filters, memory } = weights;
  const own = weights.stages[index];
  const taps = centred(own.filters, planes);
  const deviations = deviationsOf(own, conditions);
  const bank = (factor: (deviation: number, filter: number) => number): FloatFilters => ({
    kernelSize: 3,
    inputs: 4 * planes,
    outputs: filters,
    weights: scaledRows(taps, deviations.map(factor)),
  });
  const biases = (matrix: Float64Array): Float64Array => rowProducts(matrix, conditions.features);
  return {
    analyse: bank((deviation) => 1 / deviation),
    synthesise: bank((deviation, filter) => deviation * Math.exp(own.steps[filter])),
    notice: {
      kernelSize: 3,
      inputs: filters,
      outputs: memory,
      weights: own.notice,
      biases: biases(own.memoryBiases),
    },
    recall: index > 0 ? { kernelSize: 3, inputs: memory, outputs: memory, weights: own.recall } : undefined,
    shape: {
      kernelSize: 1,
      inputs: memory,
      outputs: filters,
      weights: own.shape,
      biases: biases(own.shapeBiases),
    },
    inertia: own.inertia[0],
    pull: Math.exp(own.pull[0]),
  };
}
