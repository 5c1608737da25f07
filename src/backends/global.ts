// Steps that look at a whole field, for use within a pass: sums, and the caller's own JavaScript.

import updates from '../../shaders/updates.wgsl';
import { LimpidError } from '../util/errors.js';
import type { Field } from './backend.js';
import type { Expr, Planes } from './formula/expression.js';
import { formulasOf } from './formula/translate.js';
import { procedure } from './intermediate.js';
import { sumPass } from './pass.js';
import { samplesOf } from './reference/field.js';
import type { Planar, Shape } from './shape.js';

const { atFirstPixel } = formulasOf(updates);

/** Each plane's sum over its grid, the same at every pixel. */
export function summed(planes: Planes): Planes {
  const add = sumPass();
  return procedure(planes, planes.length, (terms) => add({ terms }).onDevice());
}

/** Turns a value that is the same at every pixel into one whose sum over any grid is that value. */
export const countedOnce = (value: Expr): Expr => atFirstPixel(value);

/** Moves a term's per-pixel values from a grid of its own to any other, keeping their sum. */
export const moved = (shares: Expr): Expr => countedOnce(summed([shares])[0]);

/** The result of a JavaScript function. Only `reference` can run it, as only there is a field's data at hand. */
export function onHost(
  input: Planes,
  planes: number,
  run: (from: Planar & { data: Float64Array }) => Omit<Shape, 'planes'> & { data: ArrayLike<number> },
): Planes {
  let into: Field | undefined;
  return procedure(input, planes, (from) => {
    const { backend, width, height } = from;
    if (backend.name !== 'reference')
      throw new LimpidError(
        'invalid-problem',
        `Terms in JavaScript cannot run on ${backend.name}; use the reference backend, or write them in WGSL`,
      );
    // A copy, in case the function changes its argument.
    const { data, ...grid } = run({ width, height, planes: from.planes, data: samplesOf(from).slice() });
    into ??= backend.allocate({ ...grid, planes });
    samplesOf(into).set(data);
    return into;
  });
}
