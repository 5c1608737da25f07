import { type Unused, unusedInTiles } from '../../pipeline/unused.js';
import type { RestoreOptions } from './options.js';

export function unusedInRestoring(input: unknown, options: RestoreOptions): Unused<RestoreOptions> {
  const hasNetwork = options.noise !== false || options.jpeg !== false;
  return {
    ...unusedInTiles(input, options, true),
    quality: !hasNetwork && 'it is for noise and JPEG damage, which are both switched off; leave it out',
    strength:
      !hasNetwork &&
      options.blur === false &&
      !options.scratches &&
      'it is for noise, JPEG damage and blur, which are all switched off; leave it out',
  };
}
