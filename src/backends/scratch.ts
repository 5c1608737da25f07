import { Cache } from '../util/cache.js';
import { oncePerObject } from '../util/lazy.js';
import type { Backend, Field } from './backend.js';
import type { Samples, Shape } from './shape.js';

const fieldsOf = oncePerObject((_: Backend) => new Cache<string, Field>());

/** The backend's one field for a purpose and a shape. Its users run in turn, so they can all share it. */
export function sharedField(backend: Backend, purpose: string, shape: Shape, samples?: Samples): Field {
  return fieldsOf(backend).get(`${purpose} ${shape.width}x${shape.height}x${shape.planes}`, () =>
    backend.allocate(shape, samples),
  );
}
