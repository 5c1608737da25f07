// Models work on single floats of 0-1. Samples of any other type or range go to them, and come back, through here.

import { isSameSize } from '../backends/shape.js';
import { clamp } from '../util/numbers.js';
import {
  checkImage,
  checkShape,
  colourCount,
  copyImage,
  type Image,
  isFloat,
  limitsOf,
  type Picture,
  type PixelData,
  whiteOf,
} from './image.js';
import type { Range } from './metadata.js';
import { noDataTest, rangeFor } from './range.js';
import { blankAt, copyGaps } from './resize.js';

/** The colour of a pixel without data. No task arrives at it by chance, so it shows whether the pixel was filled. */
const UNFILLED = 2 ** -100;

/** The picture in floats, with `range` at 0-1. A pixel without data is made transparent, which tasks respect. */
export function toWorking(picture: Picture, [black, white]: Range): Picture<Float32Array> {
  const { width, height, channels, data, metadata: { range, noData, ...metadata } = {} } = picture;
  const colours = colourCount(picture);
  const opaque = whiteOf(data);
  const lacksData = noDataTest(picture);
  let stride = channels;
  for (let at = 0; lacksData && stride === colours && at < data.length; at += channels)
    if (lacksData(at)) stride++;
  const floats = new Float32Array(width * height * stride);
  for (let at = 0, to = 0; at < data.length; at += channels, to += stride) {
    if (lacksData?.(at)) {
      floats.fill(UNFILLED, to, to + colours);
      continue;
    }
    for (let colour = 0; colour < colours; colour++)
      floats[to + colour] = (data[at + colour] - black) / (white - black);
    if (stride > colours) floats[to + colours] = channels > colours ? data[at + colours] / opaque : 1;
  }
  return { width, height, channels: stride, data: floats, metadata };
}

/**
 * Puts a result into `picture`, in its type and range. A sample that equals the one in `before` is not touched,
 * so whatever a task left alone comes back to the bit.
 */
export function fillFromWorking(
  picture: Picture,
  result: Picture,
  [black, white]: Range,
  before?: Picture,
): void {
  const { channels, data, metadata: { noData } = {} } = picture;
  const colours = colourCount(picture);
  const opaque = whiteOf(data);
  const [least, most] = limitsOf(data);
  const stored = isFloat(data)
    ? (value: number): number => value
    : (value: number): number => {
        const whole = clamp(Math.round(value), least, most);
        // A restored sample must not come to mean that there is none.
        return whole !== noData
          ? whole
          : whole + (whole === least || (value > whole && whole < most) ? 1 : -1);
      };
  for (let at = 0, from = 0; at < data.length; at += channels, from += result.channels) {
    for (let channel = 0; channel < channels; channel++) {
      const value = result.data[from + channel];
      if (before && Object.is(value, before.data[from + channel])) continue;
      data[at + channel] =
        channel < colours
          ? stored(black + value * (white - black))
          : isFloat(data)
            ? value
            : Math.round(value * opaque);
    }
  }
}

/** A picture as a task should see it, and the way back for a result of any size. */
export interface Working<Data extends PixelData> {
  readonly picture: Picture;
  finish(result: Picture): Picture<Data>;
}

/** With no `range`, and no pixel without data, the picture is passed on as it is. */
export function workingOn<Data extends PixelData>(
  input: Picture<Data>,
  range: Range | undefined,
): Working<Data> {
  if (!range && input.metadata?.noData === undefined)
    return { picture: input, finish: (result) => result as Picture<Data> };
  // It is copied, so that the caller may reuse the array at once.
  const image = copyImage(input);
  const used = range ?? ([0, whiteOf(input.data)] as const);
  const picture = toWorking(image, used);
  return {
    picture,
    finish(result) {
      if (isSameSize(result, image)) {
        fillFromWorking(image, result, used, picture);
        return image;
      }
      const resized = blankAt(image, result);
      fillFromWorking(resized, result, used);
      copyGaps(image, resized);
      return resized as Picture<Data>;
    },
  };
}

/** A checked picture as the default denoiser sees it, and how many of the caller's levels one of its own is. */
export function forAnalysis(image: Image): { picture: Picture; level: number } {
  const own = checkShape(image);
  const range = rangeFor(own, { adapts: true });
  const level = range ? (range[1] - range[0]) / whiteOf(own.data) : 1;
  return { picture: checkImage(workingOn(own, range).picture), level };
}
