import { colourCount, type Picture, whiteOf } from '../../image/image.js';
import { mean, range } from '../../util/numbers.js';

const PERIOD = 8;
const LINES = 128;
/** Larger differences are the picture's own edges. */
const LARGEST = 40;

/** How much rougher lines are at one place in eight than midway between. `along` and `across` are strides. */
function seamsAlong(picture: Picture, length: number, along: number, lines: number, across: number): number {
  const { data } = picture;
  const planes = colourCount(picture);
  const scale = 255 / whiteOf(data);
  const step = Math.ceil(lines / LINES) | 1;
  const span = Math.floor((length - 3) / PERIOD) * PERIOD;
  const sums = new Float64Array(PERIOD);
  let count = 0;
  for (let line = 0; line < lines; line += step, count += span / PERIOD) {
    for (let i = 0, at = line * across + ((line / step) % planes); i < span; i++, at += along) {
      const third = data[at] - 3 * data[at + along] + 3 * data[at + 2 * along] - data[at + 3 * along];
      sums[i % PERIOD] += Math.min(LARGEST, scale * Math.abs(third));
    }
  }
  const seam = sums.indexOf(Math.max(...sums));
  const between = mean(range(3).map((i) => sums[(seam + 3 + i) % PERIOD]));
  const chance = 1.03 + 4 / Math.sqrt(count);
  return sums[seam] > chance * between ? Math.sqrt(sums[seam] ** 2 - between ** 2) / count : 0;
}

/**
 * The error that JPEG has left in a smooth picture, in levels, or 0 if it shows none. Neighbouring blocks err
 * independently, so the jumps between them measure it, wherever their grid lies.
 */
export function jpegError(picture: Picture): number {
  const { width, height, channels } = picture;
  const row = width * channels;
  const least = Math.min(
    seamsAlong(picture, width, channels, height, row),
    seamsAlong(picture, height, row, width, channels),
  );
  // A jump holds two errors and counts double in a third difference, whose mean size is √(2/π) of its deviation.
  return least / (2 * Math.SQRT2 * Math.sqrt(2 / Math.PI));
}
