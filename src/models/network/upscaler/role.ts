// What the upscaler takes and gives. It predicts what cubic interpolation lacks, in three opponent colours.
import formulas from '../../../../shaders/bands.wgsl';
import type { Field } from '../../../backends/backend.js';
import { computed } from '../../../backends/computed.js';
import { planesOf } from '../../../backends/formula/expression.js';
import { formulasOf } from '../../../backends/formula/translate.js';
import { range } from '../../../util/numbers.js';
import { type Edge, smoothed } from '../bands.js';
import type { Input } from '../graph.js';

const { band } = formulasOf(formulas);

export const DETAIL: Input = { name: 'detail', channels: 6, scale: 1 };
/** The network's outputs, by the factor that each enlarges by. */
export const OUTPUTS = { 2: 'doubled', 4: 'quadrupled' } as const;
/** The input and the outputs are in units of this share of the contrast. */
export const DETAIL_UNIT = 12 / 255;
/** The coarser band of the input is the difference that this many more smoothings make. */
const SMOOTHINGS = 3;

export interface Mending {
  readonly isGrey: boolean;
  /** The size of the damage that was removed before, as a share of the contrast. What is left of it must not be sharpened. */
  readonly damage: number;
  /** Compression's share of that damage. */
  readonly compression: number;
}

export const UPSCALER_CONDITIONS = 5;

export function upscalerConditions({ isGrey, damage, compression }: Mending): number[] {
  const size = Math.log1p((255 * damage) / 6);
  return [1, Number(isGrey), Math.min(1, 3 * size), size, size * compression];
}

/** Two bands of a picture in opponent colours. Both are 0 where it is flat, whatever its level. */
export function detailOf(picture: Field, unit: number, edge: Edge): Field {
  const mean = computed(picture, (planes) => smoothed(planes, edge));
  const widerMean = range(SMOOTHINGS).reduce(
    (field) => computed(field, (planes) => smoothed(planes, edge)),
    mean,
  );
  return computed(picture, (planes) => [
    ...band.each(planes, planesOf(mean), unit),
    ...band.each(planesOf(mean), planesOf(widerMean), unit),
  ]);
}
