import { ARRAY_TASK_RULES, type TaskOptions } from '../../pipeline/options.js';
import type { Report, Warned } from '../../pipeline/report.js';
import { allUnused, type Unused, unusedByBackend } from '../../pipeline/unused.js';
import { numberRule, oneOf, type Rule } from '../../util/rules.js';

export interface SparsifyOptions extends Omit<TaskOptions, 'into' | 'like' | 'onTile' | 'focus' | 'wrap'> {
  /** The share of pixels to keep, above 0 and up to 1. It is 0.05 by default. */
  density?: number;
  /** The iPiano paper's weight on the mask, for a picture on 0-1. Given without a density, it decides that. */
  lambda?: number;
  solver?: 'auto' | 'ipiano';
}

export interface SparsifyReport extends Report, Warned {
  /** The share of pixels that were kept. */
  density: number;
  /** The mean squared error of the rebuilt picture, in levels of 0-255. */
  mse: number;
}

export const SPARSIFY_RULES = {
  density: numberRule('a number above 0 and up to 1', (density) => density > 0 && density <= 1),
  solver: oneOf(['auto', 'ipiano']),
  ...ARRAY_TASK_RULES,
} satisfies Record<keyof SparsifyOptions, Rule>;

const WHOLE = 'the picture is solved whole, and not in tiles; leave it out';

export function unusedInSparsifying(options: SparsifyOptions): Unused<SparsifyOptions> {
  return {
    ...unusedByBackend(options),
    ...allUnused(['tileSize', 'memory'], WHOLE),
    tolerance: 'the search for a mask takes a fixed number of steps; set iterations instead',
  };
}

export function unusedInDecompressing(options: TaskOptions): Unused<TaskOptions> {
  return {
    ...unusedByBackend(options),
    ...allUnused(['tileSize', 'memory', 'onTile', 'focus'], WHOLE),
    ...allUnused(['strength', 'lambda'], 'the stored pixels decide the picture; give it to compress instead'),
    wrap: 'the stored pixels were chosen for a picture with edges; leave it out',
    like: 'the data holds its own range; leave it out',
    into: 'decompress gives an array, and writes no texture; leave it out',
  };
}
