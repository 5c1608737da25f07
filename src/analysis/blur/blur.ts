import type { Planar } from '../../backends/shape.js';
import type { Transfer } from '../../models/deblur/curves.js';
import type { PsfField } from '../../psf/field.js';
import { logistic, rounded } from '../../util/numbers.js';

export type BlurKind = 'none' | 'soft' | 'defocus' | 'shake';

/** What was found of a picture's blur. */
export interface Blur {
  readonly kind: BlurKind;
  readonly psf: Planar;
  readonly name?: string;
  /** From 0 to 1: how likely this is to do better than no blur, or for `none` how likely the picture is to be sharp. */
  readonly confidence: number;
  readonly transfer: Transfer;
  /** Present where the blur varies over the frame. `psf` is then the one that suits all of it best. */
  readonly field?: PsfField;
  /** Whether undoing it did harm in some places of its trial. */
  readonly byPlace?: boolean;
  /** Whether it is `none` because the picture or the region shows too little to tell by. */
  readonly isTooSmall?: boolean;
}

/** What is known of a picture before its blur is sought. */
export interface Known {
  /** The picture's noise, in levels. */
  readonly sigma: number;
  readonly transfer?: Transfer;
  /** Whether the caller has said that there is a blur, by marking a region. */
  readonly isExpected?: boolean;
}

/** A picture with a shorter side than this has no room for a window of its spectrum, and shows too little of a blur. */
export const LEAST_SEARCHED = 65;

/** A kernel with a smaller deviation is that of a good lens, and changes the spectrum too little to be judged. */
export const LEAST_DEVIATION = 0.85;

/** A confidence, from the logarithm of the odds. */
export const chanceOf = (odds: number): number => rounded(logistic(odds), 3);
