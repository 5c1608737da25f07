// Finds hot pixels that are so dense that a few blocks show them, and that they touch one another.
import { mean, median, total } from '../../util/numbers.js';
import {
  type Background,
  type Block,
  commonestLevels,
  type Hits,
  type Outlier,
  SIDE,
  THRESHOLD_RATIO,
  thresholdsClearOfTail,
} from './background.js';

interface BlockOutlier extends Outlier {
  readonly block: Block;
  readonly index: number;
}

/** The steps to a sample's four nearest neighbours in a block, and to all eight. */
const NEAREST = [-SIDE, -1, 1, SIDE];
const AROUND = [...NEAREST, -SIDE - 1, 1 - SIDE, SIDE - 1, SIDE + 1];
/** The samples of a block that have all their neighbours in it. */
const INNER = [...Array(SIDE * SIDE).keys()].filter((i) =>
  [i % SIDE, Math.floor(i / SIDE)].every((place) => place > 0 && place < SIDE - 1),
);
/** The least number of standard deviations by which a hit stands out. */
const LOWEST_THRESHOLD = 4;
/** A sample at a level that many are stuck at need not stand out as far. */
const STUCK_THRESHOLD = 2;
/** Hits that are spread evenly over the picture's range need not stand out as far either. */
const UNIFORM_THRESHOLD = 3;
const MOST_SHARE = 0.5;
const FEWEST_HITS = 16;

const spreadOf = ({ spread }: Block, { noise }: Background): number => Math.max(spread, noise);

/** Samples far from their block's level, and from most of their neighbours too, which an edge's are not. */
function outliersOf(background: Background, blocks: readonly Block[], threshold: number): BlockOutlier[] {
  const outliers: BlockOutlier[] = [];
  for (const block of blocks) {
    const { samples, level } = block;
    const spread = spreadOf(block, background);
    for (const index of INNER) {
      const excess = samples[index] - level;
      if (Math.abs(excess) <= threshold * spread) continue;
      const alike = AROUND.filter((step) => (samples[index + step] - level) / excess > 0.5);
      if (alike.length >= AROUND.length / 2) continue;
      const at = block.at + Math.floor(index / SIDE) * background.row + (index % SIDE) * background.column;
      outliers.push({ at, value: samples[index], excess, score: Math.abs(excess) / spread, block, index });
    }
  }
  return outliers;
}

/**
 * Whether hits are independent of their neighbours. Lines and stars raise their neighbours too, and the dots of a
 * dither keep apart.
 */
function areIndependent(hits: readonly BlockOutlier[], blocks: readonly Block[]): boolean {
  const towards = ({ block, index, excess }: BlockOutlier, step: number): number =>
    (block.samples[index + step] - block.level) / excess;
  const bright = hits.filter(({ excess }) => excess > 0).length;
  const chance = (bright ** 2 + (hits.length - bright) ** 2) / hits.length / (blocks.length * INNER.length);
  const touching = (steps: readonly number[]): number =>
    mean(hits.map((hit) => steps.filter((step) => towards(hit, step) > 0.7).length / steps.length));
  const halo = median(hits.flatMap((hit) => NEAREST.map((step) => towards(hit, step))));
  const nearest = touching(NEAREST);
  const around = touching(AROUND);
  return (
    Math.max(nearest, around) < 1.6 * chance + 0.03 && nearest > 0.4 * chance - 0.01 && Math.abs(halo) < 0.04
  );
}

/**
 * Whether blocks of one level have about equally many hits. The density of single photons and of dither dots follows
 * the picture.
 */
function areEven(hits: readonly BlockOutlier[], blocks: readonly Block[], { noise }: Background): boolean {
  return [-1, 1].every((sign) => {
    const side = hits.filter(({ excess }) => sign * excess > 0);
    if (side.length < hits.length / 4) return true;
    const level = median(side.map(({ block }) => block.level));
    const typical = median(side.map(({ value }) => value));
    const counts = blocks
      .filter((block) => Math.abs(block.level - level) <= noise)
      .map(({ samples }) => samples.filter((value) => sign * (value - typical) >= 0).length);
    if (counts.length < 8) return true;
    const usual = mean(counts);
    return mean(counts.map((count) => (count - usual) ** 2)) <= usual * (1.1 + 5 / Math.sqrt(counts.length));
  });
}

function fallAtRandom(
  hits: readonly BlockOutlier[],
  blocks: readonly Block[],
  background: Background,
): boolean {
  return areIndependent(hits, blocks) && areEven(hits, blocks, background);
}

/**
 * Counts samples in the blocks that are `threshold` deviations from a level: all of them, those at the level, and those
 * near it.
 */
function countsAt(
  stuck: number,
  background: Background,
  threshold: number,
): Record<'probes' | 'at' | 'near', number> {
  let probes = 0;
  let at = 0;
  let near = 0;
  for (const block of background.blocks) {
    const { samples, level } = block;
    if (Math.abs(stuck - level) <= threshold * spreadOf(block, background)) continue;
    probes += samples.length;
    // A few photons leave gaps between levels, which are at most about as wide as their noise.
    const tolerance = Math.max(0.3 * Math.abs(stuck - level), 1.05 * block.spread);
    for (let i = 0; i < samples.length; i++) {
      if (samples[i] === stuck) at++;
      else if (Math.abs(samples[i] - stuck) < tolerance) near++;
    }
  }
  return { probes, at, near };
}

