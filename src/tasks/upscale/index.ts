import { rangeFor } from '../../image/range.js';
import { call } from '../../pipeline/call.js';
import { withFluxNotice } from '../../pipeline/flux.js';
import type { Input, Output } from '../../pipeline/options.js';
import { withWarnings } from '../../pipeline/unused.js';
import { lazily } from '../../util/lazy.js';
import { checkOptions } from '../../util/rules.js';
import { beginAnalysis } from '../denoise/analyse.js';
import { unusedInRestoring } from '../restore/unused.js';
import { DEFAULT_SCALE, sizeAt, UPSCALE_RULES, type UpscaleOptions, type UpscaleReport } from './options.js';

/** They load on first use, so that a page that only denoises does not fetch them. */
const planning = lazily(() => Promise.all([import('../restore/plan.js'), import('./stage.js')]));

/**
 * Enlarges a picture by a factor over 1 and up to 4, and invents nothing: shrunk again, the result agrees with the
 * picture within its noise. It first mends what `restore` would, and takes the same switches.
 *
 * @example
 * const { image, report } = await upscale(await readImage('small.jpg'), { scale: 3 });
 */
export async function upscale<Given extends Input>(
  input: Given,
  options: UpscaleOptions = {},
): Promise<{ image: Output<Given>; report: UpscaleReport }> {
  checkOptions(options, UPSCALE_RULES);
  const { scale = DEFAULT_SCALE, maxPixels: _, ...restoring } = options;
  const result = await call(input, options, {
    outputSize: (size) => sizeAt(size, scale),
    rangeOf: (picture) => rangeFor(picture),
    async run(source, levels, sink) {
      beginAnalysis(source, 0.1);
      const [{ restoreAll }, { enlargingStage }] = await planning();
      const report = await restoreAll(source, sink, restoring, levels, input, (removed) =>
        enlargingStage(source.shape, sink.size, removed),
      );
      return { ...report, model: 'upscale', scale };
    },
  });
  return withWarnings(withFluxNotice(result, input, {}), options, unusedInRestoring(input, options));
}
