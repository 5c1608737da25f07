import formulas from '../../../../shaders/bands.wgsl';
import type { Field } from '../../../backends/backend.js';
import { computed } from '../../../backends/computed.js';
import { formulasOf } from '../../../backends/formula/translate.js';
import { smoothed } from '../bands.js';

const { nudged } = formulasOf(formulas);

/** Moves each sample towards the mean around it, by `limit` levels at most, so that strong edges stay. */
export function polished(picture: Field, limit: number): Field {
  if (limit === 0) return picture;
  return computed(picture, (planes) =>
    nudged.each(planes, smoothed(smoothed(planes, 'mirror'), 'mirror'), limit),
  );
}
