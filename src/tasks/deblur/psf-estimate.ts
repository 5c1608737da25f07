// A blur that was found, in the shape that callers get and may give back.
import type { Blur, BlurKind } from '../../analysis/blur/blur.js';
import type { Transfer } from '../../models/deblur/curves.js';
import { fieldWeightsIn, type PsfField, resolveField } from '../../psf/field.js';
import { type PsfWeights, resolvePsf, weightsIn } from '../../psf/psf.js';

export interface PsfEstimate {
  /** For `deblur`'s option. With no blur it is a single pixel. */
  psf: PsfWeights;
  /** `soft` is a Gaussian or near one, `defocus` is a disc, and `shake` is any other shape. */
  kind: BlurKind;
  /** Where a plain shape fits: its name as `psf` takes it, such as `disk:4.2`. */
  name?: string;
  /** From 0 to 1. For `none`, a low one means that the picture looks soft but no PSF explains it. */
  confidence: number;
  transfer: Transfer;
  /** Where the blur varies over the frame: a PSF for each of a grid of equal cells, row after row. */
  field?: PsfField<PsfWeights>;
  /** Present if undoing the blur did harm in some places, so that it is to be undone only where it gains. */
  byPlace?: boolean;
  /** Present if an option had no effect: a sentence for each. */
  warnings?: string[];
}

export function toEstimate({ psf, field, ...found }: Blur): PsfEstimate {
  return { psf: weightsIn(psf), ...found, ...(field && { field: fieldWeightsIn(field) }) };
}

export function fromEstimate({ psf, field, ...found }: PsfEstimate): Blur {
  return { psf: resolvePsf(psf), ...found, ...(field && { field: resolveField(field) }) };
}
