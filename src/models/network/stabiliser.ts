import formulas from '../../../shaders/stages.wgsl';
import { type Planes, times } from '../../backends/formula/expression.js';
import { formula } from '../../backends/formula/translate.js';
import { gainAt, type NoiseProfile } from '../../image/noise-profile.js';
import { range, total } from '../../util/numbers.js';

const bent = formula(formulas, 'bent');
const PIECES = 8;

type Curve = (planes: Planes) => Planes;

function curve(slopes: readonly number[], knots: readonly number[]): Curve {
  return (planes) =>
    knots.reduce(
      (sum, knot, i) => bent.each(sum, planes, knot, slopes[i + 1] - slopes[i]),
      times(slopes[0], planes),
    );
}

/** A tone curve under which noise is as strong at every brightness, and its inverse. Its slope is one over the gain. */
export function stabiliser({ gains, white }: NoiseProfile): { even: Curve; undo: Curve } {
  if (gains.every((gain) => gain === 1)) return { even: (planes) => planes, undo: (planes) => planes };
  const inPieces = range(PIECES).map((piece) => gainAt(gains, (piece + 0.5) / PIECES));
  const [slopes, width] = [inPieces.map((gain) => 1 / gain), white / PIECES];
  const ends = range(PIECES).slice(1);
  return {
    even: curve(
      slopes,
      ends.map((end) => end * width),
    ),
    undo: curve(
      inPieces,
      ends.map((end) => total(slopes.slice(0, end)) * width),
    ),
  };
}
