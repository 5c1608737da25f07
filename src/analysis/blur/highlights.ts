import { colourCount, hasAlpha, isFloat, type Picture, whiteOf } from '../../image/image.js';
import { CLIPPED } from './region.js';

const ROWS = 400;
/** Beside a lamp, the level falls from white to under this within two pixels. */
const BESIDE_A_LAMP = 160;
/** Beside an overexposed area, it falls under this. */
const BESIDE_OVEREXPOSURE = 215;

export interface Highlights {
  /** The greatest level. */
  readonly peak: number;
  /** Whether the samples end at white, so that more light would have been cut off. */
  readonly endsAtWhite: boolean;
  /** Whether there are streaks or spots of white that end abruptly, as only light far beyond white leaves. */
  readonly hasLamps: boolean;
  /** Whether wide areas are white, and are reached too steeply to be white paper or a white ground. */
  readonly isOverexposed: boolean;
}

/** Examines up to `ROWS` rows, spread over the picture. */
export function highlightsOf(picture: Picture): Highlights {
  const { width, height, channels, data } = picture;
  const scale = 255 / whiteOf(data);
  const row = width * channels;
  const step = Math.ceil(height / ROWS);
  const colours = colourCount(picture);
  const clipped = CLIPPED / scale;
  const isHidden = (at: number): boolean => hasAlpha(picture) && data[at - (at % channels) + colours] === 0;
  let peak = 0;
  let white = 0;
  let rim = 0;
  let steep = 0;
  let abrupt = 0;
  for (let y = 2; y < height - 2; y += step) {
    for (
      let at = y * row + 2 * channels + (Math.floor(y / step) % colours), end = (y + 1) * row - 2 * channels;
      at < end;
      at += channels
    ) {
      if ((data[at] <= peak && data[at] < clipped) || isHidden(at)) continue;
      peak = Math.max(peak, data[at]);
      // A white pixel with no white neighbours is a hot pixel, and no lamp.
      if (data[at] < clipped || Math.min(data[at + channels], data[at + row]) < clipped) continue;
      white++;
      const around = [at - 2 * channels, at + 2 * channels, at - 2 * row, at + 2 * row];
      const beside =
        scale *
        around.reduce((least, other) => (isHidden(other) ? least : Math.min(least, data[other])), data[at]);
      if (beside < CLIPPED) rim++;
      if (beside < BESIDE_OVEREXPOSURE) steep++;
      if (beside < BESIDE_A_LAMP) abrupt++;
    }
  }
  const endsAtWhite = scale * peak < 255.5 && (!isFloat(data) || scale * peak > 254.5);
  const count = (width * height) / step;
  const hasLamps = endsAtWhite && abrupt > Math.max(4, 2e-5 * count, 0.1 * white) && white < 0.1 * count;
  const isOverexposed = endsAtWhite && white > 0.02 * count && steep > 0.25 * rim;
  return { peak: scale * peak, endsAtWhite, hasLamps, isOverexposed };
}
