import { type Box, wholeOf } from '../backends/shape.js';
import type { Picture } from '../image/image.js';

/** A line that holds a picture shows it within this many samples. */
const PROBES = 200;
/** What is left must be enough to measure. */
const LEAST_SIDE = 64;

/** A picture without the plain mat, bars or margins around it, which have no noise whatever the rest has. */
export function withinFrame(picture: Picture): Box {
  const { width, height, channels, data } = picture;
  const isPlain = (first: number, count: number, stride: number): boolean => {
    for (let i = 0, step = Math.ceil(count / PROBES); i < count; i += step) {
      for (let channel = 0; channel < channels; channel++)
        if (data[(first + i * stride) * channels + channel] !== data[first * channels + channel])
          return false;
    }
    return true;
  };
  let [left, top, right, bottom] = [0, 0, width, height];
  while (right - left >= LEAST_SIDE && bottom - top >= LEAST_SIDE) {
    if (isPlain(top * width + left, right - left, 1)) top++;
    else if (isPlain((bottom - 1) * width + left, right - left, 1)) bottom--;
    else if (isPlain(top * width + left, bottom - top, width)) left++;
    else if (isPlain(top * width + right - 1, bottom - top, width)) right--;
    else return { left, top, width: right - left, height: bottom - top };
  }
  return wholeOf(picture);
}
