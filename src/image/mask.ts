import type { Grid } from '../backends/shape.js';
import { eachBusy } from '../util/bytes.js';
import { LimpidError } from '../util/errors.js';
import { total } from '../util/numbers.js';
import {
  checkImage,
  colourCount,
  hasAlpha,
  type Image,
  type Picture,
  type PixelData,
  whiteOf,
} from './image.js';

/** A smaller share of transparent pixels is taken for an accident, and not for a mask painted on a clear ground. */
const STRAY = 0.005;

/**
 * 1 where a mask is over half of its own maximum. If it was painted on a clear ground its alpha counts,
 * whatever its colour. Otherwise it is the brightest channel, so that red on black serves too.
 */
export function holesOf(given: Image, { width, height }: Grid): Uint8Array {
  const single = given?.channels === undefined && given?.data?.length === given?.width * given?.height;
  const mask = checkImage(single ? { ...given, channels: 1 } : given, 'mask');
  checkMaskSize(mask, { width, height });
  const { channels, data } = mask;
  let values = data;
  if (channels > 1) {
    const halfOpaque = whiteOf(data) / 2;
    let transparent = 0;
    for (let i = channels - 1; hasAlpha(mask) && i < data.length; i += channels)
      transparent += +(data[i] < halfOpaque);
    const isPainted = transparent > STRAY * width * height;
    const first = isPainted ? channels - 1 : 0;
    const last = (isPainted ? channels : colourCount(mask)) - 1;
    values = new Float32Array(width * height);
    for (let i = 0; i < values.length; i++) {
      for (let channel = first; channel <= last; channel++)
        values[i] = Math.max(values[i], data[i * channels + channel]);
    }
  }
  return overHalf(values);
}

function overHalf(values: PixelData): Uint8Array {
  const size = values.BYTES_PER_ELEMENT;
  const holes = new Uint8Array(values.length);
  let half = 0;
  eachBusy(values, (start, end) => {
    let most = 2 * half;
    for (let i = start / size; i < end / size; i++) if (values[i] > most) most = values[i];
    half = most / 2;
  });
  eachBusy(values, (start, end) => {
    // This has no branch, which the processor could not predict on a random mask.
    for (let i = start / size, least = half; i < end / size; i++) holes[i] = +(values[i] > least);
  });
  return holes;
}

export function countHoles(holes: Uint8Array): number {
  let count = 0;
  eachBusy(holes, (start, end) => {
    count += total(holes.subarray(start, end));
  });
  return count;
}

export function checkMaskSize(mask: Grid, { width, height }: Grid): void {
  if (mask.width !== width || mask.height !== height) {
    throw new LimpidError(
      'invalid-image',
      `The mask is ${mask.width}x${mask.height} and the image is ${width}x${height}; make them the same size`,
    );
  }
}

/** Throws unless some pixel is neither a hole nor hidden by alpha. */
export function checkSomeKnown(holes: Uint8Array, picture?: Picture): void {
  for (let i = holes.indexOf(0); i >= 0; i = holes.indexOf(0, i + 1))
    if (!picture || !hasAlpha(picture) || picture.data[(i + 1) * picture.channels - 1] !== 0) return;
  throw new LimpidError(
    'invalid-image',
    'The mask covers the whole image, so there is nothing to fill it from; white marks what to fill',
  );
}
