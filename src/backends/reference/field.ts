import type { Field } from '../backend.js';

export interface ReferenceField extends Field {
  readonly data: Float64Array;
}

/** The field's own array, and no copy. */
export const samplesOf = (field: Field): Float64Array => (field as ReferenceField).data;
