// The heavy kernels between a caller's pixels and fields.
import type { Box, Grid, Shape } from './shape.js';

/** How a caller's pixels are stored: channels side by side, as unsigned integers of 1 or 2 bytes or as floats of 4. */
export interface Interleaving {
  readonly channels: number;
  readonly sampleBytes: number;
}

/** From packed pixels: their first channels as levels of 0-255, or with `isVisibility` 1 where the last is not 0. */
export interface Unpacking extends Interleaving {
  readonly kind: 'unpack';
  readonly isVisibility: boolean;
}

/**
 * A box of levels as packed pixels. Integers are rounded and clamped. The third field has the pixels as they came, which
 * give any channel that has no plane, unless `isOpaque` makes that white. With `isMasked`, a pixel where the fourth field
 * is 0 stays wholly as it came. Any field stands in for one that is not used.
 */
export interface Repacking extends Interleaving {
  readonly kind: 'pack';
  readonly box: Box;
  readonly isMasked: boolean;
  readonly isOpaque: boolean;
}

/** The field that holds packed pixels. Its rows have room for whole fours of them. */
export function packedShape({ width, height }: Grid, { channels, sampleBytes }: Interleaving): Shape {
  return { width: Math.ceil(width / 4) * channels * sampleBytes, height, planes: 1 };
}

export function whiteFor({ sampleBytes }: Interleaving): number {
  return sampleBytes === 4 ? 1 : 2 ** (8 * sampleBytes) - 1;
}
