// What a deconvolution needs to know of a volume's light and noise. It is measured on a sample of fixed size.
import { sidesOf, voxelCount } from '../backends/extent.js';
import type { Volume } from '../image/volume.js';
import { clamp, extremesOf, mean, quantile, range } from '../util/numbers.js';
import { Random } from '../util/random.js';

export interface Exposure {
  /** The level of the darkest block. Haze reaches even that, so the true background is no higher. */
  readonly floor: number;
  /** How far the bright parts lie above that. It is 0 for a constant volume. */
  readonly contrast: number;
  /** The noise's variance is proportional to the level above the floor, plus this. */
  readonly offset: number;
  /** The noise's standard deviation, over all of the volume. */
  readonly noise: number;
  /** The power of the specimen's finest resolved detail, over that of the noise. */
  readonly detail: number;
}

const PROBES = 60_000;
const BLOCK = [8, 8, 4];
const BINS = 10;
/** Without its largest fiftieth, which may be detail, the mean square of normal noise is this share of its variance. */
const TRIMMED = { rank: 0.98, share: 0.874 };

function blockMeans(volume: Volume): Float32Array {
  const { width, height, data } = volume;
  const block = sidesOf(volume).map((side, axis) => Math.min(side, BLOCK[axis]));
  const [across, down, deep] = sidesOf(volume).map((side, axis) => Math.floor(side / block[axis]));
  const means = new Float64Array(across * down * deep);
  for (let z = 0; z < deep * block[2]; z++)
    for (let y = 0; y < down * block[1]; y++) {
      const first = (Math.floor(z / block[2]) * down + Math.floor(y / block[1])) * across;
      for (let column = 0, at = (z * height + y) * width; column < across; column++)
        for (const end = at + block[0]; at < end; at++) means[first + column] += data[at];
    }
  return Float32Array.from(means, (sum) => sum / (block[0] * block[1] * block[2]));
}

function trimmedMean(squares: readonly number[]): number {
  const most = quantile(squares, TRIMMED.rank);
  return mean(squares.filter((square) => square <= most)) / TRIMMED.share;
}

/** The level at which a line through the bins' variances meets 0. The line is fitted to relative errors. */
function zeroOf(bins: readonly { level: number; variance: number }[]): number {
  const weights = bins.map(
    ({ variance }) => 1 / (variance + 0.1 * mean(bins.map((bin) => bin.variance))) ** 2,
  );
  const weighted = (of: (bin: (typeof bins)[number]) => number): number =>
    mean(bins.map((bin, i) => weights[i] * of(bin))) / mean(weights);
  const level = weighted((bin) => bin.level);
  const gain =
    weighted((bin) => (bin.level - level) * bin.variance) / weighted((bin) => (bin.level - level) ** 2);
  return gain > 0 ? level - weighted((bin) => bin.variance) / gain : Number.NEGATIVE_INFINITY;
}

/** `spot` is the width of the finest detail that the PSF lets through, in voxels. Slices have at least 3x3. */
export function exposureOf(volume: Volume, spot: number): Exposure {
  const { width, height, depth, data } = volume;
  const side = clamp(Math.round(spot), 1, Math.min(width, height >> 1));
  const random = new Random(1);
  const cornerFor = (across: number, down: number): number =>
    (random.below(depth) * height + random.below(height - down + 1)) * width +
    random.below(width - across + 1);
  const sumAt = (
    corner: number,
    across: number,
    weightAt: (x: number, y: number) => number,
    down: number = across,
  ): number => {
    let sum = 0;
    for (let y = 0; y < down; y++)
      for (let x = 0; x < across; x++) sum += weightAt(x, y) * data[corner + y * width + x];
    return sum;
  };
  const count = Math.min(PROBES, Math.max(100 * BINS, voxelCount(volume)));
  // A second difference both ways leaves almost nothing of a picture that a lens has blurred (Immerkær 1996).
  const probes = range(count)
    .map(() => cornerFor(3, 3))
    .map((corner) => ({
      level: sumAt(corner, 3, () => 1 / 9),
      square: sumAt(corner, 3, (x, y) => ((x === 1 ? -2 : 1) * (y === 1 ? -2 : 1)) / 6) ** 2,
    }))
    .sort((a, b) => a.level - b.level);
  const bins = range(BINS).map((bin) => {
    const own = probes.slice(Math.floor((bin * count) / BINS), Math.floor(((bin + 1) * count) / BINS));
    return {
      level: mean(own.map(({ level }) => level)),
      variance: trimmedMean(own.map(({ square }) => square)),
    };
  });
  const variance = mean(bins.map((bin) => bin.variance));
  const steps = range(count).map(
    () =>
      sumAt(cornerFor(side, 2 * side), side, (_, y) => (y < side ? 1 : -1) / side / Math.SQRT2, 2 * side) **
      2,
  );
  const { low: floor, high } = extremesOf(blockMeans(volume));
  const contrast = Math.max(high, probes[Math.floor(0.999 * count)].level) - floor;
  return {
    floor,
    contrast: contrast > 1e-7 * Math.abs(floor) ? contrast : 0,
    offset: floor - zeroOf(bins),
    noise: Math.sqrt(variance),
    detail: variance > 0 ? Math.max(0, mean(steps) / variance - 1) : Number.POSITIVE_INFINITY,
  };
}
