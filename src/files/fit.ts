// Converts a picture to the bits and channels that a format can hold, with a warning for each thing that is lost.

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
import { rounded } from '../util/numbers.js';
import type { Format, Warn } from './formats/format.js';
import { sampleFormatOf, whiteIn } from './samples.js';

/** A 12-bit TIFF is read as counts, so its white is 4095. Other formats are stretched to their array's range when read. */
function ownWhiteOf({ data, metadata: { storage } = {} }: Picture): number {
  return storage?.format === 'TIFF' ? whiteIn(data, sampleFormatOf(data, storage)) : whiteOf(data);
}

/** The smallest and the largest sample, leaving out pixels without data. */
function extremesOf(picture: Picture): Range {
  const { channels, data } = picture;
  const colours = colourCount(picture);
  const lacksData = noDataTest(picture);
  let min = Number.POSITIVE_INFINITY;
  let max = Number.NEGATIVE_INFINITY;
  for (let at = 0; at < data.length; at += channels) {
    if (lacksData?.(at)) continue;
    for (let i = at; i < at + colours; i++) {
      min = Math.min(min, data[i]);
      max = Math.max(max, data[i]);
    }
  }
  return [min, max];
}

/** The samples that become black and white. Measurements are stretched, since their type's range would hide them. */
function shownRange(picture: Picture, format: Format, warn: Warn): Range {
  const { data, metadata } = picture;
  const own = ownWhiteOf(picture);
  const isMeasured = isFloat(data)
    ? metadata?.range !== undefined
    : !isPictorial(data) && own === whiteOf(data);
  if (!isMeasured) return [0, own];
  const [min, max] = extremesOf(picture);
  const [black, white] = min < max ? [min, max] : (rangeFor(picture) as Range);
  warn(
    `${format.name} cannot hold these values, so ${rounded(black, 6)} becomes black and ${rounded(white, 6)} white; use TIFF or FITS to keep them`,
  );
  return [black, white];
}

function quantised(picture: Picture, into: Picture, [black, white]: Range): Picture {
  const { channels, data } = picture;
  const from = colourCount(picture);
  const colours = colourCount(into);
  const alpha = hasAlpha(into);
  const opaque = ownWhiteOf(picture);
  const top = whiteOf(into.data);
  const flattens = hasAlpha(picture) && !alpha;
  const lacksData = noDataTest(picture);
  const scale = 255 / (white - black);
  for (let at = 0, to = 0; at < data.length; at += channels) {
    const opacity = flattens ? data[at + from] / opaque : 1;
    for (let colour = 0; colour < colours; colour++) {
      const value =
        colours < from
          ? LUMA[0] * data[at] + LUMA[1] * data[at + 1] + LUMA[2] * data[at + 2]
          : data[at + (colour % from)];
      into.data[to++] =
        isFloat(data) && lacksData?.(at)
          ? 0
          : toSample(opacity * scale * (value - black) + 255 * (1 - opacity), top);
    }
    if (alpha) into.data[to++] = toSample((255 * data[at + from]) / opaque, top);
  }
  return into;
}

/** Lays a picture on white and keeps its type, for a format that holds every type but no alpha. */
function flattened(picture: Picture): Picture {
  const { channels, data } = picture;
  const colours = colourCount(picture);
  const white = ownWhiteOf(picture);
  const result = blankImage({ ...picture, channels: colours }, data[Symbol.toStringTag]);
  for (let at = 0, to = 0; at < data.length; at += channels) {
    const opacity = data[at + colours] / white;
    for (let i = at; i < at + colours; i++) {
      const value = opacity * data[i] + (1 - opacity) * white;
      result.data[to++] = isFloat(data) ? value : Math.round(value);
    }
  }
  return result;
}

export function convertedFor(picture: Picture, format: Format, warn: Warn): Picture {
  const { width, height, channels, data, metadata: { storage } = {} } = picture;
  const from = colourCount(picture);
  const colours = format.colours ?? from;
  const flattens = hasAlpha(picture) && !format.alpha;
  const own = 8 * data.BYTES_PER_ELEMENT;
  // AVIF is written with more than 8 bits only if it came with them, since few programs can show that.
  const bits =
    format.bits &&
    Math.min(own, storage?.format === format.name && (storage.bits ?? 0) > 8 ? 16 : format.bits);
  if (bits && bits < own)
    warn(
      `${format.name} is written with ${bits} bits a sample; use TIFF to keep ${isFloat(data) ? 'floats' : Math.min(own, storage?.bits ?? own)}`,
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
  const fillsType = isPictorial(data) && ownWhiteOf(picture) === whiteOf(data);
  if (bits === own && colours === from && !flattens && fillsType) return picture;
  const size = { width, height, channels: colours + (hasAlpha(picture) && !flattens ? 1 : 0) };
  return quantised(
    picture,
    blankImage(size, bits === 8 ? 'Uint8Array' : 'Uint16Array'),
    shownRange(picture, format, warn),
  );
}
