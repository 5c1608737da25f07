import { loadPlanes, minus, type Planes, toExpr } from '../backends/formula/expression.js';
import { checkValues, hosted, type Values } from '../backends/values.js';
import { expected } from '../util/errors.js';
import { check, nonNegative } from '../util/rules.js';

/** A term's data: numbers on the grid, one plane for all planes, or one number for all of it. */
export type Operand = Values | number | Planes;

export interface Data {
  /** The data, with as many planes as `x`. */
  like(x: Planes): Planes;
  subtractFrom(x: Planes): Planes;
}

function toPlanes(given: Values | Planes, name: string): Planes {
  if (Array.isArray(given) && given[0]?.op) return given;
  const planar = checkValues(given as Values, name);
  return loadPlanes(hosted(planar), planar.planes);
}

export function operand(given: Operand, name: string): Data {
  const data = typeof given === 'number' ? toExpr(given) : toPlanes(given, name);
  const like = (x: Planes): Planes => {
    if ('op' in data) return x.map(() => data);
    if (data.length === 1) return x.map(() => data[0]);
    if (data.length !== x.length) throw expected(`${x.length} planes`, name, data.length, 'invalid-problem');
    return data;
  };
  return { like, subtractFrom: (x) => minus(x, like(x)) };
}

/** An operand that may not be negative. */
export function weightOf(given: Operand): Data {
  if (typeof given === 'number') check('weight', given, nonNegative);
  return operand(given, 'weight');
}
