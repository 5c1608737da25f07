import { Cache } from '../util/cache.js';
import type { Field } from './backend.js';
import { type Planes, planesOf } from './formula/expression.js';
import { programOver } from './formula/program.js';
import { type Pass, pass } from './pass.js';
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

/**
 * Like `computed`, for a map that is applied so often that tracing it each time would be felt. The map takes fields of
 * one grid. It may read nothing else, and use no heavy kernel.
 */
export function reusable(label: string, map: (...fields: Planes[]) => Planes): (...fields: Field[]) => Field {
  const programs = new Cache<string, ReturnType<typeof programOver>>();
  return (...fields) => {
    const counts = fields.map(({ planes }) => planes);
    const { program, numbers } = programs.get(counts.join(), () => programOver(counts, map));
    const [{ backend, width, height }] = fields;
    const into = backend.allocate({ width, height, planes: program.stores.length }, undefined, true);
    backend.compile(program, { width, height }, label)([into, ...fields], numbers);
    return into;
  };
}

export const copyOf: (field: Field) => Field = reusable('copy', (planes) => planes);

export function copyPass(): Pass<{ from: Field; into: Field }> {
  return pass('copy', ({ from }) => ({ write: { into: from } }));
}
