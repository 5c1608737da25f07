// The conditions of the restorer and the noise reader: numbers that describe a whole picture, whatever its units.
import type { JpegCoding } from '../../image/jpeg-coding.js';
import { clamp, mean, range, rootMeanSquare } from '../../util/numbers.js';
import { type History, NO_HISTORY } from '../history.js';
import { OCTAVES } from '../noise.js';

/** Grey goes through a network as three equal channels, which makes its brightness this much larger. */
export const GREY_GAIN = Math.sqrt(3);

export type Quantisation = Pick<JpegCoding, 'tables' | 'subsampling'>;

export interface Conditioning {
  /** The noise in three opponent colours, by octave. Grey has zeros in the last two. */
  readonly levels: readonly (readonly number[])[];
  /** Whether the noise is known to be white. The levels of other noise are less certain. */
  readonly isWhite: boolean;
  readonly isGrey: boolean;
  /** The range of levels from black to white. */
  readonly contrast: number;
  readonly jpeg?: Quantisation;
  readonly history?: History;
}

/** The edges of the bands of JPEG's frequencies in brightness, as sums of a coefficient's row and column. */
const LUMA_BANDS = [0, 3, 5, 8, 15];
/** Colour has fewer bands, which leave out its finest frequencies. */
const COLOUR_BANDS = [0, 2, 6];

/** A table's mean step in each band. */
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

/** The `jpegUnit` of quality 92. A finer JPEG does nothing that can be seen. */
export const FINE_JPEG = 2.75;

export function noiseUnit(levels: Conditioning['levels']): number {
  return Math.max(...levels.map(rootMeanSquare));
}

/** The damage's size, and JPEG's share of it. */
type Units = [unit: number, share: number];

/** Gives the units where the noise is `gain` times its usual level. */
export function unitsByGain({ levels, jpeg, history }: Conditioning): (gain: number) => Units {
  const ofNoise = noiseUnit(levels);
  const ofJpeg = jpegUnit(jpeg);
  const ofHistory = history?.unit ?? 0;
  return (gain) => {
    const unit = Math.max(1e-20, Math.sqrt((gain * ofNoise) ** 2 + ofJpeg ** 2 + ofHistory ** 2));
    return [unit, ofJpeg / unit];
  };
}

export const unitsOf = (damage: Conditioning, gain: number = 1): Units => unitsByGain(damage)(gain);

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

export function restorerConditions(damage: Conditioning): number[] {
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

/** The restorer of histories takes these after the other restorer's. Where there is no history they are all 0. */
export function historyConditions(damage: Conditioning): number[] {
  const { unit, smoothing, enlargement, isLater = false } = damage.history ?? NO_HISTORY;
  const share = unit / unitsOf(damage)[0];
  return [share, share * smoothing, 1.5 * Math.log(enlargement), Number(isLater), share ** 2];
}

export function readerConditions({ isGrey, jpeg }: Pick<Conditioning, 'isGrey' | 'jpeg'>): number[] {
  return [1, Number(isGrey), Number(jpeg !== undefined), ...jpegConditions(jpeg, 4)];
}

export const CONDITION_COUNTS = { restorer: 3 * OCTAVES + 12, history: 3 * OCTAVES + 17, reader: 11 };

/** From 0 where the damage is a third of the contrast or more, to 1 where it is under a hundredth. */
export function faintnessOf(damage: Conditioning): number {
  return clamp(Math.log(damage.contrast / unitsOf(damage)[0] / 3) / Math.log(100 / 3), 0, 1);
}

/** The reader's levels are logarithms, which level off at this share of the contrast. */
export const LEAST_SHARE = 0.3 / 255;
/**
 * The reader's outputs: each opponent colour's octaves, the whole level of red, green and blue, and whether the noise is
 * white. Then whether the picture has a history, and if so the logarithm of its unit against `USUAL_HISTORY`, its
 * smoothing and the logarithm of its enlargement. Their uncertainties follow.
 */
export const READINGS = {
  octaves: 0,
  channels: 3 * OCTAVES,
  isWhite: 3 * OCTAVES + 3,
  hasHistory: 3 * OCTAVES + 4,
  historyUnit: 3 * OCTAVES + 5,
  smoothing: 3 * OCTAVES + 6,
  enlargement: 3 * OCTAVES + 7,
  count: 3 * OCTAVES + 8,
};
export const USUAL_HISTORY = 8;
