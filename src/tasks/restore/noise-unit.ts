import type { Picture } from '../../image/image.js';
import { fileUnitsPerLevel } from '../../image/units.js';
import type { Noise } from '../../models/noise.js';
import type { Input } from '../../pipeline/options.js';
import type { Scale } from '../../pipeline/plan.js';

/** How an amount of noise is given. */
export interface NoiseUnit {
  /** How many of these make one of the analysis's levels. */
  readonly size: number;
  readonly name: string;
}

/** Measurements are given in their own units, such as electrons. A picture for the screen has levels of 0-255. */
export function noiseUnitOf(input: Input, { stretch }: Scale, { white, black = 0 }: Noise): NoiseUnit {
  const { data, metadata: { storage, extras = [] } = {} } = input as Partial<Picture>;
  const hasOwnScale = stretch !== 1 || white !== 255 || black !== 0;
  const isMeasurement =
    hasOwnScale || storage?.bits !== undefined || extras.some(({ format }) => format === 'FITS');
  const size = data && isMeasurement ? fileUnitsPerLevel(input as Picture) : 1;
  return { size: size / stretch, name: size === 1 ? 'levels' : "in the file's units" };
}
