// Scores for results that plain PSNR misjudges: a filled hole, and a picture that was deblurred without its PSF.
import { distancesTo, PER_PIXEL } from '../src/image/distance.js';
import { whiteOf } from '../src/image/image.js';
import type { Picture } from '../src/index.js';
import { clamp, mean, range, rootMeanSquare, total } from '../src/util/numbers.js';

/** In plain loops, with a mirrored border. */
function blurred(plane: ArrayLike<number>, width: number, sigma: number): Float64Array {
  const radius = Math.round(4 * sigma);
  const height = plane.length / width;
  const taps = range(2 * radius + 1).map((i) => Math.exp(-((i - radius) ** 2) / (2 * sigma ** 2)));
  const sum = total(taps);
  const mirrored = (i: number, size: number) =>
    clamp(i < 0 ? -1 - i : i < size ? i : 2 * size - 1 - i, 0, size - 1);
  const along = (from: ArrayLike<number>, isDown: boolean): Float64Array => {
    const into = new Float64Array(from.length);
    for (let tap = 0; tap < taps.length; tap++)
      for (let y = 0, i = 0; y < height; y++)
        for (let x = 0; x < width; x++, i++)
          into[i] +=
            (taps[tap] / sum) *
            from[
              isDown
                ? mirrored(y + tap - radius, height) * width + x
                : y * width + mirrored(x + tap - radius, width)
            ];
    return into;
  };
  return along(along(plane, false), true);
}

function channelsOf({ width, height, channels, data }: Picture): Float64Array[] {
  const scale = 255 / whiteOf(data);
  return range(channels).map((channel) =>
    new Float64Array(width * height).map((_, i) => scale * data[i * channels + channel]),
  );
}

/** The root mean square of grey less its blur of sigma 1.5, in the hole less a rim. */
export function detailIn(picture: Picture, holes: Uint8Array, rim: number = 4): number {
  const { width, height } = picture;
  const channels = channelsOf(picture);
  const grey = channels[0].map((_, i) => mean(channels.map((channel) => channel[i])));
  const soft = blurred(grey, width, 1.5);
  const depths = distancesTo(holes, width, { left: 0, top: 0, width, height }, 0);
  return rootMeanSquare(
    [...depths.keys()].filter((i) => depths[i] > rim * PER_PIXEL).map((i) => grey[i] - soft[i]),
  );
}

/** The PSNR, in the hole, of the error blurred with sigma 4. */
export function layoutIn(truth: Picture, filled: Picture, holes: Uint8Array): number {
  const own = channelsOf(filled);
  const errors = channelsOf(truth).flatMap((channel, n) => [
    ...blurred(
      channel.map((level, i) => own[n][i] - level),
      truth.width,
      4,
    ).filter((_, i) => holes[i]),
  ]);
  return 20 * Math.log10(255 / rootMeanSquare(errors));
}

/**
 * PSNR at the best shift, in quarter pixels, without a border of 15. An estimated PSF fixes no position, so this
 * is how blind deblurring is scored.
 */
export function shiftedScore(clean: Picture, found: Picture): number {
  const { width, height, channels } = clean;
  const BORDER = 15;
  const [truth, given] = [clean, found].map(({ data }) => {
    const white = whiteOf(data);
    return new Float32Array(data).map((value) => clamp(value / white, 0, 1));
  });
  function error(dx: number, dy: number, step: number): number {
    const right = dx - Math.floor(dx);
    const down = dy - Math.floor(dy);
    const row = width * channels;
    const offset = Math.floor(dy) * row + Math.floor(dx) * channels;
    let squares = 0;
    let count = 0;
    for (let y = BORDER; y < height - BORDER; y += step) {
      for (let i = y * row + BORDER * channels; i < (y + 1) * row - BORDER * channels; i += step, count++) {
        const at = i + offset;
        const upper = given[at] + right * (given[at + channels] - given[at]);
        const lower = given[at + row] + right * (given[at + row + channels] - given[at + row]);
        squares += (upper + down * (lower - upper) - truth[i]) ** 2;
      }
    }
    return squares / count;
  }
  const bestNear = ([x, y]: number[], radius: number, unit: number, step: number): number[] =>
    range((2 * radius + 1) ** 2)
      .map((i) => [
        x + unit * ((i % (2 * radius + 1)) - radius),
        y + unit * (Math.floor(i / (2 * radius + 1)) - radius),
      ])
      .map(([dx, dy]) => [dx, dy, error(dx, dy, step)])
      .reduce((best, other) => (other[2] < best[2] ? other : best));
  return -10 * Math.log10(bestNear(bestNear(bestNear([0, 0], 12, 1, 7), 3, 0.25, 2), 1, 0.25, 1)[2]);
}
