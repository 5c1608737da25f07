// The noise levels of a simulated patch, as they are and as an analysis would estimate them.
import type { Planar } from '../../backends/shape.js';
import { decorrelate } from '../../image/colour.js';
import { halved } from '../../image/planes.js';
import type { History } from '../../models/history.js';
import { GREY_GAIN } from '../../models/network/damage.js';
import { OCTAVES, sigmaOf } from '../../models/noise.js';
import { clamp, dotProduct, range } from '../../util/numbers.js';
import type { Random } from '../../util/random.js';
import { added, blankLike, planesIn, scaled } from './arithmetic.js';
import type { Simulation } from './histories.js';

/** A patch in three opponent colours. Grey is taken as three equal channels. */
export function inOpponentColours(patch: Planar): Planar {
  if (patch.planes === 3) return decorrelate(patch);
  const result = blankLike(patch, 3);
  result.data.set(scaled(patch, GREY_GAIN).data);
  return result;
}

/** The mean product of two patches in each plane, at full size and after each halving. */
function meanProducts(first: Planar, second: Planar, halvings: number): number[][] {
  const others = planesIn(second);
  const products = planesIn(first).map((plane, i) => dotProduct(plane, others[i]) / plane.length);
  if (halvings === 0) return [products];
  const half = halved(first);
  return [products, ...meanProducts(half, second === first ? half : halved(second), halvings - 1)];
}

/** The root of the covariance of two patches' Haar details, by plane and octave. For a patch and itself it is the sigma. */
export function sharedLevels(first: Planar, second: Planar): number[][] {
  const products = meanProducts(first, second, OCTAVES);
  // The details of an octave hold what the next halving loses, in three of its four coefficients.
  const levelAt = (plane: number, octave: number): number =>
    2 ** octave * Math.sqrt(Math.max(0, products[octave][plane] - products[octave + 1][plane]) / 0.75);
  return range(first.planes).map((plane) => range(OCTAVES).map((octave) => levelAt(plane, octave)));
}

/** The levels of the noise that is still there after compression. The rest of the error is JPEG's own. */
export function trueLevels({ clean, damaged, noise, jpeg, history, isWhite }: Simulation): number[][] {
  const own = inOpponentColours(noise);
  const levels = sharedLevels(own, jpeg || history ? inOpponentColours(added(damaged, clean, -1)) : own);
  return isWhite ? levels.map((plane) => Array(OCTAVES).fill(sigmaOf({ levels: [plane] }))) : levels;
}

/** The true levels, as wrong as an analysis has them: by a factor for all, one for each colour and one for each octave. */
export function estimatedLevels(simulation: Simulation, random: Random): number[][] {
  const { isWhite, jpeg, history } = simulation;
  const commonError = (isWhite ? 0.025 : 0.17) * random.normal();
  const spread = isWhite ? 0 : 0.12;
  return trueLevels(simulation).map((plane, i) => {
    const error = commonError + spread * random.normal();
    // An analysis always finds a little noise in the brightness, if only that of rounding.
    const floor = i === 0 && !jpeg && !history ? 0.2 : 0;
    return plane.map((level) => (level + floor) * Math.exp(error + spread * random.normal()));
  });
}

/** The true history, as wrong as an analysis has it. What came after a recovered JPEG is known from its file. */
export function estimatedHistory({ history }: Simulation, random: Random): History | undefined {
  if (!history || history.isLater) return history;
  return {
    unit: history.unit * Math.exp(0.17 * random.normal()),
    smoothing: clamp(history.smoothing + 0.15 * random.normal(), 0, 1),
    enlargement: Math.max(1, history.enlargement * Math.exp(0.1 * random.normal())),
  };
}
