// A piece of work that two backends must agree on.
import { type Backend, type Field, upload } from '../../../backends/backend.js';
import { computed } from '../../../backends/computed.js';
import type { Planes } from '../../../backends/formula/expression.js';
import { type BackendOptions, withBackend } from '../../../backends/open.js';
import type { Grid, Planar } from '../../../backends/shape.js';

export type Run = (where: Pick<BackendOptions, 'backend' | 'device'>) => Promise<ArrayLike<number>>;

export interface Comparison {
  readonly name: string;
  /** The names of equal parts of the result, if each is to be compared on its own scale. */
  readonly parts?: readonly string[];
  readonly run: Run;
}

/** The samples of the field that `make` gives. */
export const fetched =
  (make: (backend: Backend) => Field | Promise<Field>): Run =>
  (where) =>
    withBackend(where, async (backend) => (await backend.read([await make(backend)]))[0]);

export const mapped = (planar: Planar, map: (planes: Planes) => Planes, into?: Grid): Run =>
  fetched((backend) => computed(upload(backend, planar), map, into));
