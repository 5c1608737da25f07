import formulas from '../../../shaders/tones.wgsl';
import { type Expr, type Planes, times, toExpr } from '../../backends/formula/expression.js';
import { formulasOf } from '../../backends/formula/translate.js';
import { range, total } from '../../util/numbers.js';
import { gainAt, type Noise, type Photons, sigmaOf } from '../noise.js';

const { bent, rooted, unrooted } = formulasOf(formulas);
/** A measured curve is straight in this many pieces. */
const PIECES = 8;

type Curve = (planes: Planes) => Planes;

/** A tone curve under which noise is as strong at every brightness, and its inverse. Its slope is one over the gain. */
export interface Stabiliser {
  /** The variance-stabilising transform, which evens the noise out. */
  readonly even: Curve;
  readonly undo: Curve;
  readonly isStraight: boolean;
}

/** A piecewise linear curve through 0, whose slope changes at each knot. */
function curve(slopes: readonly number[], knots: readonly number[]): Curve {
  return (planes) =>
    knots.reduce(
      (sum, knot, i) => bent.each(sum, planes, knot, slopes[i + 1] - slopes[i]),
      times(slopes[0], planes),
    );
}

/** Anscombe's root, for any power. */
function forPhotons({ gain, offset, power, darkest }: Photons, sigma: number): Stabiliser {
  // A count of 0 is three eighths of a photon from where the root ends, however dark the ground is.
  const floor = Math.max(darkest - offset, (0.375 * gain) ** (1 / (2 - power)));
  const numbers = [darkest, floor, 1 - power / 2, (sigma * floor) / Math.sqrt(gain * floor ** power)];
  return {
    even: (planes) => rooted.each(planes, ...numbers),
    undo: (planes) => unrooted.each(planes, ...numbers),
    isStraight: false,
  };
}

export function stabiliser(noise: Noise): Stabiliser {
  const { gains, white, black = 0, photons } = noise;
  if (photons && sigmaOf(noise) > 0) return forPhotons(photons, sigmaOf(noise));
  if (gains.every((gain) => gain === 1))
    return { even: (planes) => planes, undo: (planes) => planes, isStraight: true };
  const inPieces = range(PIECES).map((piece) => gainAt(gains, (piece + 0.5) / PIECES));
  const slopes = inPieces.map((gain) => 1 / gain);
  const width = (white - black) / PIECES;
  const ends = range(PIECES).slice(1);
  return {
    even: curve(
      slopes,
      ends.map((end) => black + end * width),
    ),
    undo: curve(
      inPieces,
      ends.map((end) => slopes[0] * black + total(slopes.slice(0, end)) * width),
    ),
    isStraight: false,
  };
}

/** Where the clipping levels lie under the curve. */
export function evenClips(
  { even }: Stabiliser,
  { low, high }: Noise['clips'] = {},
): { low?: Expr; high?: Expr } {
  const evened = (clip?: number): Expr | undefined => (clip === undefined ? clip : even([toExpr(clip)])[0]);
  return { low: evened(low), high: evened(high) };
}
