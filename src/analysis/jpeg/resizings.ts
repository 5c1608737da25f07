// The resizings that the period and phase of the blocks' edges suggest.
import { BLOCK } from '../../image/jpeg-coding.js';
import type { AxisResizing, Resizing } from '../../operators/resample.js';
import { range } from '../../util/numbers.js';
import { Comb, type Match } from './comb.js';
import { edgeProfile } from './edge-profile.js';
import type { Plane } from './plane.js';

const LEAST_SCALE = 0.52;
const MOST_SCALE = 4.2;
/** A shorter side has too few blocks to show a period. */
const LEAST_SIDE = 48;
/** How many peaks of the spectrum are matched in phase. */
const PEAKS = 8;

/** Blocks start at the earlier pixels whose index is a multiple of eight. */
export interface LikelyResizing {
  readonly resizing: Resizing;
  /** In standard deviations of the noise. */
  readonly score: number;
}

/** The frequencies at which both axes together have their highest peaks, at least a cycle apart over the longer side. */
function peaksOf([across, down]: readonly Comb[], side: number): number[] {
  const lowest = 1 / (BLOCK * MOST_SCALE);
  const step = 1 / (6 * side);
  const bounds = new Float32Array((1 / (BLOCK * LEAST_SCALE) - lowest) / step);
  for (let i = 0; i < bounds.length; i++)
    bounds[i] = across.bound(lowest + i * step) + down.bound(lowest + i * step);
  return range(PEAKS).map(() => {
    let best = 0;
    for (let i = 1; i < bounds.length; i++) if (bounds[i] > bounds[best]) best = i;
    bounds.fill(Number.NEGATIVE_INFINITY, Math.max(0, best - 6), best + 7);
    return lowest + best * step;
  });
}

const around = (centre: number, step: number, steps: number): number[] =>
  range(2 * steps + 1).map((i) => centre + (i - steps) * step);

const byScore = (all: LikelyResizing[]): LikelyResizing[] => all.sort((a, b) => b.score - a.score);

function axisOf({ frequency, tooth }: Match): AxisResizing {
  return { scale: 1 / (BLOCK * frequency), offset: (tooth % (1 / frequency)) - 1 / frequency };
}

/** Both axes have one frequency, but for the rounding of the picture's size, which is left to a finer search. */
function matchedNear(peak: number, combs: readonly Comb[], side: number): LikelyResizing {
  const trials = around(peak, 1 / (20 * side), 6)
    .map((frequency) => combs.map((comb) => comb.match(frequency)))
    .map(([across, down]) => ({
      resizing: { across: axisOf(across), down: axisOf(down) },
      score: (across.score + down.score) / Math.SQRT2,
    }));
  return byScore(trials)[0];
}

/** The best of the lattices near a frequency that start with a block and have a whole number of pixels each way. */
function matchedEdgeToEdge(peak: number, [across, down]: readonly Comb[]): LikelyResizing {
  const isWide = across.side >= down.side;
  const long = isWide ? across : down;
  const short = isWide ? down : across;
  const scoreOf = (comb: Comb, pixels: number): number => comb.scoreFromEdge(pixels / (BLOCK * comb.side));
  // A cycle over the whole side is a block, so the peak gives the length to within a few pixels.
  const trials = around(Math.round(BLOCK * peak * long.side), 1, BLOCK / 2).flatMap((length) => {
    const exact = (length * short.side) / long.side;
    return [Math.floor(exact), Math.ceil(exact)].map((breadth) => {
      const lengthwise = { scale: long.side / length, offset: 0 };
      const crosswise = { scale: short.side / breadth, offset: 0 };
      return {
        resizing: isWide ? { across: lengthwise, down: crosswise } : { across: crosswise, down: lengthwise },
        score: (scoreOf(long, length) + scoreOf(short, breadth)) / Math.SQRT2,
      };
    });
  });
  return byScore(trials)[0];
}

export interface LikelyResizings {
  readonly free: readonly LikelyResizing[];
  /** There are far fewer of these lattices, so a fainter comb stands out among them. */
  readonly uncropped: readonly LikelyResizing[];
}

/** The likeliest of each kind comes first. */
export function likelyResizings(luma: Plane): LikelyResizings {
  if (Math.min(luma.width, luma.height) < LEAST_SIDE) return { free: [], uncropped: [] };
  const combs = [new Comb(edgeProfile(luma, 'across')), new Comb(edgeProfile(luma, 'down'))];
  const side = Math.max(luma.width, luma.height);
  const peaks = peaksOf(combs, side);
  return {
    free: byScore(peaks.map((peak) => matchedNear(peak, combs, side))),
    uncropped: byScore(peaks.map((peak) => matchedEdgeToEdge(peak, combs))),
  };
}
