import type { Field } from '../../backends/backend.js';
import type { Planar } from '../../backends/shape.js';
import type { Region } from '../../image/region.js';
import type { Transfer } from '../../models/deblur/curves.js';
import type { Blur, BlurBorder } from '../../operators/blur.js';
import type { Parameters, Settings, Solve } from '../../pipeline/plan.js';
import type { PsfField } from '../../psf/field.js';
import type { Conditions, Deblurrer } from './models.js';

/** Rounding to 8 bits alone leaves about this much noise. Trusting a picture further only amplifies the PSF's errors. */
export const LEAST_NOISE = 0.25;

/** What is fixed before a deblurring is planned. */
export interface DeblurSettings extends Settings {
  readonly deblurrer: Deblurrer;
  /** Whether the model can follow the camera's model, with the caller's options. */
  readonly hasCamera: boolean;
  readonly psf: Planar;
  /** For a PSF that was estimated: how sure that is. */
  readonly confidence?: number;
  /** For a blur that varies over the frame: a PSF for each part, which the solve takes in place of `psf`. */
  readonly field?: PsfField;
  /** Whether `sigma` came with an estimated PSF from another call, so that the PSF's error must still be allowed for. */
  readonly isSigmaEstimate?: boolean;
  /** Whether the result is kept only where the judge finds that it gains. */
  readonly byPlace?: boolean;
  /** The only part that is changed. The source that a plan is made from then shows just that part. */
  readonly region?: Region;
  readonly border: BlurBorder;
  readonly transfer?: Transfer;
  readonly gain?: number;
  readonly offset?: number;
  /** The share of the picture's noise that is left by the time it is deblurred. */
  readonly noiseLeft?: number;
  readonly signal?: AbortSignal;
}

/** How tiles are solved under a noise that has been estimated. */
export interface Method {
  /** The noise's typical deviation in levels, from which the data term's weight follows. */
  readonly sigma: number;
  /** What the report says of the noise. */
  readonly parameters: Parameters;
  /** For a weight of the data term: the number of iterations if that is fixed, and the way to start on a tile. */
  solver(
    lambda: number,
    conditions: Conditions,
  ): { schedule?: number; start(data: Field, operator: Blur): ReturnType<Solve['start']> };
}
