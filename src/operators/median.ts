import formulas from '../../shaders/median.wgsl';
import type { Planes } from '../backends/formula/expression.js';
import { formula } from '../backends/formula/translate.js';
import { stored } from '../backends/stage.js';

export const median3: (planes: Planes) => Planes = formula(formulas, 'median').each;
export const ifExtreme = formula(formulas, 'if_extreme');

/** A rough picture with no impulse left. One median leaves clumps where a quarter of the samples are hit. */
export function withoutOutliers(planes: Planes): Planes {
  return median3(stored(median3(planes)));
}
