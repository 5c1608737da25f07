import type { Picture } from '../../image/image.js';
import { rangeFor } from '../../image/range.js';
import { inspect } from '../../pipeline/call.js';
import { type Input, TASK_RULES, type TaskOptions } from '../../pipeline/options.js';
import { lazily } from '../../util/lazy.js';
import { checkOptions } from '../../util/rules.js';
import { contextOf } from '../denoise/analyse.js';

/** It loads on first use, so that a page that only denoises does not fetch it. */
const masks = lazily(() => import('./masks.js'));

/** A higher `strength` takes fainter and less certain marks too. */
export type FindScratchesOptions = Pick<
  TaskOptions,
  'strength' | 'backend' | 'device' | 'threads' | 'signal'
>;

const { strength, backend, device, threads, signal } = TASK_RULES;
const RULES = { strength, backend, device, threads, signal };

/**
 * A grey mask that is white on a print's scratches, cracks, hairs and dust. Look it over, edit it, and give it to `inpaint`.
 *
 * @example
 * const print = await readImage('scan.png');
 * const { image } = await inpaint(print, { mask: await findScratches(print) });
 */
export async function findScratches(
  input: Input,
  options: FindScratchesOptions = {},
): Promise<Picture<Uint8Array, 1>> {
  checkOptions(options, RULES);
  return inspect(input, options, {
    rangeOf: (picture) => rangeFor(picture, { adapts: true }),
    async run(source) {
      const { width, height } = source.shape;
      const mask = await (await masks()).scratchMask(
        await source.entire(),
        options.strength ?? 1,
        contextOf(source),
      );
      return { width, height, channels: 1, data: mask.map((isMarked) => 255 * isMarked) };
    },
  });
}
