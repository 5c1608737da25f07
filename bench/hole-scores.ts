// How well a hole was filled: whether it has as much detail as the truth, and the right things in the right places.
import { distancesTo, PER_PIXEL } from '../src/image/distance.js';
import { whiteOf } from '../src/image/image.js';
import type { Picture } from '../src/index.js';
import { clamp, mean, range, rootMeanSquare, total } from '../src/util/numbers.js';

/** In plain loops, with a mirrored border. */
export function blurred(plane: ArrayLike<number>, width: number, sigma: number): Float64Array {
  const [reach, height] = [Math.round(4 * sigma), plane.length / width];
  const taps = range(2 * reach + 1).map((i) => Math.exp(-((i - reach) ** 2) / (2 * sigma ** 2)));
  const [sum, mirrored] = [
    total(taps),
    (i: number, size: number) => clamp(i < 0 ? -1 - i : i < size ? i : 2 * size - 1 - i, 0, size - 1),
  ];
  const along = (from: ArrayLike<number>, isDown: boolean): Float64Array => {
    const into = new Float64Array(from.length);
    for (let tap = 0; tap < taps.length; tap++)
      for (let y = 0, i = 0; y < height; y++)
        for (let x = 0; x < width; x++, i++)
          into[i] +=
            (taps[tap] / sum) *
            from[
              isDown
                ? mirrored(y + tap - reach, height) * width + x
                : y * width + mirrored(x + tap - reach, width)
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
  const [{ width, height }, channels] = [picture, channelsOf(picture)];
  const grey = channels[0].map((_, i) => mean(channels.map((channel) => channel[i])));
  const [soft, depths] = [
    blurred(grey, width, 1.5),
    distancesTo(holes, width, { left: 0, top: 0, width, height }, 0),
  ];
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
