// How far what came after an earlier compression has moved its coefficients. The numbers are fitted to the errors in
// training pictures that were compressed, resized by ImageMagick and compressed again.
import { BLOCK, FREQUENCIES } from '../../image/jpeg-coding.js';
import { range } from '../../util/numbers.js';
import { type Disturbance, ROUNDING } from './evidence.js';
import type { Table } from './standard-tables.js';

const CLIPPING = 12;
/** The deviation that a later step causes, as a share of it. Rounding alone would give 0.29, but small values all go to zero. */
const PER_STEP = 0.36;
/** Frequencies from this one up, on either lattice, are too weakened by a resizing to be read. */
const WEAKENED = 5.8;
/** Resizers that truncate darken a picture by half a level, which is 4 in a block's first coefficient. */
const TRUNCATION = 2.5;
/** The deviations that are tried for what no known steps explain, in levels. */
const UNKNOWN = { afterJpeg: [2], otherwise: [1.5, 3] };
/** That deviation, and the leak at any scale: with a good filter, and with one that aliases or with an unknown codec. */
const RESIZERS = [
  { unknown: 0.8, leak: 0 },
  { unknown: 2, leak: 0.085 },
];

const frequenciesOf = (k: number): number[] => [k % BLOCK, Math.floor(k / BLOCK)];

/** After a compression with the steps `later` on the same grid. */
export function onSameGrid(later: Table): Disturbance {
  return { rounding: ROUNDING.luma, clipping: CLIPPING, later };
}

/**
 * The deviation at each frequency of a lattice whose pixels are `scale` of today's, from a compression of today's with the
 * steps `later`, and from `unknown` levels of other error.
 */
export function noiseOn(scale: number, later: Table | undefined, unknown: number): Table {
  return range(FREQUENCIES).map((k) => {
    const [u, v] = frequenciesOf(k).map((frequency) => Math.min(BLOCK - 1, Math.round(frequency / scale)));
    return Math.hypot(unknown, (PER_STEP * (later?.[v * BLOCK + u] ?? 0)) / scale);
  });
}

/** The likely disturbances after a JPEG compression on another grid, or after one by an unknown codec. */
export function onOtherGrid(later: Table | undefined): Disturbance[] {
  return (later ? UNKNOWN.afterJpeg : UNKNOWN.otherwise).map((unknown) => ({
    rounding: ROUNDING.luma,
    clipping: CLIPPING,
    noise: noiseOn(1, later, unknown),
  }));
}

/** Shrinking loses the sharpness of the blocks' edges, and more so the smaller it makes them. */
const leakOfShrinking = (scale: number): number => 0.012 * Math.exp(9 * Math.max(0, 1 - scale));
const leakGainAt = (frequency: number): number => 1 + (frequency / 2.2) ** 2;

/** The likely disturbances after a resizing, and perhaps a JPEG compression with the steps `later`. */
export function afterResizing(scale: number, later: Table | undefined): Disturbance[] {
  const finest = range(FREQUENCIES).map((k) => Math.max(...frequenciesOf(k)));
  return RESIZERS.map(({ unknown, leak }) => ({
    rounding: ROUNDING.luma,
    clipping: CLIPPING,
    noise: noiseOn(scale, later, unknown).map((deviation, k) => {
      if (finest[k] >= WEAKENED * Math.min(1, scale)) return Number.POSITIVE_INFINITY;
      return k === 0 ? Math.hypot(deviation, TRUNCATION) : deviation;
    }),
    leak: finest.map((frequency) => (leak + leakOfShrinking(scale)) * leakGainAt(frequency)),
  }));
}
