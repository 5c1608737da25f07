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
  const level = median(hits.map(({ block }) => block.level));
  const alike = blocks.filter((block) => Math.abs(block.level - level) <= 2 * noise);
  if (alike.length < 8) return true;
  return [-1, 1].every((sign) => {
    const counts = alike.map(
      (block) => hits.filter((hit) => hit.block === block && sign * hit.excess > 0).length,
    );
    const usual = mean(counts);
    return mean(counts.map((count) => (count - usual) ** 2)) <= usual * (1.1 + 5 / Math.sqrt(alike.length));
  });
}

function fallByChance(hits: readonly BlockOutlier[], blocks: readonly Block[], ground: Ground): boolean {
  return areIndependent(hits, blocks) && areEven(hits, blocks, ground);
}

/** The share of samples that are stuck at a level. Noise that is clipped there has more samples just short of it. */
function shareStuckAt(stuck: number, ground: Ground, bar: number): number {
  let [probes, at, short] = [0, 0, 0];
  for (const block of ground.blocks) {
    const { samples, level } = block;
    if (Math.abs(stuck - level) <= bar * spreadOf(block, ground)) continue;
    probes += samples.length;
    // A few photons leave gaps between levels, which are at most about as wide as their noise.
    const near = Math.max(0.3 * Math.abs(stuck - level), 1.05 * block.spread);
    for (let i = 0; i < samples.length; i++) {
      if (samples[i] === stuck) at++;
      else if (Math.abs(samples[i] - stuck) < near) short++;
    }
  }
  return at > 2 + 1.5 * short ? at / probes : 0;
}

/** Salt and pepper, which shows by its two levels under noise that would hide other hits. */
function stuckHits(ground: Ground, calm: readonly Block[], levels: readonly number[]): Hits | undefined {
  const sides = levels
    .map((level) => ({
      level,
      share: shareStuckAt(level, ground, STUCK_BAR) || shareStuckAt(level, ground, 1.5 * STUCK_BAR),
    }))
    .filter(({ share }) => share > 0);
  if (sides.length === 0) return undefined;
  const stuckAt = sides.map(({ level }) => level);
  const outliers = outliersOf(ground, calm, STUCK_BAR).filter(({ value }) => stuckAt.includes(value));
  if (outliers.length < FEWEST_HITS || !fallByChance(outliers, calm, ground)) return undefined;
  return { outliers, share: Math.min(1, total(sides.map(({ share }) => share))), stuckAt };
}

/** How likely a hit of any level in the picture's range is to pass the bar in a block. */
function visibility(block: Block, ground: Ground, bar: number): number {
  const [{ darkest, brightest }, reach] = [ground, bar * spreadOf(block, ground)];
  const beyond = Math.max(0, brightest - block.level - reach) + Math.max(0, block.level - reach - darkest);
  return beyond / (brightest - darkest);
}

function hitsAmong(
  ground: Ground,
  calm: readonly Block[],
  outliers: readonly BlockOutlier[],
): Hits | undefined {
  for (const bar of barsClearOfTail(outliers, LOWEST_BAR, FEWEST_HITS)) {
    const hits = outliers.filter(({ score }) => score > bar);
    const bright = hits.filter(({ excess }) => excess > 0).length / hits.length;
    // Speckle and a renderer's noise have a long tail on one side.
    const isOneSided = Math.abs(bright - 0.5) > 0.47;
    if ((isOneSided && bar === LOWEST_BAR) || !fallByChance(hits, calm, ground)) continue;
    const seen = Math.max(0.3, mean(calm.map((block) => visibility(block, ground, bar))));
    return { outliers: hits, share: Math.min(MOST_SHARE, hits.length / (calm.length * INNER.length) / seen) };
  }
  return undefined;
}

export function denseHits(ground: Ground): Hits | undefined {
  const typical = median(ground.blocks.map(({ spread }) => spread));
  const calm = ground.blocks.filter(({ spread }) => spread <= 1.25 * typical);
  const outliers = outliersOf(ground, calm, LOWEST_BAR / BAR_STEP);
  const levels = commonestLevels(outliers, ground);
  const [stuck, loose] = [stuckHits(ground, calm, levels), hitsAmong(ground, calm, outliers)];
  if (!stuck || !loose) return stuck ?? loose;
  // Hits of any size are often clipped to white, which does not make them all so.
  const others = loose.outliers.filter(({ value }) => !levels.includes(value));
  return others.length > loose.outliers.length / 12 ? loose : stuck;
}
