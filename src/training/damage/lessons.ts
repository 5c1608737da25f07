// A damaged patch as a network is shown it, with the answer that it should give.
import { type Backend, type Field, upload } from '../../backends/backend.js';
import type { Planar, Samples } from '../../backends/shape.js';
import { decorrelate } from '../../image/colour.js';
import { activityOf, bandsOf, MAP_CELL, pyramidOf } from '../../models/network/bands.js';
import {
  type Damage,
  faintnessOf,
  GREY_GAIN,
  LEAST_SHARE,
  readerConditions,
  restorerConditions,
  unitsOf,
} from '../../models/network/damage.js';
import { OCTAVES, sigmaOf } from '../../models/noise-profile.js';
import { clamp, mean, range } from '../../util/numbers.js';
import type { Random } from '../../util/random.js';
import { added } from '../network/examples.js';
import { halved } from '../patches.js';
import { mapped, planesIn, softened } from './fields.js';
import type { Case } from './histories.js';

export interface Lesson {
  readonly side: number;
  /** How many planes of the answer count. */
  readonly planes: number;
  readonly conditions: readonly number[];
  readonly inputs: readonly Samples[];
  readonly answer: Samples;
  readonly faintness: number;
}

function asOpponent(patch: Planar): Planar {
  if (patch.planes === 3) return decorrelate(patch);
  const data = new Float32Array(3 * patch.data.length);
  data.set(mapped(patch, (level) => GREY_GAIN * level).data);
  return { ...patch, planes: 3, data };
}

/** The root of the mean product of two patches' Haar details, by plane and octave. For a patch and itself that is its deviation. */
export function sharedLevels(first: Planar, second: Planar): number[][] {
  const octaves = range(OCTAVES).map((octave) => {
    const [coarseFirst, coarseSecond] = [halved(first), halved(second)];
    const products = (a: Planar, b: Planar): number[] =>
      planesIn(a).map((plane, i) => {
        const other = planesIn(b)[i];
        let sum = 0;
        for (let k = 0; k < plane.length; k++) sum += plane[k] * other[k];
        return sum / plane.length;
      });
    const [fine, coarse] = [products(first, second), products(coarseFirst, coarseSecond)];
    [first, second] = [coarseFirst, coarseSecond];
    return fine.map((product, i) => 2 ** octave * Math.sqrt(Math.max(0, product - coarse[i]) / 0.75));
  });
  return range(first.planes).map((plane) => octaves.map((levels) => levels[plane]));
}

/** The noise that is still there after compression. The rest of the error is JPEG's own. */
function noiseLevels({ clean, damaged, noise, jpeg, isWhite }: Case): number[][] {
  const own = asOpponent(noise);
  const levels = sharedLevels(own, jpeg ? asOpponent(added(damaged, clean, -1)) : own);
  return isWhite ? levels.map((plane) => Array(OCTAVES).fill(sigmaOf({ levels: [plane] }))) : levels;
}

const clipsOf = ({ isClipped }: Case) => (isClipped ? { low: 0, high: 255 } : {});

/** The answer is the error, in units of the damage. */
export async function restorerLesson(backend: Backend, given: Case, random: Random): Promise<Lesson> {
  const { clean, damaged, jpeg, isWhite } = given;
  // An analysis is only this sure.
  const [common, each] = isWhite ? [0.025, 0] : [0.17, 0.12];
  const error = common * random.normal();
  const damage: Damage = {
    levels: noiseLevels(given).map((plane, i) => {
      const own = error + each * random.normal();
      return plane.map(
        (level) => (level + (i === 0 && !jpeg ? 0.2 : 0)) * Math.exp(own + each * random.normal()),
      );
    }),
    isWhite,
    isGrey: clean.planes === 1,
    contrast: 255 * (isWhite || jpeg ? random.logUniform(0.85, 1.1) : random.logUniform(0.5, 1.2)),
    jpeg,
  };
  const units = unitsOf(damage);
  const pyramid = pyramidOf(upload(backend, asOpponent(damaged)), 'periodic');
  return {
    side: clean.width,
    planes: clean.planes,
    conditions: restorerConditions(damage),
    inputs: await backend.read(bandsOf(pyramid, { units, isAligned: true, clips: clipsOf(given) })),
    answer: mapped(asOpponent(added(damaged, clean, -1)), (value) => value / units[0]).data,
    faintness: faintnessOf(damage),
  };
}

function inCells(patch: Planar, side: number): Planar {
  return patch.width === side ? patch : inCells(halved(patch), side);
}

/** The answer is the noise in each cell, as `READINGS` lists it, against how busy the picture is there. */
export async function readerLesson(backend: Backend, given: Case, random: Random): Promise<Lesson> {
  const { clean, damaged, noise, jpeg, isWhite } = given;
  const contrast = 255 * (jpeg || random.chance(0.5) ? 1 : random.logUniform(0.35, 1.3));
  const [least, side] = [LEAST_SHARE * contrast, clean.width / MAP_CELL];
  const pyramid = pyramidOf(upload(backend, asOpponent(damaged)), 'periodic');
  const units: Field = activityOf(pyramid, contrast, least, 'periodic');
  const [activity, ...inputs] = await backend.read([
    units,
    ...bandsOf(pyramid, { units, isAligned: false, clips: clipsOf(given) }),
  ]);
  const busyness = activity.subarray(0, side * side);

  const error = jpeg ? added(damaged, clean, -1) : noise;
  const cells = inCells(
    mapped(noise, (value, i) => value * error.data[i]),
    side,
  );
  const powers = planesIn(mapped(softened(cells, 0.8), (power) => Math.max(0, power)));
  const overall = busyness.map((_, i) => mean(powers.map((plane) => plane[i])));
  const usual = mean(overall) + 1e-9;
  const against = (level: (cell: number) => number): number[] =>
    Array.from(busyness, (unit, cell) => clamp(Math.log((level(cell) + least) / unit), -6, 3));
  const answer = [
    ...noiseLevels(given)
      .flat()
      .map((level) => against((cell) => level * Math.sqrt(overall[cell] / usual))),
    ...range(3).map((channel) => against((cell) => Math.sqrt(powers[channel % powers.length][cell]))),
    Array(side * side).fill(Number(isWhite)),
  ];
  const conditions = readerConditions({ isGrey: clean.planes === 1, jpeg });
  return {
    side: clean.width,
    planes: 3,
    conditions,
    inputs,
    answer: Float32Array.from(answer.flat()),
    faintness: 0,
  };
}
