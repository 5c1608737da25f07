import formulas from '../../shaders/median.wgsl';
import type { Expr, Planes } from '../backends/formula/expression.js';
import { formulasOf } from '../backends/formula/translate.js';
import { stored } from '../backends/intermediate.js';

export const median3: (planes: Planes) => Planes = formulasOf(formulas).median.each;
export const { ifExtreme } = formulasOf(formulas);

/** A plane as seen from the next pixel. The border reflects, so that an edge pixel is not its own neighbour. */
export const { above, below, before, after } = formulasOf(formulas);

/** The eight neighbours, in opposite pairs: across, down, and the two diagonals. */
export function neighboursOf(u: Expr): Planes {
  const up = above(u);
  const down = below(u);
  return [before(u), after(u), up, down, before(up), after(down), after(up), before(down)];
}

/** A rough picture with no impulse left. One median leaves clumps where a quarter of the samples are hit. */
export function withoutOutliers(planes: Planes): Planes {
  return median3(stored(median3(planes)));
}
