// Two ways in which TIFF's samples differ from those that tasks take. Each is undone in place, and done again.
import {
  colourCount,
  hasAlpha,
  isFloat,
  isSigned,
  limitsOf,
  type Picture,
  whiteOf,
} from '../../../image/image.js';
import { clamp } from '../../../util/numbers.js';
import type { SampleFormat } from '../../samples.js';

/** Swaps black and white. Signed numbers and floats are measurements, and stay. */
export function invert(picture: Picture, { bits }: SampleFormat): void {
  const { channels, data } = picture;
  if (isFloat(data) || isSigned(data)) return;
  const [colours, white] = [colourCount(picture), 2 ** Math.max(8, bits) - 1];
  for (let at = 0; at < data.length; at += channels)
    for (let i = at; i < at + colours; i++) data[i] = Math.max(0, white - data[i]);
}

/** Multiplies the colours by alpha, or with a power of −1 divides them. */
export function weighByAlpha(picture: Picture, power: 1 | -1): void {
  const { channels, data } = picture;
  if (!hasAlpha(picture)) return;
  const [opaque, [least, most], floats] = [whiteOf(data), limitsOf(data), isFloat(data)];
  for (let at = 0; at < data.length; at += channels) {
    const cover = data[at + channels - 1] / opaque;
    for (let i = at; cover > 0 && i < at + channels - 1; i++) {
      const value = power === 1 ? data[i] * cover : data[i] / cover;
      data[i] = floats ? value : clamp(Math.round(value), least, most);
    }
  }
}
