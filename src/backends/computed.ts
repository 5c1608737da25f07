import type { Field } from './backend.js';
import { type Planes, planesOf } from './formula/expression.js';
import { pass } from './pass.js';
import type { Grid } from './shape.js';

/** A new field that holds `map(from)`, on the same grid unless one is given. It is for work done once. */
export function computed(
  from: Field,
  map: (planes: Planes) => Planes,
  { width, height }: Grid = from,
): Field {
  const planes = map(planesOf(from));
  const into = from.backend.allocate({ width, height, planes: planes.length }, undefined, true);
  pass<{ into: Field }>('compute', () => ({ write: { into: planes } }))({ into });
  return into;
}

export function copyOf(field: Field): Field {
  return computed(field, (planes) => planes);
}
