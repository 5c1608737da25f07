import formulas from '../../../shaders/bands.wgsl';
import type { Field } from '../../backends/backend.js';
import { computed } from '../../backends/computed.js';
import { formula } from '../../backends/formula/translate.js';
import { smoothed } from './bands.js';

const nudged = formula(formulas, 'nudged');

/** Moves each sample towards the mean around it, by `reach` levels at most, so that strong edges stay. */
export function polished(picture: Field, reach: number): Field {
  if (reach === 0) return picture;
  return computed(picture, (planes) =>
    nudged.each(planes, smoothed(smoothed(planes, 'mirror'), 'mirror'), reach),
  );
}