/** The share of samples that are stuck at a level. Noise that is clipped there has more samples just short of it. */
function shareStuckAt(stuck: number, background: Background): number {
  const counts = [STUCK_THRESHOLD, 1.5 * STUCK_THRESHOLD]
    .map((threshold) => countsAt(stuck, background, threshold))
    .find(({ at, near }) => at > 2 + 1.5 * near);
  return counts ? counts.at / counts.probes : 0;
}

/** Salt and pepper, which shows by its two levels under noise that would hide other hits. */
function stuckHits(
  background: Background,
  smooth: readonly Block[],
  levels: readonly number[],
): Hits | undefined {
  const shares = levels.map((level) => shareStuckAt(level, background));
  const most = Math.max(...shares);
  const present = levels.filter((_, side) => shares[side] > 0);
  if (most === 0) return undefined;
  const outliers = outliersOf(background, smooth, STUCK_THRESHOLD).filter(({ value }) =>
    present.includes(value),
  );
  if (outliers.length < FEWEST_HITS || !fallAtRandom(outliers, smooth, background)) return undefined;
  // A dark picture hides its pepper, and a light one its salt, so each is assumed unless the counts rule it out.
  const assumed = levels.map((level, side) => {
    const { probes, at } = countsAt(level, background, STUCK_THRESHOLD);
    return shares[side] || (at >= 0.3 * most * probes - 1 ? most : 0);
  });
  const stuckAt = levels.filter((_, side) => assumed[side] > 0);
  return { outliers, share: Math.min(1, total(assumed)), stuckAt, hasBothSides: stuckAt.length === 2 };
}

/**
 * How likely a hit of any level in the picture's range is to pass the threshold in these blocks, below them and above.
 */
function visibilities(blocks: readonly Block[], background: Background, threshold: number): number[] {
  const { darkest, brightest } = background;
  return [darkest, brightest].map(
    (end) =>
      mean(
        blocks.map((block) =>
          Math.max(0, Math.abs(end - block.level) - threshold * spreadOf(block, background)),
        ),
      ) /
      (brightest - darkest),
  );
}

/** Whether outliers lie evenly from the threshold to the end of the picture's range, as no tail of noise does. */
function fillRange(
  outliers: readonly BlockOutlier[],
  smooth: readonly Block[],
  background: Background,
): boolean {
  const places = outliers
    .filter(
      ({ value, score }) =>
        score > UNIFORM_THRESHOLD && value > background.darkest && value < background.brightest,
    )
    .map(({ block, excess, score }) => {
      const end = ((excess > 0 ? background.brightest : background.darkest) - block.level) / excess;
      return (1 - UNIFORM_THRESHOLD / score) / (end - UNIFORM_THRESHOLD / score);
    });
  return (
    places.length > Math.max(2 * FEWEST_HITS, 0.009 * smooth.length * INNER.length) && mean(places) > 0.4
  );
}

/** Random-valued impulses. */
function randomValuedHits(
  background: Background,
  smooth: readonly Block[],
  outliers: readonly BlockOutlier[],
): Hits | undefined {
  const over = (threshold: number): BlockOutlier[] => outliers.filter(({ score }) => score > threshold);
  const bright = mean(over(LOWEST_THRESHOLD).map(({ excess }) => Number(excess > 0)));
  // Speckle and a renderer's noise have a long tail on one side.
  const lowest = Math.abs(bright - 0.5) > 0.47 ? LOWEST_THRESHOLD * THRESHOLD_RATIO : LOWEST_THRESHOLD;
  const threshold = [
    ...thresholdsClearOfTail(outliers, lowest, FEWEST_HITS),
    ...(fillRange(outliers, smooth, background) ? [UNIFORM_THRESHOLD] : []),
  ].find((threshold) => fallAtRandom(over(threshold), smooth, background));
  if (threshold === undefined) return undefined;
  const hits = over(threshold);
  const sides = visibilities(smooth, background, threshold);
  const share = hits.length / (smooth.length * INNER.length) / Math.max(0.2, total(sides));
  const isOneSideHidden = (hits.length * Math.min(...sides)) / total(sides) < 5;
  return {
    outliers: hits,
    share: Math.min(MOST_SHARE, share),
    hasBothSides: isOneSideHidden && share > 0.01,
  };
}

export function denseHits(background: Background): Hits | undefined {
  const typical = median(background.blocks.map(({ spread }) => spread));
  const smooth = background.blocks.filter(({ spread }) => spread <= 1.25 * typical);
  const outliers = outliersOf(background, smooth, LOWEST_THRESHOLD / THRESHOLD_RATIO);
  const levels = commonestLevels(outliers, background);
  const stuck = stuckHits(background, smooth, levels);
  const randomValued = randomValuedHits(background, smooth, outliers);
  if (!stuck || !randomValued) return stuck ?? randomValued;
  // Hits of any size are often clipped to white, which does not make them all so.
  const others = randomValued.outliers.filter(({ value }) => !levels.includes(value));
  return others.length > randomValued.outliers.length / 12 ? randomValued : stuck;
}
