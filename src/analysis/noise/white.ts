import type { Image } from '../../image/image.js';
import { forAnalysis } from '../../image/working.js';
import { mean, median, range, ranked, rootMeanSquare, total } from '../../util/numbers.js';
import { type Block, type BlockSample, sampleBlocks } from '../blocks.js';

/** The noise is measured in this share of the blocks, the flattest ones. */
const FLATTEST = 0.05;
/** Fewer blocks than this would give an unsteady estimate. */
const FEWEST = 40;
/** Frequencies this far towards the spectrum's far corner count as high. */
const HIGH = 0.6;
const MOST_CLIPPED = 0.02;
/**
 * Noise over this level leaves no line of a block constant, so a block that has such a line holds text or a drawing.
 */
const CONSTANT_LINE_NOISE = 3;

/** The sum of a DCT coefficient's two frequencies. */
const orderOf = (k: number, width: number): number => (k % width) + Math.floor(k / width);

function power({ spectrum }: Block, frequencies: readonly number[]): number {
  let sum = 0;
  for (let i = 0; i < frequencies.length; i++) sum += spectrum[frequencies[i]] * spectrum[frequencies[i]];
  return sum / Math.max(1, frequencies.length);
}

/**
 * The blocks that can show noise. Blown highlights and constant borders have none whatever the rest has, so they are
 * left out unless they are most of the picture.
 */
function informative(blocks: readonly Block[]): readonly Block[] {
  const unclipped = blocks.filter((block) => block.clipped <= MOST_CLIPPED);
  const usable = unclipped.length >= blocks.length * 0.2 ? unclipped : blocks;
  const varied = usable.filter((block) => !block.constant);
  return varied.length > usable.length / 2 ? varied : usable;
}

function bands({ width, height }: BlockSample): { low: number[]; high: number[] } {
  const frequencies = range(width * height).slice(1);
  const isHigh = (k: number): boolean => orderOf(k, width) >= HIGH * (width + height - 2);
  return { low: frequencies.filter((k) => !isHigh(k)), high: frequencies.filter(isHigh) };
}

/**
 * White noise is independent from one frequency to the next. So blocks are chosen for being empty at low
 * frequencies, and their high frequencies then measure the noise with no bias from that choice.
 */
function flattestOf(blocks: readonly Block[], sample: BlockSample): Block[] {
  const { low } = bands(sample);
  const usable = informative(blocks);
  const details = usable.map((block) => power(block, low));
  const count = Math.min(usable.length, Math.floor(Math.max(FEWEST, usable.length * FLATTEST)));
  const most = ranked(new Float64Array(details), count - 1);
  const under = usable.filter((_, i) => details[i] < most);
  const level = usable.filter((_, i) => details[i] === most);
  return [...under, ...level].slice(0, count);
}

function varianceOf(blocks: readonly Block[], sample: BlockSample): number {
  if (blocks.length === 0) return 0;
  const { high } = bands(sample);
  const powers = blocks.map((block) => {
    const found = block.constant ? 0 : power(block, high);
    return block.hasConstantLine && found > CONSTANT_LINE_NOISE ** 2 ? 0 : found;
  });
  // The median resists fine texture. This is its ratio to the mean for chi-squared (Wilson, Hilferty).
  return median(powers) / (1 - 2 / (9 * Math.max(1, high.length))) ** 3;
}

export function planeNoiseLevels(sample: BlockSample): number[] {
  const inPlane = (plane: number): Block[] => sample.blocks.filter((block) => block.plane === plane);
  return range(sample.planes).map((plane) =>
    Math.sqrt(varianceOf(flattestOf(inPlane(plane), sample), sample)),
  );
}

const TOP_OCTAVE = range(64).filter((k) => Math.max(k & 7, k >> 3) >= 4);

/**
 * The deviation of the flattest blocks over the whole top octave. If the noise is white, this is below the noise's own
 * level.
 */
