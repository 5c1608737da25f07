// A free kernel, from coarse to fine. Its square grows and shrinks with it, so it needs no size to be given. Several
// searches start, and those whose kernels sharpen the picture most go on.
import type { Backend } from '../../backends/backend.js';
import { type BackendOptions, withBackend } from '../../backends/open.js';
import { areaOf, type Planar } from '../../backends/shape.js';
import { centred, momentsOf, onSquare, rescaledKernel, similarity } from '../../psf/kernels.js';
import { resolvePsf } from '../../psf/psf.js';
import { clamp, mean, range } from '../../util/numbers.js';
import type { Budget } from './budget.js';
import { alternate, type Round } from './edges.js';
import type { Frame, Luminance } from './frame.js';
import { painted } from './padding.js';
import { regionsOf } from './regions.js';
import { sparsityIn } from './sparsity.js';
import { gainsOf, spectralMisfit, spectrumOf } from './spectrum.js';
import { isPage, LEAST_SIDE, startsFor, type Track } from './starts.js';

export interface Search extends BackendOptions {
  readonly signal?: AbortSignal;
  readonly budget: Budget;
  /** The picture's noise, in its own levels. */
  readonly sigma: number;
}

/** Each scale is this many times as fine as the one before. */
export const RATIO = Math.SQRT2;
/** The room that a kernel gets at each scale to grow into. */
const ROOM = 1.5;
/** A kernel of this side has all the detail that its picture can show, so a finer scale would only cost time. */
const FINE_ENOUGH = 48;
/** How many pixels are looked at on the last scale, and on those before it. */
const AREA = { last: 380 ** 2, before: 300 ** 2 };
/** Under this many pixels, rounds are cheap enough to take more of them: at full size, and on the scales before. */
const SMALL = { last: 440 ** 2, before: 200 ** 2 };
/** On a smaller copy of the frame than this, a good kernel cannot be told from a poor one. */
const TELLING = 170 ** 2;
/** A search goes on beside the best one unless it is this far behind, or has a kernel with this cosine to that one's. */
const RIVAL = { behind: 0.015, similarity: 0.8 };
const COARSE = { edgeThreshold: 0.5, ridge: 0.01, leastWeight: 0.04, leastIsland: 0.02 };
const FINE = { edgeThreshold: 0.3, ridge: 0, leastWeight: 0.01, leastIsland: 0.005, isQuick: true };
/** From one scale to the next, the cost of an edge and the kernel's smoothness fall by these factors. */
const DECAY = { lambda: 0.75, smoothness: 0.6 };
/** They fall no lower than this until the kernel is refined. */
const LEAST = { lambda: 40, smoothness: 0.08 };
/**
 * A scale whose noise has over this variance adds nothing to a kernel, so the search ends before it, though not on a copy
 * under half size. On any scale, noise holds the kernel smooth by this much for each unit of its variance.
 */
const NOISE = { most: 100, leastScale: 0.49, smoothness: 0.003 };

function roundsOf(count: number, from: number, to: number, settings: Omit<Round, 'lambda'>): Round[] {
  return range(count).map((i) => ({ ...settings, lambda: from * (to / from) ** (i / (count - 1)) }));
}

/** The variance of the noise in a frame's levels at a scale. */
export const noiseAt = (frame: Frame, scale: number, { sigma }: Search): number =>
  (sigma * frame.gain * scale) ** 2;

const steadied = (track: Track, noise: number): Track => ({
  ...track,
  smoothness: Math.max(track.smoothness, Math.min(1, NOISE.smoothness * noise)),
});

/** A search's kernel in the picture's own pixels. */
export const fullSized = ({ kernel, scale }: Track): Planar =>
  resolvePsf(scale < 1 ? rescaledKernel(kernel, 1 / scale) : centred(kernel, 0));

/** Takes a search to another scale, whose regions are `view`. */
export async function advanced(
  backend: Backend,
  track: Track,
  view: Luminance,
  scale: number,
  { budget }: Search,
): Promise<Track> {
  const moved =
    scale === track.scale
      ? centred(track.kernel, 1)
      : rescaledKernel(track.kernel, scale / track.scale, ROOM);
  const widest = (Math.min(view.levels.width, view.levels.height) / 2.5) | 1;
  const start = onSquare(moved, Math.max(LEAST_SIDE, Math.min(widest, moved.width)));
  const lambda = Math.max(LEAST.lambda, scale === 1 ? 0 : DECAY.lambda * track.lambda);
  const count = view.levels.data.length < (scale === 1 ? SMALL.last : SMALL.before) ? 7 : 4;
  const rounds = roundsOf(count, track.lambda, lambda, {
    ...COARSE,
    ...(scale === 1 && { leastWeight: 0.02, edgeThreshold: 1 }),
    smoothness: track.smoothness,
    firmness: track.firmness,
    isQuick: track.isQuick,
  });
  const kernel = await alternate(backend, track.assume?.(view, start.width) ?? view, start, rounds, budget);
  // A long kernel has more weights to find from the same edges, so it is held smoother.
  const smoothness = Math.max(
    LEAST.smoothness * Math.max(1, start.width / 22),
    DECAY.smoothness * track.smoothness,
  );
  return { ...track, kernel, scale, lambda, smoothness, start: track.start ?? track };
}

