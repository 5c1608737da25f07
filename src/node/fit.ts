// A picture in what a format can hold, with a warning for each thing that is lost.
import { LUMA } from '../image/colour.js';
import {
  blankImage,
  checkImage,
  colourCount,
  hasAlpha,
  isFloat,
  isPictorial,
  type Picture,
  whiteOf,
} from '../image/image.js';
import type { Range } from '../image/metadata.js';
import { toSample } from '../image/planes.js';
import { noDataTest, rangeFor } from '../image/range.js';
import type { Format, Warn } from './formats/format.js';

const brief = (value: number): number => Number(value.toPrecision(6));

/** From the least sample that is data to the greatest. */
function extremesOf(picture: Picture): Range {
  const [{ channels, data }, colours, lacksData] = [picture, colourCount(picture), noDataTest(picture)];
  let [least, most] = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];
  for (let at = 0; at < data.length; at += channels) {
    if (lacksData?.(at)) continue;
    for (let i = at; i < at + colours; i++)
      [least, most] = [Math.min(least, data[i]), Math.max(most, data[i])];
  }
  return [least, most];
}

/** The samples that become black and white. Measurements are stretched, since their type's range would hide them. */
function shownRange(picture: Picture, format: Format, warn: Warn): Range {
  const { data, metadata } = picture;
  const isMeasured = isFloat(data) ? metadata?.range !== undefined : !isPictorial(data);
  if (!isMeasured) return [0, whiteOf(data)];
  const [least, most] = extremesOf(picture);
  const [black, white] = least < most ? [least, most] : (rangeFor(picture) as Range);
  warn(
    `${format.name} cannot hold these values, so ${brief(black)} becomes black and ${brief(white)} white; use TIFF or FITS to keep them`,
  );
  return [black, white];
}

function narrowed(picture: Picture, into: Picture, [black, white]: Range): Picture {
  const { channels, data } = picture;
  const [from, colours, alpha] = [colourCount(picture), colourCount(into), hasAlpha(into)];
  const [opaque, top, flattens, lacksData] = [
    whiteOf(data),
    whiteOf(into.data),
    hasAlpha(picture) && !alpha,
    noDataTest(picture),
  ];
  const scale = 255 / (white - black);
  for (let at = 0, to = 0; at < data.length; at += channels) {
    const cover = flattens ? data[at + from] / opaque : 1;
    for (let colour = 0; colour < colours; colour++) {
      const value =
        colours < from
          ? LUMA[0] * data[at] + LUMA[1] * data[at + 1] + LUMA[2] * data[at + 2]
          : data[at + (colour % from)];
      into.data[to++] =
        isFloat(data) && lacksData?.(at)
          ? 0
          : toSample(cover * scale * (value - black) + 255 * (1 - cover), top);
    }
    if (alpha) into.data[to++] = toSample((255 * data[at + from]) / opaque, top);
  }
  return into;
}

/** For a format that holds every type, but no alpha. */
function flattened(picture: Picture): Picture {
  const [{ channels, data }, colours, white] = [picture, colourCount(picture), whiteOf(picture.data)];
  const result = blankImage({ ...picture, channels: colours }, data[Symbol.toStringTag]);
  for (let at = 0, to = 0; at < data.length; at += channels) {
    const cover = data[at + colours] / white;
    for (let i = at; i < at + colours; i++) {
      const value = cover * data[i] + (1 - cover) * white;
      result.data[to++] = isFloat(data) ? value : Math.round(value);
    }
  }
  return result;
}

export function fitted(picture: Picture, format: Format, warn: Warn): Picture {
  const { width, height, channels, data, metadata: { storage } = {} } = picture;
  const from = colourCount(picture);
  const [colours, flattens] = [format.colours ?? from, hasAlpha(picture) && !format.alpha];
  const own = 8 * data.BYTES_PER_ELEMENT;
  // AVIF is written with more than 8 bits only if it came with them, since few programs can show that.
  const bits =
    format.bits &&
    Math.min(own, storage?.format === format.name && (storage.bits ?? 0) > 8 ? 16 : format.bits);
  if (bits && bits < own)
    warn(
      `${format.name} is written with ${bits} bits a sample; use TIFF to keep ${isFloat(data) ? 'floats' : own}`,
    );
  if (colours < from) warn(`${format.name} has no colour, so the picture is made grey; use PPM to keep it`);
  if (colours > from) warn(`${format.name} has no grey, so the picture is written as colour`);
  if (flattens) warn(`${format.name} has no alpha, so the picture is laid on white; use PNG to keep it`);
  if (!bits) return flattens ? flattened(picture) : picture;

  const lacksData = noDataTest(picture);
  checkImage(
    picture,
    'image',
    lacksData && new Uint8Array(width * height).map((_, i) => +lacksData(i * channels)),
  );
  if (bits === own && colours === from && !flattens && isPictorial(data)) return picture;
  const size = { width, height, channels: colours + (hasAlpha(picture) && !flattens ? 1 : 0) };
  return narrowed(
    picture,
    blankImage(size, bits === 8 ? 'Uint8Array' : 'Uint16Array'),
    shownRange(picture, format, warn),
  );
}
