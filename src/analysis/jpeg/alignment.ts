// Moves an earlier lattice by parts of a pixel, to where its blocks are most like JPEG's.
import { BLOCK, FREQUENCIES } from '../../image/jpeg-coding.js';
import type { BlockGrid } from '../../models/jpeg/transform.js';
import type { AxisResizing, Resizing } from '../../operators/resample.js';
import { range, total } from '../../util/numbers.js';
import { blocksAt } from './blocks.js';
import type { Plane } from './plane.js';
import { type Filter, ResampledPlane } from './resampled-plane.js';
import type { Spot } from './spots.js';
import type { Table } from './standard-tables.js';

export const AT_ORIGIN: BlockGrid = { subsampling: [1, 1], left: 0, top: 0 };

/** How unlike JPEG's a block's coefficients are, as a negative log-likelihood. */
export type Misfit = (coefficients: Float32Array) => number;

/**
 * Σ log(1 + (miss / noise)²), where the miss is from the nearest multiple of the step. With no table it is from zero,
 * where a coarse compression leaves most coefficients.
 */
export function misfitTo(noise: Table, table?: Table): Misfit {
  const precisions = Float64Array.from(noise, (deviation, k) => (table || k > 0 ? 1 / deviation ** 2 : 0));
  const steps = Float64Array.from(table ?? noise);
  const inverses = steps.map((step) => (table ? 1 / step : 0));
  return (coefficients) => {
    let product = 1;
    for (let k = 0; k < FREQUENCIES; k++) {
      if (precisions[k] === 0) continue;
      const miss = coefficients[k] - steps[k] * Math.floor(coefficients[k] * inverses[k] + 0.5);
      product *= 1 + miss * miss * precisions[k];
    }
    return Math.log(product);
  };
}

/** The places in today's picture whose blocks are examined, and how. */
export interface Probe {
  readonly luma: Plane;
  readonly spots: readonly Spot[];
  readonly filter: Filter;
  readonly misfit: Misfit;
}

interface Curve {
  /** The block's earlier pixel. */
  readonly spot: Spot;
  readonly misfits: number[];
}

/** The misfit of the same blocks on each of several lattices. Those that some lattice lacks are left out. */
function curvesOver({ luma, spots, filter, misfit }: Probe, lattices: readonly Resizing[]): Curve[] {
  const planes = lattices.map((lattice) => new ResampledPlane(luma, lattice, filter));
  const own = spots.map((spot) => planes[planes.length >> 1].spotAt(spot));
  const misfits = new Map(own.map((spot) => [spot, [] as number[]]));
  for (const plane of planes)
    for (const { spot, coefficients } of blocksAt(plane, AT_ORIGIN, own))
      misfits.get(spot)?.push(misfit(coefficients));
  return [...misfits]
    .filter(([, each]) => each.length === lattices.length && Number.isFinite(total(each)))
    .map(([spot, each]) => ({ spot, misfits: each }));
}

const shifted = ({ scale, offset }: AxisResizing, pixels: number): AxisResizing => ({
  scale,
  offset: offset + pixels * scale,
});

/** By how many standard errors the blocks fit better on a lattice than half a block from it. */
export function prominenceOf(probe: Probe, resizing: Resizing): number {
  const astride = { across: shifted(resizing.across, BLOCK / 2), down: shifted(resizing.down, BLOCK / 2) };
  const gains = curvesOver(probe, [astride, resizing]).map(({ misfits: [off, on] }) => off - on);
  return total(gains) / Math.hypot(...gains) || 0;
}

const SHIFTS = [-2, -1, 0, 1, 2];

/** A curve's value between its shifts, by the parabola through the nearest three. */
function between(misfits: ArrayLike<number>, shift: number): number {
  const nearest = shift < -0.5 ? 1 : shift > 0.5 ? 3 : 2;
  const t = shift + 2 - nearest;
  const before = misfits[nearest - 1];
  const after = misfits[nearest + 1];
  return misfits[nearest] + (t / 2) * (after - before + t * (after + before - 2 * misfits[nearest]));
}

/** Blocks are pooled in this many bands along the axis. */
const BANDS = 12;
const TRIALS = range(33).map((i) => (i - 16) / 8);

/** Finds the shifts at the axis's two ends, of up to two `step`s, that give the least misfit in between. */
function alignedAlong(axis: keyof Resizing, probe: Probe, resizing: Resizing, step: number): AxisResizing {
  const { scale, offset } = resizing[axis];
  const length = ((axis === 'across' ? probe.luma.width : probe.luma.height) - offset) / scale;
  const lattices = SHIFTS.map((shift) => ({ ...resizing, [axis]: shifted(resizing[axis], shift * step) }));
  const bands = range(BANDS).map(() => new Float64Array(SHIFTS.length));
  for (const { spot, misfits } of curvesOver(probe, lattices)) {
    const band = Math.min(BANDS - 1, Math.floor((BANDS * (axis === 'across' ? spot.x : spot.y)) / length));
    for (const [i, misfit] of misfits.entries()) bands[band][i] += misfit;
  }
  let best = { first: 0, last: 0, sum: total(bands.map((band) => between(band, 0))) };
  for (const first of TRIALS) {
    for (const last of TRIALS) {
      let sum = 0;
      for (let i = 0; i < BANDS; i++) sum += between(bands[i], first + ((last - first) * (i + 0.5)) / BANDS);
      if (sum < best.sum) best = { first, last, sum };
    }
  }
  return {
    scale: scale * (1 + ((best.last - best.first) * step) / length),
    offset: offset + best.first * step * scale,
  };
}

/** The lattice within two `step`s of a given one, in earlier pixels, on which the blocks fit best. */
export function aligned(probe: Probe, resizing: Resizing, step: number): Resizing {
  const across = alignedAlong('across', probe, resizing, step);
  return { across, down: alignedAlong('down', probe, { ...resizing, across }, step) };
}
