import { roundUp } from '../../util/numbers.js';
import type { Grid } from '../shape.js';

export const LANES = 4;
export const FLOAT_BYTES = 4;

/** How a field lies in memory. Fields on one grid lie alike. */
export interface Layout {
  readonly rowBytes: number;
  readonly planeBytes: number;
}

const CACHE_LINE = 64;

export function layoutOf({ width, height }: Grid): Layout {
  // Rows and planes a power of two apart would all compete for the same few cache sets.
  const skewed = (bytes: number, by: number): number => (bytes % 1024 === 0 ? bytes + by : bytes);
  // Long rows start on a line, so that work down a strip of columns loads each line once.
  const rowBytes = skewed(
    roundUp(width * FLOAT_BYTES, width > 128 ? CACHE_LINE : LANES * FLOAT_BYTES),
    CACHE_LINE,
  );
  return { rowBytes, planeBytes: skewed(rowBytes * height, 5 * CACHE_LINE) };
}

/** Each row leaves one partial sum, whichever thread ran it, so totals do not depend on the thread count. */
export function partialGridOf({ height }: Grid): Grid {
  return { width: height, height: 1 };
}
