// Gives a smooth fill the grain of its surroundings, copied from the plainest place nearby that is about as bright.
import { type Field, zerosLike } from '../../backends/backend.js';
import { computed } from '../../backends/computed.js';
import {
  apply,
  constant,
  type Expr,
  minus,
  type Planes,
  planesOf,
  plus,
  squaredNorm,
  sum,
  times,
  toExpr,
} from '../../backends/formula/expression.js';
import { stored } from '../../backends/intermediate.js';
import { wholeOf } from '../../backends/shape.js';
import { gradient } from '../../operators/gradient.js';
import { blended } from '../../operators/scales.js';
import { range } from '../../util/numbers.js';
import { Random } from '../../util/random.js';
import { Matcher } from './matcher.js';

/** A larger difference from the shading, in deviations of the grain, is the picture's own detail. */
const MOST_DEVIATIONS = 3.5;
/** How much a source's slope counts against it, since an edge is no grain. */
const SLOPE = 4;
/** How much its difference in brightness counts, since grain varies with brightness. */
const BRIGHTNESS = 0.3;
const SEARCH = { penalty: 1e6, coherence: 0.3, remoteness: 0.02, favour: 1, radius: 24 };

/** `filled` is a whole picture, `free` is 1 where it was filled, and `grain` is the deviation in levels. */
export function withGrain(filled: Field, free: Expr, grain: number, seed: number): Field {
  const shading = computed(filled, (planes) => range(7).reduce((last) => stored(blended(last)), planes));
  const [brightness] = planesOf(computed(shading, (planes) => times(1 / planes.length, [sum(planes)])));
  const featuresWith = (slope: Expr): Field =>
    computed(shading, () => [slope, ...times(BRIGHTNESS, [brightness])]);
  const sources = featuresWith(times(SLOPE, [apply('sqrt', squaredNorm(gradient.apply([brightness])))])[0]);
  const matcher = new Matcher({
    sources,
    guess: featuresWith(constant(0)),
    unknown: free,
    box: wholeOf(filled),
    repeats: [],
  });
  const random = new Random(seed);
  for (const jump of [2, 4, 3, 5, 2]) matcher.search({ ...SEARCH, seed: random.below(2 ** 24), jump });

  const bounded = (planes: Planes): Planes =>
    planes.map((plane) =>
      apply('min', apply('max', plane, toExpr(-MOST_DEVIATIONS * grain)), toExpr(MOST_DEVIATIONS * grain)),
    );
  const residue = computed(filled, (planes) => bounded(minus(planes, planesOf(shading))));
  const copied = zerosLike(filled);
  matcher.voter(residue, copied)(0, 6);
  return computed(filled, (planes) => plus(planes, planesOf(copied)));
}
