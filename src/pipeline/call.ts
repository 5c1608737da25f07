// The one way into a task and out of it, for arrays, a page's pictures and textures.

import { isTexture } from '../backends/webgpu/textures.js';
import { checkImage, checkShape, copyImage, type Picture, whiteOf } from '../image/image.js';
import type { Range } from '../image/metadata.js';
import { withPixels } from '../image/web.js';
import { workingOn } from '../image/working.js';
import { LimpidError } from '../util/errors.js';
import { arraySource } from './array-source.js';
import type { Input, Output, TaskOptions } from './options.js';
import type { Scale } from './plan.js';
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
  run(source: Source, scale: Scale): Promise<Details>;
}

/** What a task found, the range that an array was stretched from, and the way to the result. */
interface Worked<Details> {
  readonly details: Details;
  readonly range?: Range;
  result(): Promise<Picture | GPUTexture> | Picture;
}

/** An array is checked and copied before this returns, so the caller may reuse it at once. Then the call waits its turn. */
async function work<Details, Result>(
  input: Input,
  options: TaskOptions,
  task: Task<Details>,
  end: (worked: Worked<Details>, readbacks: number) => Promise<Result> | Result,
): Promise<Result> {
  const { signal, into } = options;
  signal?.throwIfAborted();
  if (isTexture(input)) {
    const source = new TextureSource(input, options);
    return inTurn(signal, async () => {
      try {
        const details = await task.run(source, { stretch: 1, zero: 0 });
        return await end({ details, result: () => source.finish() }, source.readbacks);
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
    const [black, white] = range ?? [0, whiteOf(own.data)];
    const scale = { stretch: whiteOf(own.data) / (white - black), zero: (-255 * black) / (white - black) };
    const details = await inTurn(signal, () => task.run(arraySource(copy, options), scale));
    return end({ details, range, result: () => finish(copy) }, 0);
  });
}

/** For a task that makes a picture. */
export function call<Given extends Input, Details extends Placement>(
  input: Given,
  options: TaskOptions,
  task: Task<Details>,
): Promise<{ image: Output<Given>; report: Details & { range?: Range; milliseconds: number } }> {
  const started = performance.now();
  return work(input, options, task, async ({ details, range, result }, readbacks) => {
    if (details.gpu) details.gpu.readbacks += readbacks;
    const image = (await result()) as Output<Given>;
    return {
      image,
      report: { ...details, ...(range && { range }), milliseconds: performance.now() - started },
    };
  });
}

/** For one that only looks at it. */
export function inspect<Details>(input: Input, options: TaskOptions, task: Task<Details>): Promise<Details> {
  return work(input, options, task, ({ details }) => details);
}
