// Where a hole in a smooth surface hides a step, as at the edge of a thing in a depth map.

import formulas from '../../../shaders/filling.wgsl';
import { type Field, zerosLike } from '../../backends/backend.js';
import { computed } from '../../backends/computed.js';
import {
  apply,
  constant,
  type Expr,
  type Planes,
  planesOf,
  quotient,
  sum,
  times,
} from '../../backends/formula/expression.js';
import { formulasOf } from '../../backends/formula/translate.js';
import { stored } from '../../backends/intermediate.js';
import { pass } from '../../backends/pass.js';
import { complement } from '../../operators/mask.js';
import { sumsAround } from '../../operators/spread.js';
import { range } from '../../util/numbers.js';
import type { Masked } from './smooth.js';

const { knownStepX, knownStepY, stepBetween } = formulasOf(formulas);

/** Further than this from any known pixel, nobody can tell where a step lies. */
const FURTHEST = 24;
/** A difference is a step if it would take a slope this many times that of the surface on its two sides together. */
const STEEPEST = 2;
/** The distance of a pixel that no known one has reached yet. */
const FAR = 1e6;

const shifted = (of: Expr, dx: number, dy: number): Expr => ({ op: 'shift', of, dx, dy });

/** The distance to the nearest known pixel, the surface's slope there, and its samples. */
function nearestOf({ x, mask: { free } }: Masked): Field {
  const known = complement(free);
  let nearest = computed(x, (planes) => {
    const steps = sum(planes.flatMap((plane) => [knownStepX(plane, known), knownStepY(plane, known)]));
    const [rise, count] = sumsAround(stored(sumsAround(stored([steps, known]))));
    return [...times(FAR, [free]), ...quotient([rise], [apply('max', count, constant(1))]), ...planes];
  });
  const grow = pass<Record<'from' | 'into', Field>>('nearest', ({ from }) => ({
    write: {
      into: range(9).reduce((best, i) => {
        const dx = (i % 3) - 1;
        const dy = Math.floor(i / 3) - 1;
        const [distance, ...rest] = from.map((plane) => shifted(plane, dx, dy));
        const other = [apply('add', distance, constant(Math.hypot(dx, dy))), ...rest];
        const isNearer = apply('and', { op: 'inside', dx, dy }, apply('lt', other[0], best[0]));
        return best.map((plane, n) => apply('select', plane, other[n], isNearer));
      }, from),
    },
  }));
  let spare = zerosLike(nearest);
  for (const _ of range(FURTHEST)) {
    grow({ from: nearest, into: spare });
    [nearest, spare] = [spare, nearest];
  }
  return nearest;
}

/** The steps as a gradient, which is 0 everywhere except midway between two surfaces. */
export function discontinuitiesOf(masked: Masked): Planes {
  const along = ([distance, slope, ...samples]: Planes, dx: number, dy: number): Planes => {
    const both = (plane: Expr): Expr => apply('add', plane, shifted(plane, dx, dy));
    return samples.map((plane) =>
      apply(
        'select',
        constant(0),
        stepBetween(plane, shifted(plane, dx, dy), both(slope), both(distance), STEEPEST),
        { op: 'inside', dx, dy },
      ),
    );
  };
  return planesOf(computed(nearestOf(masked), (planes) => [...along(planes, 1, 0), ...along(planes, 0, 1)]));
}
