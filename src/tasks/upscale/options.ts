import type { Grid } from '../../backends/shape.js';
import { MAX_PIXELS_RULE } from '../../image/image.js';
import { numberRule, type Rule } from '../../util/rules.js';
import { RESTORE_RULES, type RestoreOptions, type RestoreReport } from '../restore/options.js';

export interface UpscaleOptions extends RestoreOptions {
  /** How many times as wide and as high the result is: over 1 and up to 4. The default is 2. */
  scale?: number;
  /** A result with more pixels is refused before any work. The default is 500 million. */
  maxPixels?: number;
}

export interface UpscaleReport extends RestoreReport {
  scale: number;
}

export const DEFAULT_SCALE = 2;

export const UPSCALE_RULES = {
  scale: numberRule('a number over 1 and up to 4', (scale) => scale > 1 && scale <= 4),
  maxPixels: MAX_PIXELS_RULE,
  ...RESTORE_RULES,
} satisfies Record<keyof UpscaleOptions, Rule>;

export function sizeAt({ width, height }: Grid, scale: number): Grid {
  return { width: Math.round(scale * width), height: Math.round(scale * height) };
}
