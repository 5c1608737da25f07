// What a picture's set of colours says of it: that it was dithered, coloured by a table, or counted.
import { wholeOf } from '../../backends/shape.js';
import { colourCount, type Picture, whiteOf } from '../../image/image.js';
import { range } from '../../util/numbers.js';
import { latticeOf } from '../sampling.js';
import { paletteOf } from './colours.js';

const PROBES = 20_000;
/** A chart has a table of 256 colours, and some more where its lettering is smoothed. */
const MOST_COLOURS = 2000;
/** A picture with fewer pixels than this for each colour may simply be small. */
const LEAST_USES = 16;
/** A dither has at most this many values in a channel, and they are at least this many levels apart. */
const MOST_DITHER_VALUES = 16;
const LEAST_DITHER_STEP = 8;

/** An odd step that spreads a number of probes over a picture. */
function stepFor({ width, height }: Picture, probes: number): number {
  return Math.ceil((width * height) / probes) | 1;
}

/**
 * Whether the colours differ in hue by so many levels. The colours of a tinted grey picture, such as a sepia print or a microscope's
 * green channel, only differ in brightness: of any two, one is the brighter in every channel.
 */
function hasHues(picture: Picture, levels: number): boolean {
  const { width, height, channels, data } = picture;
  const count = width * height;
  const margin = (levels / 255) * whiteOf(data);
  const pairs = 1000;
  const differing = range(pairs).filter((i) => {
    // Two irrational strides pair pixels from all over the picture.
    const first = channels * Math.floor(count * ((i * Math.SQRT2) % 1));
    const second = channels * Math.floor(count * ((i * Math.E) % 1));
    const changes = range(3).map((channel) => data[first + channel] - data[second + channel]);
    return Math.max(...changes) > margin && Math.min(...changes) < -margin;
  });
  return differing.length > 0.04 * pairs;
}

/** A dither mixes two neighbouring values in each place. Counts of photons above zero spread over more. */
function mixesTwoValues(picture: Picture, lowest: number): boolean {
  const { width, height, channels, data } = picture;
  const green = colourCount(picture) >> 1;
  const step = Math.ceil(Math.sqrt((width * height) / 1000));
  const offsets = range(16).map((i) => ((i >> 2) * width + (i & 3)) * channels + green);
  const varied = latticeOf(wholeOf(picture), { width: 4, height: 4 }, step)
    .map(({ left, top }) => new Set(offsets.map((offset) => data[(top * width + left) * channels + offset])))
    .filter((values) => values.size > 1 && !values.has(lowest));
  return varied.filter((values) => values.size === 2).length > 10 + 0.12 * varied.length;
}

/** Whether a picture was dithered to a few values, or got its colours from a table, as a GIF or a heat map does. */
export async function hasPalette(picture: Picture, signal?: AbortSignal): Promise<boolean> {
  const most = Math.min(MOST_COLOURS, (picture.width * picture.height) / LEAST_USES);
  const palette = await paletteOf(picture, Math.floor(most), stepFor(picture, PROBES), signal);
  if (!palette?.length) return false;
  const values = palette[0].map((_, channel) =>
    [...new Set(palette.map((colour) => colour[channel]))].sort((a, b) => a - b),
  );
  const longest = Math.max(...values.map(({ length }) => length));
  // Channels that vary each by itself, as noise makes them, give far more colours than any one of them has values.
  const isTable = palette.length <= Math.max(2 * longest, longest ** 2 / 32);
  // A scan of a grey print has a little colour noise, and so more colours than one table holds.
  if (isTable && values.length === 3 && hasHues(picture, palette.length <= 256 ? 2 : 16)) return true;
  const green = values[values.length >> 1];
  const step = (green[green.length - 1] - green[0]) / (green.length - 1);
  const isCoarse = longest <= MOST_DITHER_VALUES && step >= (LEAST_DITHER_STEP / 255) * whiteOf(picture.data);
  return isCoarse && (longest === 2 || mixesTwoValues(picture, green[0]));
}

/**
 * Whether a picture is light on a black background, with its brightest samples rare. A sensor whose dark level was
 * subtracted gives that. Ink has one exact colour, so its brightest samples are common.
 */
export function fadesFromBlack(picture: Picture): boolean {
  const { width, height, channels, data } = picture;
  const step = stepFor(picture, PROBES);
  const levels = new Float64Array(Math.ceil((width * height) / step));
  for (let i = 0; i < levels.length; i++)
    for (let channel = 0; channel < colourCount(picture); channel++)
      levels[i] += data[i * step * channels + channel];
  levels.sort();
  const black = levels.lastIndexOf(levels[0]) + 1;
  const lit = levels.subarray(black);
  const [middle, top] = [0.5, 0.99].map((share) => lit[Math.floor(share * lit.length)] - levels[0]);
  return black > 0.3 * levels.length && middle < 0.34 * top && top < lit[lit.length - 1] - levels[0];
}
