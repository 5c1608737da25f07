// A blur that varies over the frame, as when the camera turns. Each of a few overlapping regions gets a kernel of its
// own, which starts from that of the whole frame and is kept only where it sharpens more.
import { withBackend } from '../../backends/open.js';
import type { Grid } from '../../backends/shape.js';
import type { PsfField } from '../../psf/field.js';
import { extentOf } from '../../psf/kernels.js';
import type { Point } from '../../psf/resample.js';
import { clamp, mean, range } from '../../util/numbers.js';
import type { Frame, Luminance } from './frame.js';
import { kernelAt } from './miniature.js';
import { painted } from './padding.js';
import { advanced, fullSized, noiseAt, RATIO, refined, type Search } from './shake.js';
import { sparsityIn } from './sparsity.js';
import type { Track } from './starts.js';

/** A cell is at least this many pixels wide, and this many kernels. */
const LEAST_CELL = { pixels: 150, kernels: 5 };
const MOST_CELLS = 3;
/** A region is this much wider than its cell, so that neighbours share edges and their kernels are alike. */
const OVERLAP = 1.3;
/** The most of a region that is looked at, on the first scale and on later ones. */
const MOST_SIDE = { first: 150, later: 220 };
/** The regions are first compared at the scale at which the frame's kernel is this long. */
const FIRST_EXTENT = 11;
/** A region's kernel may be quite another, so it first gets the freedom of these shares of that scale. */
const COARSER = [0.35, 0.5, Math.SQRT1_2];
/** The blur varies if kernels of their own make the regions this much sparser: the corners at first, and then all. */
const VARIES = { corners: 0.007, all: 0.009 };
/** A region with few edges can fit a kernel that is far too large. One over this many times the frame's is not believed. */
const MOST_GROWTH = 2.5;
/** Where the blur varies much, the frame's kernel shrinks to what all regions share. So it counts as at least this long. */
const LEAST_EXTENT = 10;

interface Region extends Grid {
  readonly centre: Point;
}

/** A region's search, and how much sparser it makes the region than the frame's kernel does. */
interface Local {
  readonly track: Track;
  readonly gain: number;
}

/** Takes a region's search to a scale. With no search so far, it starts from the frame's. */
function searchedIn(
  frame: Frame,
  whole: Track,
  region: Region,
  sofar: Local | undefined,
  scale: number,
  search: Search,
): Promise<Local> {
  const most = sofar ? MOST_SIDE.later : MOST_SIDE.first;
  return withBackend(search, async (backend) => {
    const viewAt = (share: number): Promise<Luminance> => {
      const [width, height] = (['width', 'height'] as const).map((side) =>
        Math.floor(share * Math.min(most, scale * Math.min(region[side], frame[side]))),
      );
      return painted(
        backend,
        frame.view({ scale: share * scale, grid: { width, height }, centres: [region.centre] }),
      );
    };
    let track = sofar?.track ?? { ...whole, lambda: 500, smoothness: 1, firmness: undefined, isQuick: true };
    for (const share of sofar ? [] : COARSER)
      track = await advanced(backend, track, await viewAt(share), share * scale, search);
    const view = await viewAt(1);
    track = await advanced(backend, track, view, scale, search);
    if (scale === whole.scale)
      track = await refined(backend, track, view, noiseAt(frame, scale, search), search);
    const shared = kernelAt(whole.kernel, scale / whole.scale);
    if (
      Math.max(...extentOf(track.kernel)) >
      MOST_GROWTH * Math.max(LEAST_EXTENT * scale, ...extentOf(shared))
    )
      return { track, gain: 0 };
    const sparsity = await sparsityIn(backend, view, Math.max(track.kernel.width, shared.width));
    return { track, gain: Math.max(0, mean(await sparsity(track.kernel)) - mean(await sparsity(shared))) };
  });
}

/** One region among several can gain by chance, so it counts for no more than the next best. */
function meanGainOf(locals: readonly Local[]): number {
  const gains = locals.map(({ gain }) => gain).sort((a, b) => b - a);
  return mean(gains.length > 2 ? [gains[1], ...gains.slice(1)] : gains);
}

/** How many regions fit across the frame, and how many down. */
function cellsOf({ width, height }: Frame, whole: Track): number[] {
  const cell = Math.max(LEAST_CELL.pixels, LEAST_CELL.kernels * Math.max(...extentOf(fullSized(whole))));
  return [width, height].map((side) => clamp(Math.floor(side / cell), 1, MOST_CELLS));
}

/** Undefined where one kernel serves the whole frame as well. */
export async function findField(frame: Frame, whole: Track, search: Search): Promise<PsfField | undefined> {
  const psf = fullSized(whole);
  const extent = Math.max(...extentOf(psf));
  const [columns, rows] = cellsOf(frame, whole);
  if (columns * rows === 1) return undefined;
  const regions = range(columns * rows).map((i) => ({
    centre: {
      x: (((i % columns) + 0.5) * frame.width) / columns,
      y: ((Math.floor(i / columns) + 0.5) * frame.height) / rows,
    },
    width: (OVERLAP * frame.width) / columns,
    height: (OVERLAP * frame.height) / rows,
  }));
  const steps = Math.max(0, Math.round(Math.log((whole.scale * extent) / FIRST_EXTENT) / Math.log(RATIO)));
  const [first, ...later] = range(steps + 1).map((step) => whole.scale / RATIO ** (steps - step));
  const locals: Local[] = [];
  // The corners differ most, so they tell whether the rest is worth the time.
  const corners = [...new Set([0, columns - 1, (rows - 1) * columns, rows * columns - 1])];
  for (const i of corners) locals[i] = await searchedIn(frame, whole, regions[i], undefined, first, search);
  if (meanGainOf(corners.map((i) => locals[i])) < VARIES.corners) return undefined;
  for (const [i, region] of regions.entries()) {
    locals[i] ??= await searchedIn(frame, whole, region, undefined, first, search);
    for (const scale of later) locals[i] = await searchedIn(frame, whole, region, locals[i], scale, search);
  }
  if (search.budget.isSpent || meanGainOf(locals) < VARIES.all) return undefined;
  return { columns, rows, psfs: locals.map(({ track, gain }) => (gain > 0 ? fullSized(track) : psf)) };
}
