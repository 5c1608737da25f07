// The inputs of the restorer and the noise reader: three bands of a Laplacian pyramid, in units of the damage. Further
// planes say where JPEG's blocks lie, and where the picture is clipped.
import formulas from '../../../shaders/bands.wgsl';
import type { Field } from '../../backends/backend.js';
import { computed } from '../../backends/computed.js';
import {
  constant,
  type Expr,
  minus,
  type Planes,
  planesOf,
  squaredNorm,
  sum,
  times,
  toExpr,
} from '../../backends/formula/expression.js';
import { formulasOf } from '../../backends/formula/translate.js';
import { byKernel } from '../../backends/intermediate.js';
import { evenMargins, extension } from '../../operators/border.js';
import { opponent } from '../../operators/colour.js';
import { halfOf, halved, repeated } from '../../operators/scales.js';
import { range } from '../../util/numbers.js';
import { GREY_GAIN } from './damage.js';
import type { Input } from './graph.js';

const { band, nearness, placeInBlock, rootAbove, logShare, snapped, unlessFlat } = formulasOf(formulas);

/** A picture's sides must be multiples of this, which is the side of a JPEG block of subsampled colour. */
export const BLOCK_SIDE = 16;
/** A map of units has a pixel for each square of this side. */
export const MAP_CELL = 8;
/** No sample of a band is larger, because shaders/bands.wgsl clamps them. */
export const BAND_BOUND = 32;
/** The inputs that `bandsOf` makes, in its order. */
export const BANDS: readonly Input[] = [
  { name: 'fine', channels: 4, scale: 1 },
  { name: 'middle', channels: 8, scale: 1 / 2 },
  { name: 'coarse', channels: 4, scale: 1 / 4 },
];
const SCALES = BANDS.length;
/** A place counts as flat if its detail is under this share of the contrast. */
const FLAT = 1e-4;

const BINOMIAL = {
  width: 3,
  height: 3,
  planes: 1,
  data: Float64Array.of(1, 2, 1, 2, 4, 2, 1, 2, 1).map((tap) => tap / 16),
};

/** Training takes its patches to be periodic. */
export type Edge = 'mirror' | 'periodic';

/** The weighted mean of the 3x3 pixels around each. */
export function smoothed(planes: Planes, edge: Edge): Planes {
  return byKernel(extension(edge, evenMargins(1)).apply(planes), ({ width, height }) => ({
    kernel: { kind: 'correlate', filter: BINOMIAL },
    width: width - 2,
    height: height - 2,
  }));
}

/** The mean of each 2x2 block, after `map`. */
export const shrunk = (from: Field, map: (planes: Planes) => Planes = (planes) => planes): Field =>
  computed(from, (planes) => times(constant(0.25), halved(map(planes))), halfOf(from));

/** RGB or grey as the three planes that a network takes. */
export function asOpponent(planes: Planes): Planes {
  return planes.length === 3
    ? opponent(3).apply(planes)
    : [...times(constant(GREY_GAIN), planes), constant(0), constant(0)];
}

/** The picture without the last bits of its samples, which depend on the type that they came in. */
export function tidied(planes: Planes, contrast: number): Planes {
  return snapped.each(planes, 2 ** (Math.round(Math.log2(contrast)) - 20));
}

/** The picture at four sizes, and at each but the first the mean around each pixel. */
export interface Pyramid {
  readonly levels: readonly Field[];
  readonly means: readonly Field[];
}

/** The picture is in opponent colours. */
export function pyramidOf(picture: Field, edge: Edge): Pyramid {
  const levels = [picture];
  for (const scale of range(SCALES)) levels.push(shrunk(levels[scale]));
  return {
    levels,
    means: levels.slice(1).map((level) => computed(level, (planes) => smoothed(planes, edge))),
  };
}

/** What goes into the bands besides the picture. */
export interface Setting {
  /**
   * The damage's size and one more number. They are the same everywhere, or two planes with a pixel for each `MAP_CELL`.
   * For the restorer, that is JPEG's share of the damage, and for the reader it is the size against the contrast.
   */
  readonly units: readonly [unit: number, extra: number] | Field;
  /** Whether JPEG's blocks start at the picture's corner. */
  readonly isAligned: boolean;
  /** The levels at which red, green and blue are cut off, if they are. */
  readonly clips: { readonly low?: Expr | number; readonly high?: Expr | number };
}

/** The two planes of `units`, at a scale from 0 for full size. */
function unitsAt(units: Setting['units'], scale: number): Planes {
  if (!('backend' in units)) return units.map(toExpr);
  return range(SCALES - scale).reduce(repeated, planesOf(units));
}

/** A field for each of `BANDS`. */
export function bandsOf({ levels, means }: Pyramid, { units, isAligned, clips }: Setting): Field[] {
  const colours = opponent(3).adjoint(planesOf(means[0]));
  const clipping = (unit: Expr, clip: Expr | number | undefined): Planes =>
    times(Number(clip !== undefined), nearness.each(colours, clip ?? 0, unit));
  return range(SCALES).map((scale) =>
    computed(levels[scale], (planes) => {
      const [unit, extra] = unitsAt(units, scale);
      const detail = band.each(planes, repeated(planesOf(means[scale])), unit);
      if (scale !== 1)
        return [...detail, placeInBlock(times(Number(isAligned), [extra])[0], Number(scale === 0))];
      return [...detail, ...minus(clipping(unit, clips.low), clipping(unit, clips.high)), extra, constant(0)];
    }),
  );
}

export function byInputName(bands: readonly Field[]): Record<string, Field> {
  return Object.fromEntries(BANDS.map(({ name }, i) => [name, bands[i]]));
}

/** What a unit of the network's output is at each `MAP_CELL`: that of the damage, but 0 where the picture is flat. */
export function outputUnits(bands: readonly Field[], units: Setting['units'], contrast: number): Field {
  const energy = bands.reduce<Field | undefined>(
    (finer, field) =>
      shrunk(field, (planes) => [sum([squaredNorm(planes.slice(0, 3)), ...(finer ? planesOf(finer) : [])])]),
    undefined,
  ) as Field;
  return computed(energy, (planes) =>
    unlessFlat.each(unitsAt(units, SCALES)[0], smoothed(planes, 'mirror'), FLAT * contrast),
  );
}

/** Units for a picture whose damage is not known yet: how busy it is at each place, and how that compares with its contrast. */
export function activityOf({ levels, means }: Pyramid, contrast: number, least: number, edge: Edge): Field {
  const energy = (scale: number, planes: Planes): Planes => [
    squaredNorm(minus(planes, repeated(planesOf(means[scale])))),
  ];
  const fine = shrunk(levels[0], (planes) => energy(0, planes));
  const both = shrunk(shrunk(levels[1], (planes) => [sum([...energy(1, planes), ...planesOf(fine)])]));
  return computed(both, (planes) => {
    const unit = rootAbove(times(constant(0.5), smoothed(planes, edge))[0], least);
    return [unit, logShare(unit, contrast)];
  });
}
