// A network's three inputs: the picture's detail at full, half and quarter size, with what else it should know.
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
import { formula } from '../../backends/formula/translate.js';
import { byKernel } from '../../backends/intermediate.js';
import { evenMargins, extension } from '../../operators/border.js';
import { opponent } from '../../operators/colour.js';
import { halfOf, halved, repeated } from '../../operators/scales.js';
import { range } from '../../util/numbers.js';
import { GREY_GAIN } from './damage.js';

const [band, nearness, placeInBlock, rootAbove, logShare, snapped, unlessFlat] = [
  'band',
  'nearness',
  'place_in_block',
  'root_above',
  'log_share',
  'snapped',
  'unless_flat',
].map((name) => formula(formulas, name));

/** A picture's sides must be multiples of this: a block of subsampled colour. */
export const BLOCK_SIDE = 16;
/** A map of units has a pixel for each square of this side. */
export const MAP_CELL = 8;
/** No input is larger. It is also in the shader. */
export const BAND_BOUND = 32;
const SCALES = 3;
/** Detail under this share of the contrast is none. */
const FLAT = 1e-4;

const BINOMIAL = {
  width: 3,
  height: 3,
  planes: 1,
  data: Float64Array.of(1, 2, 1, 2, 4, 2, 1, 2, 1).map((tap) => tap / 16),
};

/** Training takes its patches to be periodic. */
export type Edge = 'mirror' | 'periodic';

export function smoothed(planes: Planes, edge: Edge): Planes {
  return byKernel(extension(edge, evenMargins(1)).apply(planes), ({ width, height }) => ({
    kernel: { kind: 'correlate', filter: BINOMIAL },
    width: width - 2,
    height: height - 2,
  }));
}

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

export interface Setting {
  /**
   * The damage's size and one more fact. They are the same everywhere, or two planes with a pixel for each `MAP_CELL`.
   * For the restorer, the fact is JPEG's share of the damage, from 0 to 1.
   */
  readonly units: readonly [unit: number, fact: number] | Field;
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

/** Fields of 4, 8 and 4 planes. */
export function bandsOf({ levels, means }: Pyramid, { units, isAligned, clips }: Setting): Field[] {
  const colours = opponent(3).adjoint(planesOf(means[0]));
  const clipping = (unit: Expr, clip: Expr | number | undefined): Planes =>
    times(Number(clip !== undefined), nearness.each(colours, clip ?? 0, unit));
  return range(SCALES).map((scale) =>
    computed(levels[scale], (planes) => {
      const [unit, fact] = unitsAt(units, scale);
      const detail = band.each(planes, repeated(planesOf(means[scale])), unit);
      if (scale !== 1)
        return [...detail, placeInBlock(times(Number(isAligned), [fact])[0], Number(scale === 0))];
      return [...detail, ...minus(clipping(unit, clips.low), clipping(unit, clips.high)), fact, constant(0)];
    }),
  );
}

/** What a unit of the network's answer is at each `MAP_CELL`: that of the damage, but 0 where the picture is flat. */
export function answerUnits(bands: readonly Field[], units: Setting['units'], contrast: number): Field {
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
