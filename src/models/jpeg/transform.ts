// The linear maps between pixels and JPEG's coefficients.
import type { Planar } from '../../backends/shape.js';
import { LUMA } from '../../image/colour.js';
import { BLOCK, type JpegCoding } from '../../image/jpeg-coding.js';
import type { Matrix } from '../../operators/colour.js';
import { dctBasis } from '../../util/dct.js';

const [RED, GREEN, BLUE] = LUMA;
const BLUE_SPAN = 2 * (1 - BLUE);
const RED_SPAN = 2 * (1 - RED);

/** Y, Cb and Cr from red, green and blue. Grey has no Cb or Cr. */
export const TO_YCC: Matrix = [
  LUMA,
  [-RED, -GREEN, 1 - BLUE].map((share) => share / BLUE_SPAN),
  [1 - RED, -GREEN, -BLUE].map((share) => share / RED_SPAN),
];
/** The red, green and blue in one unit of Y, of Cb and of Cr. */
export const YCC_COLOURS: Matrix = [
  [1, 1, 1],
  [0, (-BLUE * BLUE_SPAN) / GREEN, BLUE_SPAN],
  [RED_SPAN, (-RED * RED_SPAN) / GREEN, 0],
];
/** The level of Y, Cb and Cr that a block of zeros stands for. */
export const YCC_CENTRES: readonly number[] = [128, 0, 0];

/** Where a plane's blocks lie. */
export type BlockGrid = Pick<JpegCoding, 'subsampling' | 'left' | 'top'>;

export function gridOfPlane({ subsampling, left, top }: BlockGrid, plane: number): BlockGrid {
  return plane > 0
    ? { subsampling, left, top }
    : { subsampling: [1, 1], left: left % BLOCK, top: top % BLOCK };
}

/** libjpeg and the browsers interpolate colour that two pixels share, and repeat colour that more do. */
export const isInterpolated = ({ subsampling }: BlockGrid): boolean => Math.max(...subsampling) === 2;

/** A sample of a plane from a line of pixels: weights, the first of which is `before` the sample's own pixels. */
export interface SampleTaps {
  readonly weights: readonly number[];
  readonly before: number;
}

/**
 * An encoder takes the mean of the pixels that share a sample, and that also undoes a decoder's repeating it.
 * An interpolating decoder mixes neighbouring samples 3 to 1, which four taps undo exactly.
 */
export function sampleTaps(factor: number, interpolated: boolean): SampleTaps {
  return interpolated && factor === 2
    ? { weights: [-0.25, 0.75, 0.75, -0.25], before: 1 }
    : { weights: Array(factor).fill(1 / factor), before: 0 };
}

const BASIS = dctBasis(BLOCK);

/** What each pixel of a line, a row here, adds to each of a block's frequencies. */
export function analysisMatrix(factor: number, { weights, before }: SampleTaps): Planar {
  const height = BLOCK * factor + 2 * before;
  const data = new Float64Array(BLOCK * height);
  BASIS.forEach((wave, entry) => {
    const frequency = Math.floor(entry / BLOCK);
    const sample = entry % BLOCK;
    for (const [tap, weight] of weights.entries())
      data[(sample * factor + tap) * BLOCK + frequency] += weight * wave;
  });
  return { width: BLOCK, height, planes: 1, data };
}

/** What each frequency, a row here, adds to each pixel of a line when samples are repeated. */
export function synthesisMatrix(factor: number): Planar {
  const data = Float64Array.from({ length: BASIS.length * factor }, (_, i) => BASIS[Math.floor(i / factor)]);
  return { width: BLOCK * factor, height: BLOCK, planes: 1, data };
}
