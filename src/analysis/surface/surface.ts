import type { FadingCurve } from '../../models/fading.js';
import type { Fringes } from '../../models/fringes.js';

/** What is wrong with a picture besides noise, compression and blur. Each kind is absent if it was not found. */
export interface Surface {
  readonly interlace?: true;
  readonly moire?: true;
  readonly scratches?: true;
  readonly fade?: true;
  /** The curves that were applied against fading. */
  readonly curves?: readonly FadingCurve[];
  readonly fringes?: Fringes;
}

/** A picture with a shorter side than this is no print, video frame or whole photograph, and is not examined. */
export const LEAST_EXAMINED = 80;
