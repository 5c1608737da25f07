import type { Planar } from './shape.js';

/**
 * A heavy kernel that multiplies each row, or each column, by a banded matrix: every sample of the output is a weighted
 * sum of its own run of the input. Resampling by any factor, with any filter, is such a product.
 */
export interface Banded {
  readonly kind: 'banded';
  readonly axis: 'across' | 'down';
  /** A row for each sample of the output: where its run starts, and then the weights. No run passes the input's edge. */
  readonly band: Planar;
}

/** Across, `cpu` takes weights this many at a time, so runs of a multiple of it are the quickest. */
export const TAPS_AT_ONCE = 4;
