// What the restorer and the reader are told of a whole picture. Nothing in it depends on the picture's unit.
import type { JpegCoding } from '../../image/jpeg-coding.js';
import { clamp, mean, range, rootMeanSquare } from '../../util/numbers.js';
import { OCTAVES } from '../noise-profile.js';

/** Grey goes through a network as three equal channels, which makes its brightness this much larger. */
export const GREY_GAIN = Math.sqrt(3);

export type Quantisation = Pick<JpegCoding, 'tables' | 'subsampling'>;

export interface Damage {
  /** The noise in three opponent colours, by octave. Grey has zeros in the last two. */
  readonly levels: readonly (readonly number[])[];
  /** Whether the noise is known to be white. Other levels are less sure. */
  readonly isWhite: boolean;
  readonly isGrey: boolean;
  /** From black to white. */
  readonly contrast: number;
  readonly jpeg?: Quantisation;
}

/** Bands of JPEG's frequencies, by the sum of their two orders. */
const [LUMA_BANDS, COLOUR_BANDS] = [
  [0, 3, 5, 8, 15],
  [0, 2, 6],
];

function stepsIn(table: readonly number[], bounds: readonly number[]): number[] {
  const order = (k: number): number => (k & 7) + (k >> 3);
  return bounds
    .slice(1)
    .map((end, band) => mean(table.filter((_, k) => order(k) >= bounds[band] && order(k) < end)));
}

/** About the error that JPEG leaves in a photograph's brightness. */
export function jpegUnit(jpeg: Quantisation | undefined): number {
  return jpeg ? GREY_GAIN * stepsIn(jpeg.tables[0], [0, 5])[0] ** 0.55 : 0;
}

export function noiseUnit(levels: Damage['levels']): number {
  return Math.max(...levels.map(rootMeanSquare));
}

/** The damage's size, and JPEG's share of it, where the noise is `gain` times its usual level. */
export function unitsOf({ levels, jpeg }: Damage, gain: number = 1): [unit: number, share: number] {
  const unit = Math.max(1e-20, Math.hypot(gain * noiseUnit(levels), jpegUnit(jpeg)));
  return [unit, jpegUnit(jpeg) / unit];
}

function jpegConditions(jpeg: Quantisation | undefined, unit: number): number[] {
  if (!jpeg) return Array(8).fill(0);
  const [luma, blue, red] = jpeg.tables;
  const sizeOf = (step: number): number => 0.5 * Math.log1p(step / unit);
  const colour = blue?.map((step, k) => (step + red[k]) / 2);
  return [
    ...stepsIn(luma, LUMA_BANDS).map(sizeOf),
    ...(colour ? stepsIn(colour, COLOUR_BANDS).map(sizeOf) : [0, 0]),
    ...jpeg.subsampling.map((count) => Number(count > 1 && colour !== undefined)),
  ];
}

export function restorerConditions(damage: Damage): number[] {
  const [unit] = unitsOf(damage);
  return [
    1,
    ...range(3 * OCTAVES).map(
      (i) => Math.log1p((2 * damage.levels[Math.floor(i / OCTAVES)][i % OCTAVES]) / unit) - 0.6,
    ),
    0.6 * clamp(Math.log((16 * unit) / damage.contrast), -3.5, 2),
    Number(damage.isWhite),
    Number(damage.isGrey),
    ...jpegConditions(damage.jpeg, unit),
  ];
}

export function readerConditions({ isGrey, jpeg }: Pick<Damage, 'isGrey' | 'jpeg'>): number[] {
  return [1, Number(isGrey), Number(jpeg !== undefined), ...jpegConditions(jpeg, 4)];
}

export const CONDITION_COUNTS = { restorer: 3 * OCTAVES + 12, reader: 11 };

/** From 0 where the damage is a third of the contrast or more, to 1 where it is under a hundredth. */
export function faintnessOf(damage: Damage): number {
  return clamp(Math.log(damage.contrast / unitsOf(damage)[0] / 3) / Math.log(100 / 3), 0, 1);
}

/** The reader's levels are logarithms, which level off at this share of the contrast. */
export const LEAST_SHARE = 0.3 / 255;
/** The reader's outputs: each opponent colour's octaves, the whole level of red, green and blue, and whether it is white. Their doubts follow. */
export const READINGS = {
  octaves: 0,
  channels: 3 * OCTAVES,
  isWhite: 3 * OCTAVES + 3,
  count: 3 * OCTAVES + 4,
};
