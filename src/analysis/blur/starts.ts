// Where searches for a free kernel begin. Each is right for some pictures, and is caught in a poor minimum on others.
import type { Planar } from '../../backends/shape.js';
import { grown } from '../../image/distance.js';
import { onSquare, rescaledKernel } from '../../psf/kernels.js';
import { resolvePsf } from '../../psf/psf.js';
import { resampled } from '../../psf/resample.js';
import { mean, quantile, range } from '../../util/numbers.js';
import type { View } from './edges.js';
import { CONTRAST, type Frame, type Luminance } from './frame.js';
import { findStreak } from './streak.js';

/** A search for a free kernel, as far as it has come. */
export interface Track {
  /** The kernel, and the scale that it is at. */
  readonly kernel: Planar;
  readonly scale: number;
  /** The cost of an edge at that scale. */
  readonly lambda: number;
  /** How strongly the kernel is held smooth there, which keeps it from shrinking to a point. */
  readonly smoothness: number;
  /** Where it began. It is absent until the search has taken a step. */
  readonly start?: Track;
  /** As in a `KernelPrior`. */
  readonly firmness?: number;
  /** As in a `Round`. */
  readonly isQuick?: boolean;
  /** Adds what this search assumes of the picture, for a kernel of a side. */
  assume?(view: Luminance, side: number): View;
}

export const LEAST_SIDE = 7;
/** A light's streak starts at the scale at which it is this wide. */
const STREAK_SIDE = 19;
/** Half of a page lies above this share of the contrast, if it is mostly bare and if it is full of blurred print. */
const PAPER = { bare: 0.85, printed: 0.45 };
/** From a line of print to the paper beside it, the level changes by at least this share. */
const MARKED = 0.12;
/** The paper's level is measured in squares of this many kernels a side. */
const PAPER_SPAN = 2;
/** Edges near lamps are left out, as long as this share of the picture remains. */
const LEAST_TRUSTED = 0.4;

/** A lamp's light reaches as far as the kernel does, and makes edges that no scene of ordinary brightness explains. */
function awayFromLamps(view: Luminance, side: number): View {
  const { invalid } = view;
  const lamps = Uint8Array.from(invalid.data);
  let near = lamps;
  for (let radius = side / 2; radius >= 1; radius /= 2) {
    const wider = grown(lamps, invalid.width, radius) as typeof lamps;
    if (1 - mean(wider) < LEAST_TRUSTED) continue;
    near = wider;
    break;
  }
  return { ...view, trusted: { ...invalid, data: Float32Array.from(near, (isNear) => 1 - isNear) } };
}

/** A page is seldom lit evenly, so its paper is the brightest level near each pixel. */
function onPaper(view: Luminance, side: number): View {
  const { levels } = view;
  const tall = levels.planes * levels.height;
  const span = Math.max(12, PAPER_SPAN * side);
  const grid = { width: Math.ceil(levels.width / span), height: Math.ceil(tall / span), planes: 1 };
  const squares = range(grid.width * grid.height).map((): number[] => []);
  for (const [i, level] of levels.data.entries())
    squares[Math.floor(i / levels.width / span) * grid.width + Math.floor((i % levels.width) / span)].push(
      level,
    );
  const brightest = { ...grid, data: Float32Array.from(squares, (square) => quantile(square, 0.93)) };
  const centre = { x: (levels.width / span - 1) / 2, y: (tall / span - 1) / 2 };
  const { data } = resampled(brightest, { width: levels.width, height: tall }, span, centre, true);
  return { ...view, paper: { ...levels, data } };
}

/** Whether a scene is mostly bare paper, or marked all over. A dense texture passes too, and is served as well. */
export function isPage(frame: Frame, sigma: number): boolean {
  const scale = Math.min(1, 200 / Math.max(frame.width, frame.height));
  const { width, data } = frame.view({ scale }).levels;
  // The difference of two samples has twice the variance of their noise, and 60% of them lie within 0.84 deviations.
  const ofNoise = 0.84 * Math.SQRT2 * sigma * frame.gain * scale;
  const rises = data.subarray(2 * width).map((level, i) => Math.abs(level - data[i]));
  const middle = quantile(data, 0.5) / CONTRAST;
  return (
    middle > PAPER.bare ||
    (middle > PAPER.printed && quantile(rises, 0.6) > Math.hypot(MARKED * CONTRAST, ofNoise))
  );
}

export async function startsFor(frame: Frame, isPrint: boolean, signal?: AbortSignal): Promise<Track[]> {
  /** A Gaussian of a deviation, on a copy of the frame whose shorter side is `across`. */
  const blob = (across: number, sigma: number): Pick<Track, 'kernel' | 'scale'> => ({
    kernel: onSquare(resolvePsf(`gaussian:${sigma}`), LEAST_SIDE),
    scale: Math.min(1, across / Math.min(frame.width, frame.height)),
  });
  // These suit a blur of about a sixth, a tenth and a twentieth of the frame, or less.
  const starts: Track[] = [
    { ...blob(34, 1.2), lambda: 600, smoothness: 1 },
    { ...blob(52, 1), lambda: 380, smoothness: 1, firmness: 0.08 },
    { ...blob(104, 0.7), lambda: 220, smoothness: 0.25 },
  ];
  if (isPrint) starts.push({ ...blob(104, 1), lambda: 300, smoothness: 0.4, assume: onPaper });
  const streak = frame.hasInvalid && (await findStreak(frame, signal));
  if (streak) {
    const scale = Math.min(1, STREAK_SIDE / streak.width);
    starts.push({
      kernel: rescaledKernel(streak, scale),
      scale,
      lambda: 150,
      smoothness: 0.1,
      assume: awayFromLamps,
    });
  }
  return starts;
}
