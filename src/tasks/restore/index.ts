import { rangeFor } from '../../image/range.js';
import { call } from '../../pipeline/call.js';
import type { Input, Output } from '../../pipeline/options.js';
import { lazily } from '../../util/lazy.js';
import { checkOptions } from '../../util/rules.js';
import { RESTORE_RULES, type RestoreOptions, type RestoreReport } from './options.js';

/** It loads on first use, so that a page that only denoises does not fetch it. */
const planning = lazily(() => import('./plan.js'));

/**
 * Finds out what is wrong with a picture, and undoes it: noise, JPEG damage, blur, hot pixels, stripes and halftone
 * screens. A good picture is left alone. `report.steps` says what was found and what was done.
 *
 * @example
 * const { image, report } = await restore(await readImage('old.jpg'));
 */
export async function restore<Given extends Input>(
  input: Given,
  options: RestoreOptions = {},
): Promise<{ image: Output<Given>; report: RestoreReport }> {
  checkOptions(options, RESTORE_RULES);
  return call(input, options, {
    rangeOf: (picture) => rangeFor(picture, { adapts: true }),
    run: async (source, scale) => (await planning()).restoreAll(source, options, scale),
  });
}
