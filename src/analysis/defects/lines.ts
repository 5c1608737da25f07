import { colourCount, hasAlpha, type Picture } from '../../image/image.js';
import { range } from '../../util/numbers.js';

/** A picture seen as columns, or as rows, so that one search serves both. */
export interface Lines {
  readonly picture: Picture;
  readonly count: number;
  readonly length: number;
  /** The steps in the picture's data to the next line, and along a line. */
  readonly across: number;
  readonly along: number;
}

export function linesOf(picture: Picture, direction: 'columns' | 'rows'): Lines {
  const { width, height, channels } = picture;
  return direction === 'columns'
    ? { picture, count: width, length: height, across: channels, along: width * channels }
    : { picture, count: height, length: width, across: width * channels, along: channels };
}

/** The statistics of a short segment of each of some neighbouring lines. Both are NaN where alpha hides a segment. */
export interface Section {
  readonly means: Float64Array;
  /** The variance along each segment. Stripes add nothing to it, so it tells how busy the scene is there. */
  readonly variances: Float64Array;
}

/**
 * The cross-section of `count` lines from `first`, over `length` pixels from `start`, in one channel or in the sum of
 * all.
 */
export function sectionOf(
  { picture, across, along }: Lines,
  { first, count, start, length }: Record<'first' | 'count' | 'start' | 'length', number>,
  channel?: number,
): Section {
  const { data, channels } = picture;
  const means = new Float64Array(count);
  const variances = new Float64Array(count);
  const isSum = channel === undefined && colourCount(picture) > 1;
  const plane = channel ?? 0;
  const alpha = hasAlpha(picture) ? channels - 1 : 0;
  for (let line = 0; line < count; line++) {
    let sum = 0;
    let squares = 0;
    for (let i = 0, at = (first + line) * across + start * along; i < length; i++, at += along) {
      const value = isSum ? data[at] + data[at + 1] + data[at + 2] : data[at + plane];
      sum += alpha > 0 && data[at + alpha] === 0 ? Number.NaN : value;
      squares += value * value;
    }
    means[line] = sum / length;
    variances[line] = Math.max(0, squares - (sum * sum) / length) / (length - 1);
  }
  return { means, variances };
}

/** How far each value is above the mean of those at a distance on either side: a second difference. */
export function curvaturesOf(values: ArrayLike<number>, distance: number): number[] {
  return range(values.length - 2 * distance).map(
    (i) => values[i + distance] - (values[i] + values[i + 2 * distance]) / 2,
  );
}

/** For each line, its curvature in each of the cross-sections that show it. */
export function curvaturesByLine(sections: readonly Section[], distance: number): number[][] {
  const curvatures = sections.map(({ means }) => curvaturesOf(means, distance));
  return curvatures[0].map((_, line) => curvatures.map((section) => section[line]).filter(Number.isFinite));
}
