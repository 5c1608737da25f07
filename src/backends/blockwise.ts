import type { Planar } from './shape.js';

/**
 * A heavy kernel that puts windows of each row, or of each column, through one matrix. Window n starts at sample
 * `start + n * stride`, and makes block n of the output. Beyond the edge, the edge's sample repeats.
 */
export interface Blockwise {
  readonly kind: 'blockwise';
  readonly axis: 'across' | 'down';
  /** A row for each sample of a window, and a column for each of a block. Columns come in eights. */
  readonly matrix: Planar;
  readonly start: number;
  readonly stride: number;
}