/** Fits the kernel again with weaker edges too, which bring out a shake's faint parts. `noise` is a variance. */
export async function refined(
  backend: Backend,
  track: Track,
  view: Luminance,
  noise: number,
  { budget }: Search,
): Promise<Track> {
  const start = centred(track.kernel, 1);
  const smoothness = Math.min(0.3, 0.02 * Math.max(1, start.width / 35) + noise / 1000);
  const from = Math.min(track.lambda, 2 * LEAST.lambda);
  const rounds = roundsOf(view.levels.data.length < SMALL.last ? 9 : 6, from, clamp(noise / 2, 10, from), {
    ...FINE,
    smoothness,
  });
  return {
    ...track,
    kernel: await alternate(backend, track.assume?.(view, start.width) ?? view, start, rounds, budget),
  };
}

/** Gives a kernel's merit. Print is as sparse as can be, and any deblurring makes it less so, so there the spectrum decides. */
async function meritIn(
  backend: Backend,
  view: Luminance,
  side: number,
  isPrint: boolean,
): Promise<(kernel: Planar) => Promise<number>> {
  const powers = isPrint && (await spectrumOf(view));
  if (powers) return async (kernel) => -Math.log(spectralMisfit(powers, await gainsOf(kernel))) / 10;
  const sparsity = await sparsityIn(backend, view, side);
  return async (kernel) => mean(await sparsity(kernel));
}

/** The search that sharpens most, and then its nearest rival if it has one. */
async function leaders(
  backend: Backend,
  tracks: readonly Track[],
  view: Luminance,
  isPrint: boolean,
): Promise<Track[]> {
  const meritOf = await meritIn(
    backend,
    view,
    Math.max(...tracks.map(({ kernel }) => kernel.width)),
    isPrint,
  );
  const scored = [];
  for (const track of tracks) scored.push({ track, score: await meritOf(track.kernel) });
  const [best, ...others] = scored.sort((a, b) => b.score - a.score);
  const rival = others.find(
    ({ track, score }) =>
      score > best.score - RIVAL.behind && similarity(track.kernel, best.track.kernel) < RIVAL.similarity,
  );
  return rival ? [best.track, rival.track] : [best.track];
}

const sideAt = ({ kernel, scale: own }: Track, scale: number): number =>
  (2 * momentsOf(kernel).radius * scale) / own;

/**
 * The best search, one scale short of the finest that its blur needs. It is undefined if the budget runs out first. After
 * an `earlier` one under another transfer, only that one's start is taken again, and its result is a rival.
 */
export async function roughShake(frame: Frame, search: Search, earlier?: Track): Promise<Track | undefined> {
  const stepsTo = (scale: number): number => Math.max(1, Math.round(-Math.log(scale) / Math.log(RATIO)));
  const isPrint = isPage(frame, search.sigma);
  const starts = earlier
    ? [earlier.start ?? earlier, earlier]
    : await startsFor(frame, isPrint, search.signal);
  let tracks: Track[] = [];
  for (let left = Math.max(...starts.map(({ scale }) => stepsTo(scale))); ; left--) {
    const scale = RATIO ** -left;
    const alive = [...tracks, ...starts.filter((start) => stepsTo(start.scale) === left)];
    const regions = regionsOf(
      frame,
      scale,
      Math.max(...alive.map((track) => sideAt(track, scale))),
      AREA.before,
    );
    const noise = noiseAt(frame, scale, search);
    const isLast = left === 1 || (RATIO * scale > NOISE.leastScale && RATIO ** 4 * noise > NOISE.most);
    const isTelling = isLast || areaOf(frame.sizeAt(scale)) > TELLING;
    tracks = await withBackend(search, async (backend) => {
      const view = await painted(backend, frame.view(regions));
      const all: Track[] = [];
      for (const track of alive)
        all.push(await advanced(backend, steadied(track, noise), view, scale, search));
      return isTelling && all.length > 1 ? leaders(backend, all, view, isPrint) : all;
    });
    if (search.budget.isSpent) return undefined;
    if (isLast || (isTelling && sideAt(tracks[0], RATIO * scale) > FINE_ENOUGH)) return tracks[0];
  }
}

/** Takes a rough search to its last scale. The frame may be under another transfer than before. */
export function finishedShake(frame: Frame, track: Track, search: Search): Promise<Track> {
  const scale = track.scale > 0.7 ? 1 : RATIO * track.scale;
  return withBackend(search, async (backend) => {
    const view = await painted(backend, frame.view(regionsOf(frame, scale, sideAt(track, scale), AREA.last)));
    const noise = noiseAt(frame, scale, search);
    const last = await advanced(backend, steadied(track, noise), view, scale, search);
    return refined(backend, last, view, noise, search);
  });
}
