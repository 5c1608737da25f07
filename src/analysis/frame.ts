import { type Box, wholeOf } from '../backends/shape.js';
import type { Picture } from '../image/image.js';

/** How many samples of a row or column are compared. A line that is not constant shows it within so many. */
const PROBES = 200;
/** The least side that may be left inside a frame. A smaller picture is too little to measure. */
const LEAST_SIDE = 64;

/** A picture without the plain mat, bars or margins around it, which have no noise whatever the rest has. */
export function withinFrame(picture: Picture): Box {
  const { width, height, channels, data } = picture;
  const isConstant = (first: number, count: number, stride: number): boolean => {
    for (let i = 0, step = Math.ceil(count / PROBES); i < count; i += step) {
      for (let channel = 0; channel < channels; channel++)
        if (data[(first + i * stride) * channels + channel] !== data[first * channels + channel])
          return false;
    }
    return true;
  };
  let left = 0;
  let top = 0;
  let right = width;
  let bottom = height;
  while (right - left >= LEAST_SIDE && bottom - top >= LEAST_SIDE) {
    if (isConstant(top * width + left, right - left, 1)) top++;
    else if (isConstant((bottom - 1) * width + left, right - left, 1)) bottom--;
    else if (isConstant(top * width + left, bottom - top, width)) left++;
    else if (isConstant(top * width + right - 1, bottom - top, width)) right--;
    else return { left, top, width: right - left, height: bottom - top };
  }
  return wholeOf(picture);
}
