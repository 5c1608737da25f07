// Hot pixels that are so many that a few blocks show them, and that they touch one another.
import { mean, median, total } from '../../util/numbers.js';
import {
  BAR_STEP,
  type Block,
  barsClearOfTail,
  commonestLevels,
  type Ground,
  type Hits,
  type Outlier,
  SIDE,
} from './ground.js';

interface BlockOutlier extends Outlier {
  readonly block: Block;
  readonly index: number;
}

const NEAREST = [-SIDE, -1, 1, SIDE];
const AROUND = [...NEAREST, -SIDE - 1, 1 - SIDE, SIDE - 1, SIDE + 1];
/** The samples of a block that have all their neighbours in it. */
const INNER = [...Array(SIDE * SIDE).keys()].filter((i) =>
  [i % SIDE, Math.floor(i / SIDE)].every((place) => place > 0 && place < SIDE - 1),
);
const LOWEST_BAR = 4;
/** A sample at a level that many are stuck at need not stand out as far. */
const STUCK_BAR = 2;
/** Nor need hits that are seen to fill the range. */
const FLAT_BAR = 3;
const MOST_SHARE = 0.5;
const FEWEST_HITS = 16;

const spreadOf = ({ spread }: Block, { noise }: Ground): number => Math.max(spread, noise);

/** Samples far from their block's level, and from most of their neighbours too, which an edge's are not. */
function outliersOf(ground: Ground, blocks: readonly Block[], bar: number): BlockOutlier[] {
  const outliers: BlockOutlier[] = [];
  for (const block of blocks) {
    const [{ samples, level }, spread] = [block, spreadOf(block, ground)];
    for (const index of INNER) {
      const excess = samples[index] - level;
      if (Math.abs(excess) <= bar * spread) continue;
      let alike = 0;
      for (const step of AROUND) if ((samples[index + step] - level) / excess > 0.5) alike++;
      if (alike >= AROUND.length / 2) continue;
      const at = block.at + Math.floor(index / SIDE) * ground.row + (index % SIDE) * ground.column;
      outliers.push({ at, value: samples[index], excess, score: Math.abs(excess) / spread, block, index });
    }
  }
  return outliers;
}

/** Whether a hit says nothing of its neighbours. Lines and stars draw theirs along, and dithering repels them. */
function areIndependent(hits: readonly BlockOutlier[], blocks: readonly Block[]): boolean {
  const towards = ({ block, index, excess }: BlockOutlier, step: number): number =>
    (block.samples[index + step] - block.level) / excess;
  const bright = hits.filter(({ excess }) => excess > 0).length;
  const chance = (bright ** 2 + (hits.length - bright) ** 2) / hits.length / (blocks.length * INNER.length);
  const touching = (steps: readonly number[]): number =>
    mean(hits.map((hit) => steps.filter((step) => towards(hit, step) > 0.7).length / steps.length));
  const skirt = median(hits.flatMap((hit) => NEAREST.map((step) => towards(hit, step))));
  const [nearest, around] = [touching(NEAREST), touching(AROUND)];
  return (
    Math.max(nearest, around) < 1.6 * chance + 0.03 && nearest > 0.4 * chance - 0.01 && Math.abs(skirt) < 0.04
  );
}

/** Whether blocks of one level have as many hits as one another. Single photons and dithering draw a picture. */
function areEven(hits: readonly BlockOutlier[], blocks: readonly Block[], { noise }: Ground): boolean {
  return [-1, 1].every((sign) => {
    const side = hits.filter(({ excess }) => sign * excess > 0);
    if (side.length < hits.length / 4) return true;
    const [level, typical] = [
      median(side.map(({ block }) => block.level)),
      median(side.map(({ value }) => value)),
    ];
    const counts = blocks
      .filter((block) => Math.abs(block.level - level) <= noise)
      .map(({ samples }) => samples.filter((value) => sign * (value - typical) >= 0).length);
    if (counts.length < 8) return true;
    const usual = mean(counts);
    return mean(counts.map((count) => (count - usual) ** 2)) <= usual * (1.1 + 5 / Math.sqrt(counts.length));
  });
}

function fallByChance(hits: readonly BlockOutlier[], blocks: readonly Block[], ground: Ground): boolean {
  return areIndependent(hits, blocks) && areEven(hits, blocks, ground);
}

/** In the blocks that are `bar` deviations from a level: how many samples there are, how many at it, and how many near. */
function censusAt(stuck: number, ground: Ground, bar: number): Record<'probes' | 'at' | 'near', number> {
  let [probes, at, near] = [0, 0, 0];
  for (const block of ground.blocks) {
    const { samples, level } = block;
    if (Math.abs(stuck - level) <= bar * spreadOf(block, ground)) continue;
    probes += samples.length;
    // A few photons leave gaps between levels, which are at most about as wide as their noise.
    const reach = Math.max(0.3 * Math.abs(stuck - level), 1.05 * block.spread);
    for (let i = 0; i < samples.length; i++) {
      if (samples[i] === stuck) at++;
      else if (Math.abs(samples[i] - stuck) < reach) near++;
    }
  }
  return { probes, at, near };
}

