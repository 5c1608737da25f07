// TIFF's other colour spaces, from their stored samples to RGB or grey.

import { codec } from '#codec';
import { withChannels } from '../../../image/channels.js';
import { LUMA } from '../../../image/colour.js';
import { blankImage, type Picture } from '../../../image/image.js';
import { clamp, range } from '../../../util/numbers.js';
import { type Directory, numbers, numbersOf, shorts, TYPE } from '../../metadata/directory.js';
import { TAG } from '../../metadata/tags.js';
import { decodeSamples, type SampleFormat, stretchOf } from '../../samples.js';
import { bufferOf, damaged } from '../../source.js';
import { type Layout, PHOTOMETRIC } from './layout.js';
import { stripFile } from './strip-file.js';

/** From CIE XYZ to linear light in sRGB's primaries and white. */
const XYZ_TO_RGB = [
  [3.2404542, -1.5371385, -0.4985314],
  [-0.969266, 1.8760108, 0.041556],
  [0.0556434, -0.2040259, 1.0572252],
];
/** sharp gives LogLuv's X, Y and Z multiplied by those of D65, on a scale of 100. */
const SHARP_WHITE = [95.047, 100, 108.8827];

/** Converts in place, by section 21 of TIFF 6.0. */
export function yCbCrToRgb({ channels, data }: Picture, { bits }: SampleFormat, directory: Directory): void {
  const white = 2 ** bits - 1;
  const middle = 2 ** (bits - 1);
  const stated = (tag: number, absent: readonly number[]): readonly number[] =>
    directory.has(tag) ? numbersOf(directory.get(tag)) : absent;
  const [red, green, blue] = stated(TAG.lumaCoefficients, LUMA);
  const codes = stated(TAG.referenceBlackWhite, [0, white, middle, white, middle, white]);
  const scales = [white, middle - 1, middle - 1].map((span, i) => span / (codes[2 * i + 1] - codes[2 * i]));
  if (![...scales, red, 1 / green, blue].every(Number.isFinite))
    throw damaged('its YCbCrCoefficients or ReferenceBlackWhite give no colours');
  for (let at = 0; at < data.length; at += channels) {
    const luma = (data[at] - codes[0]) * scales[0];
    const b = luma + (data[at + 1] - codes[2]) * scales[1] * (2 - 2 * blue);
    const r = luma + (data[at + 2] - codes[4]) * scales[2] * (2 - 2 * red);
    data[at] = clamp(Math.round(r), 0, white);
    data[at + 1] = clamp(Math.round((luma - red * r - blue * b) / green), 0, white);
    data[at + 2] = clamp(Math.round(b), 0, white);
  }
}

/** Converts in place. Colours outside the gamut keep their negative values. */
export function xyzToRgb({ data }: Picture): void {
  for (let at = 0; at < data.length; at += 3) {
    const x = data[at] / SHARP_WHITE[0];
    const y = data[at + 1] / SHARP_WHITE[1];
    const z = data[at + 2] / SHARP_WHITE[2];
    for (let i = 0; i < 3; i++)
      data[at + i] = XYZ_TO_RGB[i][0] * x + XYZ_TO_RGB[i][1] * y + XYZ_TO_RGB[i][2] * z;
  }
}

/** A palette of greys gives a grey picture. A second channel is alpha. */
export function applyPalette(indices: Picture, { bits }: SampleFormat, directory: Directory): Picture {
  const map = numbersOf(directory.get(TAG.colourMap));
  const size = 2 ** bits;
  if (map.length < 3 * size) throw damaged('its palette is missing or too short');
  const colours = map.every((value, i) => value === map[i % size]) ? 1 : 3;
  // Some programs fill the palette with 8-bit values.
  const isNarrow = map.every((value) => value < 256);
  const table = map.map((value) => (isNarrow ? value * 257 : value) >> (bits > 8 ? 0 : 8));
  const { channels, data } = indices;
  const stretch = stretchOf(bits);
  const alphaScale = bits > 8 ? 65535 / (size - 1) : 1;
  const picture = blankImage({ ...indices, channels: colours + channels - 1 }, data[Symbol.toStringTag]);
  for (let from = 0, to = 0; from < data.length; from += channels) {
    const index = Math.round(data[from] / stretch);
    for (let colour = 0; colour < colours; colour++) picture.data[to++] = table[colour * size + index];
    if (channels > 1) picture.data[to++] = Math.round(data[from + 1] * alphaScale);
  }
  return picture;
}

/** CMYK and Lab need colour management, so the codec is given the samples as a plain TIFF file with their profile. */
export async function toSrgb(
  stored: Picture,
  { photometric, format }: Layout,
  directory: Directory,
): Promise<Picture> {
  const { width, height, channels } = stored;
  const colours = photometric === PHOTOMETRIC.inks ? 4 : 3;
  // sharp would take Lab's alpha for a signed number.
  const { data } = channels > colours ? withChannels(stored, range(colours)) : stored;
  const tags: Directory = new Map([
    ...[...directory].filter(([tag]) => tag === TAG.icc),
    [TAG.width, numbers(TYPE.LONG, [width])],
    [TAG.height, numbers(TYPE.LONG, [height])],
    [TAG.bits, shorts(format.bits)],
    [TAG.samplesPerPixel, shorts(colours)],
    [TAG.photometric, shorts(photometric)],
  ]);
  const output =
    format.bits > 8 ? ({ space: 'rgb16', depth: 'ushort' } as const) : ({ space: 'srgb' } as const);
  const bytes = await codec.decodeTiff(stripFile(tags, [bufferOf(data)]), output);
  const samples = decodeSamples(bytes, { kind: 'unsigned', bits: format.bits }, 3 * width);
  const rgb = { width, height, channels: 3, data: samples };
  if (channels === colours) return rgb;
  const rgba = withChannels(rgb, [0, 1, 2, 0]);
  for (let i = 0; i < width * height; i++) rgba.data[4 * i + 3] = stored.data[i * channels + colours];
  return rgba;
}
