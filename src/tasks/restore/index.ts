import { rangeFor } from '../../image/range.js';
import { call } from '../../pipeline/call.js';
import { withFluxNotice } from '../../pipeline/flux.js';
import type { Input, Output } from '../../pipeline/options.js';
import { withWarnings } from '../../pipeline/unused.js';
import { lazily } from '../../util/lazy.js';
import { checkOptions } from '../../util/rules.js';
import { beginAnalysis } from '../denoise/analyse.js';
import { RESTORE_RULES, type RestoreOptions, type RestoreReport } from './options.js';
import { unusedInRestoring } from './unused.js';

/** It loads on first use, so that a page that only denoises does not fetch it. */
const planning = lazily(() => import('./plan.js'));

/**
 * Finds out what is wrong with a picture, and undoes it: noise, compression, blur, hot pixels, stripes and halftone
 * screens. Each remedy for the first three is checked on a few crops first, and a good picture is left alone.
 * `report.steps` says what was found and what was done.
 *
 * @example
 * const { image, report } = await restore(await readImage('old.jpg'));
 */
export async function restore<Given extends Input>(
  input: Given,
  options: RestoreOptions = {},
): Promise<{ image: Output<Given>; report: RestoreReport }> {
  checkOptions(options, RESTORE_RULES);
  const result = await call(input, options, {
    rangeOf: (picture) => rangeFor(picture, { adapts: true }),
    async run(source, scale, sink) {
      // Most pictures turn out to be sharp, and then the search for blur is short.
      beginAnalysis(source, 0.1);
      return (await planning()).restoreAll(source, sink, options, scale, input);
    },
  });
  return withWarnings(withFluxNotice(result, input, {}), options, unusedInRestoring(input, options));
}