/** The share of samples that are stuck at a level. Noise that is clipped there has more samples just short of it. */
function shareStuckAt(stuck: number, ground: Ground): number {
  const census = [STUCK_BAR, 1.5 * STUCK_BAR]
    .map((bar) => censusAt(stuck, ground, bar))
    .find(({ at, near }) => at > 2 + 1.5 * near);
  return census ? census.at / census.probes : 0;
}

/** Salt and pepper, which shows by its two levels under noise that would hide other hits. */
function stuckHits(ground: Ground, calm: readonly Block[], levels: readonly number[]): Hits | undefined {
  const shares = levels.map((level) => shareStuckAt(level, ground));
  const [most, plain] = [Math.max(...shares), levels.filter((_, side) => shares[side] > 0)];
  if (most === 0) return undefined;
  const outliers = outliersOf(ground, calm, STUCK_BAR).filter(({ value }) => plain.includes(value));
  if (outliers.length < FEWEST_HITS || !fallByChance(outliers, calm, ground)) return undefined;
  // A dark picture hides its pepper, and a light one its salt. It is taken to be there unless it is seen not to be.
  const assumed = levels.map((level, side) => {
    const { probes, at } = censusAt(level, ground, STUCK_BAR);
    return shares[side] || (at >= 0.3 * most * probes - 1 ? most : 0);
  });
  const stuckAt = levels.filter((_, side) => assumed[side] > 0);
  return { outliers, share: Math.min(1, total(assumed)), stuckAt, hasBothSides: stuckAt.length === 2 };
}

/** How likely a hit of any level in the picture's range is to pass the bar in these blocks, below them and above. */
function visibilities(blocks: readonly Block[], ground: Ground, bar: number): number[] {
  const { darkest, brightest } = ground;
  return [darkest, brightest].map(
    (end) =>
      mean(blocks.map((block) => Math.max(0, Math.abs(end - block.level) - bar * spreadOf(block, ground)))) /
      (brightest - darkest),
  );
}

/** Whether outliers lie evenly from the bar to the end of the picture's range, as no tail of noise does. */
function fillRange(outliers: readonly BlockOutlier[], calm: readonly Block[], ground: Ground): boolean {
  const places = outliers
    .filter(({ value, score }) => score > FLAT_BAR && value > ground.darkest && value < ground.brightest)
    .map(({ block, excess, score }) => {
      const end = ((excess > 0 ? ground.brightest : ground.darkest) - block.level) / excess;
      return (1 - FLAT_BAR / score) / (end - FLAT_BAR / score);
    });
  return places.length > Math.max(2 * FEWEST_HITS, 0.009 * calm.length * INNER.length) && mean(places) > 0.4;
}

/** Hits of any level. */
function looseHits(
  ground: Ground,
  calm: readonly Block[],
  outliers: readonly BlockOutlier[],
): Hits | undefined {
  const over = (bar: number): BlockOutlier[] => outliers.filter(({ score }) => score > bar);
  const bright = mean(over(LOWEST_BAR).map(({ excess }) => Number(excess > 0)));
  // Speckle and a renderer's noise have a long tail on one side.
  const lowest = Math.abs(bright - 0.5) > 0.47 ? LOWEST_BAR * BAR_STEP : LOWEST_BAR;
  const bar = [
    ...barsClearOfTail(outliers, lowest, FEWEST_HITS),
    ...(fillRange(outliers, calm, ground) ? [FLAT_BAR] : []),
  ].find((bar) => fallByChance(over(bar), calm, ground));
  if (bar === undefined) return undefined;
  const [hits, sides] = [over(bar), visibilities(calm, ground, bar)];
  const share = hits.length / (calm.length * INNER.length) / Math.max(0.2, total(sides));
  const isOneSideHidden = (hits.length * Math.min(...sides)) / total(sides) < 5;
  return {
    outliers: hits,
    share: Math.min(MOST_SHARE, share),
    hasBothSides: isOneSideHidden && share > 0.01,
  };
}

export function denseHits(ground: Ground): Hits | undefined {
  const typical = median(ground.blocks.map(({ spread }) => spread));
  const calm = ground.blocks.filter(({ spread }) => spread <= 1.25 * typical);
  const outliers = outliersOf(ground, calm, LOWEST_BAR / BAR_STEP);
  const levels = commonestLevels(outliers, ground);
  const [stuck, loose] = [stuckHits(ground, calm, levels), looseHits(ground, calm, outliers)];
  if (!stuck || !loose) return stuck ?? loose;
  // Hits of any size are often clipped to white, which does not make them all so.
  const others = loose.outliers.filter(({ value }) => !levels.includes(value));
  return others.length > loose.outliers.length / 12 ? loose : stuck;
}
