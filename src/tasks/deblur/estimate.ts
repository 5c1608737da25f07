import { BACKEND_RULES, type BackendOptions } from '../../backends/open.js';
import { isTexture } from '../../backends/webgpu/textures.js';
import { rangeFor } from '../../image/range.js';
import type { Transfer } from '../../models/deblur/curves.js';
import { inspect } from '../../pipeline/call.js';
import type { Input } from '../../pipeline/options.js';
import { unusedByBackend, warningsAbout } from '../../pipeline/unused.js';
import { RUN_RULES } from '../../solvers/driver.js';
import { lazily } from '../../util/lazy.js';
import { checkOptions, oneOf } from '../../util/rules.js';
import { type PsfEstimate, toEstimate } from './psf-estimate.js';

export const TRANSFER_RULE = oneOf(['auto', 'srgb', 'linear']);

export interface EstimatePsfOptions extends BackendOptions {
  /** As for `deblur`. */
  transfer?: 'auto' | Transfer;
  signal?: AbortSignal;
}

export type { PsfEstimate };

/** It loads on first use, so that a page that only denoises does not fetch it. */
const searching = lazily(() => import('./search.js'));

/**
 * Finds a picture's blur, as a point spread function (PSF): the spot that one point of light has become. It is what
 * `deblur` does first when it is given none.
 *
 * @example
 * const { psf, kind, confidence } = await estimatePsf(await readImage('shaken.jpg'));
 */
export async function estimatePsf(input: Input, options: EstimatePsfOptions = {}): Promise<PsfEstimate> {
  checkOptions(options, { transfer: TRANSFER_RULE, signal: RUN_RULES.signal, ...BACKEND_RULES });
  const transfer = options.transfer === 'auto' ? undefined : options.transfer;
  const { backend = 'auto' } = options;
  const warnings = warningsAbout(options, unusedByBackend(options, true), {
    device:
      backend === 'auto' &&
      !isTexture(input) &&
      'the search is quicker on cpu, which auto takes for it; leave it out, or use the backend webgpu',
  });
  return inspect(input, options, {
    rangeOf: rangeFor,
    async run(source, scale) {
      const { blurOf } = await searching();
      return {
        ...toEstimate(await blurOf(source, { transfer, scale })),
        ...(warnings.length > 0 && { warnings }),
      };
    },
  });
}
