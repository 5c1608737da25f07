import type { Planar } from '../backends/shape.js';
import { type PsfWeights, resolvePsf, weightsIn } from './psf.js';

/** A blur that varies over the frame. The picture is cut into equal cells, and each has a PSF, row after row. */
export interface PsfField<Weights = Planar> {
  readonly columns: number;
  readonly rows: number;
  readonly psfs: readonly Weights[];
}

export const fieldWeightsIn = (field: PsfField): PsfField<PsfWeights> => ({
  ...field,
  psfs: field.psfs.map(weightsIn),
});

export const resolveField = (field: PsfField<PsfWeights>): PsfField => ({
  ...field,
  psfs: field.psfs.map(resolvePsf),
});
