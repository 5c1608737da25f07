// The one way into a task and out of it, for arrays, a page's pictures and textures.
import { isTexture } from '../backends/webgpu/textures.js';
import { checkImage, checkShape, copyImage, type Picture, whiteOf } from '../image/image.js';
import type { Range } from '../image/metadata.js';
import { withPixels } from '../image/web.js';
import { workingOn } from '../image/working.js';
import { LimpidError } from '../util/errors.js';
import { arraySource } from './array-source.js';
import type { Input, Output, TaskOptions } from './options.js';
import type { Placement } from './report.js';
import type { Source } from './source.js';
import { TextureSource } from './texture-source.js';
import { withExpiryRemedy } from './texture-target.js';
import { inTurn } from './turns.js';

export interface Task<Details> {
  /** For an array: the samples to stretch to 0-1, unless it suits the model as it is. */
  rangeOf(picture: Picture): Range | undefined;
  /** For an array: the pixels whose samples may be anything. */
  ignoredIn?(picture: Picture): Uint8Array | undefined;
  /** `stretch` is how many of the source's levels make one of the caller's. */
  run(source: Source, stretch: number): Promise<Details>;
}

/** An array is checked and copied before this returns, so the caller may reuse it at once. Then the call waits its turn. */
export async function call<Given extends Input, Details extends Placement>(
  input: Given,
  options: TaskOptions,
  task: Task<Details>,
): Promise<{ image: Output<Given>; report: Details & { range?: Range; milliseconds: number } }> {
  const [started, { signal, into }] = [performance.now(), options];
  signal?.throwIfAborted();
  const finished = (image: unknown, details: Details, range?: Range) => ({
    image: image as Output<Given>,
    report: { ...details, ...(range && { range }), milliseconds: performance.now() - started },
  });
  if (isTexture(input)) {
    const source = new TextureSource(input, options);
    return inTurn(signal, async () => {
      try {
        const details = await task.run(source, 1);
        if (details.gpu) details.gpu.readbacks += source.readbacks;
        return finished(await source.finish(), details);
      } catch (error) {
        source.discard();
        throw withExpiryRemedy(error, into);
      }
    });
  }
  if (into)
    throw new LimpidError('invalid-option', 'Only a texture can be restored into a texture; leave into out');
  return withPixels(input, async (given) => {
    const own = checkShape(given);
    const range = options.like?.range ?? task.rangeOf(own);
    const { picture, finish } = workingOn(own, range);
    const copy = copyImage(checkImage(picture, 'image', task.ignoredIn?.(picture)));
    const stretch = range ? whiteOf(own.data) / (range[1] - range[0]) : 1;
    const details = await inTurn(signal, () => task.run(arraySource(copy, options), stretch));
    return finished(finish(copy), details, range);
  });
}
