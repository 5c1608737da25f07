// How much likelier a frequency's coefficients are as noisy multiples of a step than as any numbers at all.
// Evidence is the natural logarithm of that ratio.
import { BLOCK, FREQUENCIES } from '../../image/jpeg-coding.js';
import { range } from '../../util/numbers.js';
import type { Block } from './blocks.js';
import type { Table } from './standard-tables.js';

/** What has moved coefficients off their multiples. Deviations are in levels. */
export interface Disturbance {
  /** The deviation from the decoder's rounding. */
  readonly rounding: number;
  /** The deviation from clipping, in a block that is clipped all over. */
  readonly clipping: number;
  /** The steps of a later, finer compression on the same grid. */
  readonly later?: Table;
  /** The deviation at each frequency from all else that came later. It is infinite at a frequency that was lost. */
  readonly noise?: Table;
  /** The variance at each frequency from resampling there and back, for each level of a block's detail. */
  readonly leak?: Table;
}

/** Colour is rounded once more, when it is interpolated, and is smoother, so its errors average out less. */
export const ROUNDING = { luma: 0.5, colour: 0.8 };
/**
 * The factor on the rounding error at each frequency. A block that is flat along one axis, or both, concentrates that
 * error in few frequencies.
 */
const CONCENTRATION = range(FREQUENCIES).map((k) => (k === 0 ? 4.5 : k < BLOCK || k % BLOCK === 0 ? 1.5 : 1));
/**
 * Clipping cuts off the ripples beyond black and white, and so lowers contrast. At this deviation it would remove all
 * of it.
 */
const FLATTENING_CLIPPING = 200;
/**
 * The deviation of a coefficient that was stored as zero. Coarse steps make smooth blocks, whose rounding errors do not
 * average out.
 */
const zeroSpread = (step: number): number => Math.min(step / 32, 1.5);
const MOST_SAMPLES = 48;
/** The evidence of one coefficient that does not fit. It may be from a caption, or a part that was edited. */
const OUTLIER = -3;
/** A step whose evidence falls this low is given up. */
const REFUTED = -15;
/** The largest step at quality 5, where steps are not held to 8 bits. */
const LARGEST_STEP = 1200;
const REMEMBERED_STEPS = 256;
const ROOT_TWO_PI = Math.sqrt(2 * Math.PI);
/** A step is evidence only if its logarithm exceeds that of the width of a multiple's peak by this much. */
const LEAST_CONTRAST = 0.15;
/** Most of a later compression's coefficients are one of its steps, which would pass for a step up to half as large again. */
const LEAST_OVER_TOLERANCE = 3.6;

/** One frequency's coefficients in a sample of blocks, but for those near zero, which fit any step. */
export class Evidence {
  /** No larger step has a coefficient at a multiple. */
  readonly largestStep: number = 1;
  private readonly sizes: number[] = [];
  private readonly deviations: number[] = [];
  /** The logarithm of the width of each coefficient's peak. */
  private readonly logWidths: number[] = [];
  /** How far a later compression may have moved any of them. */
  private readonly tolerance: number;
  private known: number[] | undefined;

  constructor(
    blocks: readonly Block[],
    frequency: number,
    variance: number,
    { clipping, later, leak }: Disturbance,
    mostSamples: number,
  ) {
    this.tolerance = (later?.[frequency] ?? 0) / 2;
    // Clipping errs to one side, so its error is concentrated in the block's mean.
    const fromClipping = (frequency === 0 ? 4 * clipping : clipping) ** 2;
    const fromLeak = leak?.[frequency] ?? 0;
    const lostContrast = frequency === 0 ? 0 : clipping / FLATTENING_CLIPPING;
    if (variance === Number.POSITIVE_INFINITY) return;
    for (let i = 0; i < blocks.length && this.sizes.length < mostSamples; i++) {
      const { coefficients, detail, clipped } = blocks[i];
      const size = Math.abs(coefficients[frequency]) * (1 + clipped * lostContrast);
      const deviation = Math.sqrt(variance + clipped * fromClipping + fromLeak * detail);
      if (!(size > this.tolerance + 2 * deviation)) continue;
      this.sizes.push(size);
      this.deviations.push(deviation);
      this.logWidths.push(Math.log(ROOT_TWO_PI * deviation + 2 * this.tolerance));
      this.largestStep = Math.max(this.largestStep, Math.min(Math.ceil(size + deviation), LARGEST_STEP));
    }
  }

  /** As `sum`, but remembered, and cut short for a step that is plainly wrong. */
  for(step: number): number {
    if (this.sizes.length === 0) return 0;
    this.known ??= new Array(REMEMBERED_STEPS);
    if (step >= REMEMBERED_STEPS) return this.sum(step, REFUTED);
    this.known[step] ??= this.sum(step, REFUTED);
    return this.known[step];
  }

  /** Adds up the coefficients' evidence for a step, until it falls below `least`. */
  sum(step: number, least: number = Number.NEGATIVE_INFINITY): number {
    const { sizes, deviations, logWidths, tolerance } = this;
    if (step < LEAST_OVER_TOLERANCE * tolerance) return 0;
    const logStep = Math.log(step);
    let sum = 0;
    for (let i = 0; i < sizes.length && sum > least; i++) {
      const contrast = logStep - logWidths[i];
      if (contrast < LEAST_CONTRAST) continue;
      const multiple = Math.floor(sizes[i] / step + 0.5);
      const deviation = multiple === 0 ? Math.max(deviations[i], zeroSpread(step)) : deviations[i];
      const miss = Math.max(0, Math.abs(sizes[i] - multiple * step) - tolerance) / deviation;
      const evidence = Math.max(OUTLIER, contrast - (miss * miss) / 2);
      // Small coefficients are common in any picture.
      sum += multiple === 0 ? Math.min(0, evidence) : evidence;
    }
    return sum;
  }

  /** What `sum` would come to if the step were the true one. */
  expectedFor(step: number): number {
    const { sizes, deviations, logWidths, tolerance } = this;
    const logStep = Math.log(step);
    let sum = 0;
    for (let i = 0; i < sizes.length; i++) {
      const isNonZero = sizes[i] > tolerance + 3 * Math.max(deviations[i], zeroSpread(step));
      if (isNonZero) sum += Math.max(0, logStep - logWidths[i] - 0.5);
    }
    return sum;
  }
}

export function evidenceIn(
  blocks: readonly Block[],
  disturbance: Disturbance,
  mostSamples: number = MOST_SAMPLES,
): Evidence[] {
  const { rounding, noise } = disturbance;
  return CONCENTRATION.map(
    (factor, frequency) =>
      new Evidence(
        blocks,
        frequency,
        (factor * rounding) ** 2 + (noise?.[frequency] ?? 0) ** 2,
        disturbance,
        mostSamples,
      ),
  );
}

/** A whole table's evidence, cut short for one that is plainly wrong. */
export function evidenceFor(table: Table, evidence: readonly Evidence[]): number {
  let sum = 0;
  for (let k = 0; k < FREQUENCIES && sum > 6 * REFUTED; k++) sum += evidence[k].for(table[k]);
  return sum;
}
