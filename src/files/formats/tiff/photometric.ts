// TIFF may store white as zero, and colours premultiplied by alpha. Reading undoes both in place, and writing redoes them.
import { colourCount, hasAlpha, isFloat, isSigned, limitsOf, type Picture } from '../../../image/image.js';
import { clamp } from '../../../util/numbers.js';
import { type SampleFormat, whiteIn } from '../../samples.js';

/** Swaps black and white. Signed numbers and floats are measurements, and stay. */
export function invert(picture: Picture, format: SampleFormat): void {
  const { channels, data } = picture;
  if (isFloat(data) || isSigned(data)) return;
  const colours = colourCount(picture);
  const white = whiteIn(data, format);
  for (let at = 0; at < data.length; at += channels)
    for (let i = at; i < at + colours; i++) data[i] = Math.max(0, white - data[i]);
}

/** Multiplies the colours by alpha, or with a power of −1 divides them. */
export function scaleByAlpha(picture: Picture, format: SampleFormat, power: 1 | -1): void {
  const { channels, data } = picture;
  if (!hasAlpha(picture)) return;
  const opaque = whiteIn(data, format);
  const [least] = limitsOf(data);
  const floats = isFloat(data);
  for (let at = 0; at < data.length; at += channels) {
    const opacity = data[at + channels - 1] / opaque;
    for (let i = at; opacity > 0 && i < at + channels - 1; i++) {
      const value = power === 1 ? data[i] * opacity : data[i] / opacity;
      data[i] = floats ? value : clamp(Math.round(value), least, opaque);
    }
  }
}
