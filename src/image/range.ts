// Measurements come on any scale and at any offset. This finds which samples to take for black and white.
import { colourCount, hasAlpha, isFloat, isPictorial, type Picture, whiteOf } from './image.js';
import type { Range } from './metadata.js';

/** The range is estimated from about this many pixels. */
const PROBES = 16384;
/** This share of the samples at each end may be stars, dust or hot pixels, which must not set the range. */
const TAIL = 0.01;
/** Samples whose spread is within this factor of their type's range suit any model. */
const NEAR = 4;
/** Floats whose spread is beyond this factor of 0-1 are not a picture on that scale. */
const FAR = 128;

/** Gives whether the pixel that starts at an index has no data. */
export function noDataTest(picture: Picture): ((at: number) => boolean) | undefined {
  const { data, metadata: { noData } = {} } = picture;
  if (noData === undefined) return undefined;
  const mark = data.BYTES_PER_ELEMENT === 4 && isFloat(data) ? Math.fround(noData) : noData;
  const last = colourCount(picture) - 1;
  return (at) => {
    const a = data[at];
    const b = data[at + (last >> 1)];
    const c = data[at + last];
    return Number.isNaN(a + b + c) || (a === mark && b === mark && c === mark);
  };
}

/** Visits the finite colour samples of every `step`th pixel that is visible, has data and is not ignored. */
function eachKnown(
  picture: Picture,
  step: number,
  ignored: Uint8Array | undefined,
  visit: (value: number) => void,
): void {
  const { width, height, channels, data } = picture;
  const colours = colourCount(picture);
  const alpha = hasAlpha(picture);
  const lacksData = noDataTest(picture);
  // The varying offset keeps a step that divides the width from staying in a few columns.
  for (let pixel = 0, n = 0; pixel < width * height; pixel = step * ++n + ((n * n) % step)) {
    const at = pixel * channels;
    if (ignored?.[pixel] || (alpha && data[at + colours] === 0) || lacksData?.(at)) continue;
    for (let colour = 0; colour < colours; colour++)
      if (Number.isFinite(data[at + colour])) visit(data[at + colour]);
  }
}

/** From the least sample to the greatest, but for outliers. The two are equal for a constant picture. */
export function spreadOf(picture: Picture, ignored?: Uint8Array): Range {
  const values: number[] = [];
  eachKnown(picture, Math.ceil((picture.width * picture.height) / PROBES), ignored, (value) =>
    values.push(value),
  );
  const sorted = Float64Array.from(values).sort();
  const last = sorted.length - 1;
  const tail = Math.floor(TAIL * sorted.length);
  const low = sorted[tail];
  const high = sorted[last - tail];
  if (high > low) {
    const allowance = (high - low) / 2;
    return [Math.max(sorted[0], low - allowance), Math.min(sorted[last], high + allowance)];
  }
  let least = Number.POSITIVE_INFINITY;
  let most = Number.NEGATIVE_INFINITY;
  eachKnown(picture, 1, ignored, (value) => {
    least = Math.min(least, value);
    most = Math.max(most, value);
  });
  return least <= most ? [least, most] : [0, 0];
}

/** Whether samples with this spread fill their type's range to within a factor, and start near its black. */
function fills([black, white]: Range, own: number, factor: number): boolean {
  const share = (white - black) / own;
  return (
    share === 0 || (share >= 1 / factor && share <= factor && Math.abs(black) <= own * Math.max(1, share))
  );
}

/** For floats so far from 0-1 that they cannot be a picture on that scale, not even a dark or an HDR one. */
export function farRangeOf(picture: Picture): Range | undefined {
  if (!isFloat(picture.data)) return undefined;
  const spread = spreadOf(picture);
  const isHdr = Math.abs(spread[0]) < 1 && spread[1] > 1 && spread[1] < FAR;
  return isHdr || fills(spread, 1, FAR) ? undefined : spread;
}

export interface RangeNeeds {
  /** The model copes with any contrast in the usual types, so those are taken as they are. */
  readonly adapts?: boolean;
  /** The pixels whose samples do not count, such as holes that are to be filled. */
  ignored?(): Uint8Array | undefined;
}

/** The range that a task should stretch to 0-1, or undefined if the picture suits it as it is. */
export function rangeFor(picture: Picture, { adapts, ignored }: RangeNeeds = {}): Range | undefined {
  const { data, metadata } = picture;
  if (metadata?.range) return metadata.range;
  const own = whiteOf(data);
  if (isPictorial(data) && (adapts || own === 255)) return undefined;
  const spread = spreadOf(picture, ignored?.());
  const [black, white] = spread;
  if (isPictorial(data)) return fills(spread, own, NEAR) ? undefined : spread;
  if (black === white) return [black, black + (Math.abs(black) || 1)];
  return isFloat(data) && fills(spread, 1, NEAR) ? [0, 1] : spread;
}