export function finestFloor({ blocks }: BlockSample): number {
  const powers = Float64Array.from(informative(blocks), (block) => power(block, TOP_OCTAVE));
  return Math.sqrt(ranked(powers, Math.floor(0.03 * powers.length)));
}

/** Each block's mean level, and the deviation of its high frequencies, where the rest has little more than they do. */
export function noisyBlocks(sample: BlockSample): { level: number; deviation: number }[] {
  const { low, high } = bands(sample);
  return sample.blocks.flatMap((block) => {
    const variance = power(block, high);
    return !block.constant && power(block, low) < 3 * variance
      ? [{ level: meanOf(block), deviation: Math.sqrt(variance) }]
      : [];
  });
}

/** One level for all planes. */
export function noiseLevel(sample: BlockSample): number {
  return rootMeanSquare(planeNoiseLevels(sample));
}

/**
 * The standard deviation of white noise in an image, on the 0-255 scale, read from the high frequencies of
 * its flattest 8x8 blocks. It is 0 for a constant image.
 *
 * @example
 * const sigma = estimateNoise(await readImage('night.jpg'));
 */
export function estimateNoise(image: Image): number {
  const { picture, level } = forAnalysis(image);
  return level * noiseLevel(sampleBlocks(picture));
}

/** How much a picture holds above its noise: the blocks' mean log power over σ². 0 for noise alone. */
export function detailAbove(sample: BlockSample, sigma: number): number {
  // The lowest frequencies are ramps, which a denoiser keeps at any setting.
  const frequencies = range(sample.width * sample.height).filter((k) => orderOf(k, sample.width) > 2);
  const ratios = sample.blocks.map((block) =>
    Math.log(Math.max(0.5, power(block, frequencies) / sigma ** 2)),
  );
  return ratios.length > 0 ? Math.max(0, mean(ratios)) : 0;
}

export const meanOf = ({ spectrum }: Block): number => spectrum[0] / Math.sqrt(spectrum.length);

const BRIGHTNESS_BINS = 8;

export interface NoisePoint {
  readonly level: number;
  readonly variance: number;
}

/** The noise at each of a few brightnesses, from the darkest. */
export function noiseByLevel(sample: BlockSample): NoisePoint[] {
  const sorted = sample.blocks
    .filter((block) => !block.constant)
    .map((block) => ({ block, level: meanOf(block) }))
    .sort((a, b) => a.level - b.level);
  const size = Math.ceil(sorted.length / BRIGHTNESS_BINS);
  return range(size && Math.ceil(sorted.length / size)).map((bin) => {
    const blocks = sorted
      .slice(bin * size, (bin + 1) * size)
      .map(({ block }) => (block.clipped ? { ...block, clipped: 0 } : block));
    const flattest = flattestOf(blocks, sample);
    return { level: mean(flattest.map(meanOf)), variance: varianceOf(flattest, sample) };
  });
}

/** Fits variance = gain × (level − black) + offset, keeping what is `known`. */
export function noiseLine(
  found: readonly NoisePoint[],
  known: { gain?: number; offset?: number } = {},
  black: number = 0,
): { gain: number; offset: number } {
  const points = found.map(({ level, variance }) => ({ level: Math.max(0, level - black), variance }));
  // Each variance is known to within a share of itself, so the small ones weigh most.
  const sumOf = (term: (x: number, y: number) => number): number =>
    total(points.map(({ level, variance }) => term(level, variance) / Math.max(variance, 1e-3) ** 2));
  const n = sumOf(() => 1);
  const sx = sumOf((x) => x);
  const sy = sumOf((_, y) => y);
  const sxx = sumOf((x) => x * x);
  const sxy = sumOf((x, y) => x * y);
  const nonNegative = (value: number): number => (value > 0 && Number.isFinite(value) ? value : 0);
  const offset =
    known.offset ??
    nonNegative(
      known.gain === undefined
        ? Math.min(sy / n, (sy * sxx - sx * sxy) / (n * sxx - sx * sx))
        : (sy - known.gain * sx) / n,
    );
  return { gain: known.gain ?? nonNegative((sxy - offset * sx) / sxx), offset };
}
