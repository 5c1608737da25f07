// What the search looks at on each scale: all of the frame while that is small, and then its most detailed regions.
import { areaOf, type Grid } from '../../backends/shape.js';
import type { Point } from '../../psf/resample.js';
import { clamp, range } from '../../util/numbers.js';
import type { Frame, Luminance, Regions } from './frame.js';

/** Detail is measured on a copy with this many pixels. */
const SURVEY = 200 ** 2;
const MOST_REGIONS = 4;
const LEAST_SIDE = 170;
/** A region is at least this many kernels wide, or its margin would cost more than it shows. */
const KERNELS_ACROSS = 6;
/** A frame may be this many times the area that is asked for, and still be taken whole. */
const LEEWAY = 1.3;

/** For each of four directions, the strength of the edges across it at each pixel. */
function strengthsIn({ levels: { width, height, data }, invalid }: Luminance): Float32Array[] {
  return [1, width, width + 1, width - 1].map((step, direction) => {
    const strengths = new Float32Array(width * height);
    for (let y = 0; y < height - 1; y++)
      for (let at = y * width + 1, end = at + width - 2; at < end; at++) {
        const rise = Math.abs(data[at + step] - data[at]) * (direction < 2 ? 1 : Math.SQRT1_2);
        if (invalid.data[at] + invalid.data[at + step] === 0) strengths[at] = rise * Math.sqrt(rise);
      }
    return strengths;
  });
}

/** The corner of the box whose edges are strongest in their weakest direction. */
function strongestBox(strengths: readonly Float32Array[], { width, height }: Grid, box: Grid): Point {
  const stride = width + 1;
  const tables = strengths.map((plane) => {
    const sums = new Float64Array(stride * (height + 1));
    for (let y = 0; y < height; y++)
      for (let x = 0, at = (y + 1) * stride + 1; x < width; x++, at++)
        sums[at] = plane[y * width + x] + sums[at - 1] + sums[at - stride] - sums[at - stride - 1];
    return sums;
  });
  const down = box.height * stride;
  let best = { x: 0, y: 0, strength: -1 };
  for (let y = 0; y + box.height <= height; y += 2)
    for (let x = 0, at = y * stride; x + box.width <= width; x += 2, at += 2) {
      let strength = Number.POSITIVE_INFINITY;
      for (const sums of tables)
        strength = Math.min(
          strength,
          sums[at + down + box.width] - sums[at + down] - sums[at + box.width] + sums[at],
        );
      if (strength > best.strength) best = { x, y, strength };
    }
  return best;
}

/** The centres of the regions with the most detail. Their size is in the frame's own pixels. */
function detailedCentres(frame: Frame, size: Grid, count: number): Point[] {
  const scale = Math.min(1, Math.sqrt(SURVEY / areaOf(frame)));
  const survey = frame.view({ scale });
  const strengths = strengthsIn(survey);
  const box = { width: Math.floor(scale * size.width), height: Math.floor(scale * size.height) };
  return range(count).map(() => {
    const { x, y } = strongestBox(strengths, survey.levels, box);
    for (const plane of strengths)
      for (let row = y; row < y + box.height; row++)
        plane.fill(0, row * survey.levels.width + x, row * survey.levels.width + x + box.width);
    return { x: (x + box.width / 2) / scale, y: (y + box.height / 2) / scale };
  });
}

/** Regions of about `area` pixels in all at a scale, for a kernel that is `side` wide there. */
export function regionsOf(frame: Frame, scale: number, side: number, area: number): Regions {
  const whole = frame.sizeAt(scale);
  if (areaOf(whole) <= LEEWAY * area) return { scale };
  const count = clamp(Math.floor(area / Math.max(LEAST_SIDE, KERNELS_ACROSS * side) ** 2), 1, MOST_REGIONS);
  const each = area / count;
  const height = Math.min(whole.height, Math.floor(Math.max(Math.sqrt(each), each / whole.width)));
  const width = Math.min(whole.width, Math.floor(each / height));
  const size = { width: width / scale, height: height / scale };
  return { scale, grid: { width, height }, centres: detailedCentres(frame, size, count) };
}
