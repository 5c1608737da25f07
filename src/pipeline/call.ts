// The one way into a task and out of it, for arrays, a page's pictures and textures.

import { addedCounts } from '../backends/backend.js';
import type { Grid } from '../backends/shape.js';
import { isTexture } from '../backends/webgpu/textures.js';
import { checkImage, checkPixelCount, checkShape, copyImage, type Picture } from '../image/image.js';
import type { Range } from '../image/metadata.js';
import { withPixels } from '../image/web.js';
import { workingOn } from '../image/working.js';
import type { Progress } from '../solvers/driver.js';
import { LimpidError } from '../util/errors.js';
import { arraySink } from './array-sink.js';
import { arraySource } from './array-source.js';
import type { Input, Output, TaskOptions } from './options.js';
import { type Scale, scaleOf } from './plan.js';
import { ProgressMeter } from './progress.js';
import type { Placement } from './report.js';
import type { Sink, Source } from './source.js';
import { TextureSink } from './texture-sink.js';
import { TextureSource } from './texture-source.js';
import { inTurn } from './turns.js';

export interface Task<Details> {
  /** The size of the result, if it is not the input's. */
  outputSize?(input: Grid): Grid;
  /** For an array: the samples to stretch to 0-1, unless it suits the model as it is. */
  rangeOf(picture: Picture): Range | undefined;
  /** For an array: the pixels whose samples may be anything. */
  ignoredIn?(picture: Picture): Uint8Array | undefined;
  run(source: Source, scale: Scale, sink: Sink): Promise<Details>;
}

/** A task with an `outputSize` offers `maxPixels`, the limit on that size. */
type CallOptions = TaskOptions & { maxPixels?: number };

/** What a task found, the range that an array was stretched from, and the way to the result. */
interface Outcome<Details> {
  readonly details: Details;
  readonly range?: Range;
  readonly costs: Source['costs'];
  result(): Promise<Picture | GPUTexture> | Picture;
}

function checkedSize({ width, height }: Grid, task: Task<unknown>, { maxPixels }: CallOptions): Grid {
  const size = task.outputSize?.({ width, height });
  if (size) checkPixelCount(size, maxPixels, 'The result would be');
  return size ?? { width, height };
}

/** An array is checked and copied before this returns, so the caller may reuse it at once. Then the call waits its turn. */
async function perform<Details, Result>(
  input: Input,
  asked: CallOptions,
  task: Task<Details>,
  end: (outcome: Outcome<Details>) => Promise<Result> | Result,
): Promise<Result> {
  const { signal, into, onProgress } = asked;
  const meter = new ProgressMeter(onProgress);
  const options = { ...asked, onProgress: onProgress && ((progress: Progress) => meter.solved(progress)) };
  const run: Task<Details>['run'] = (...ends) => task.run(...ends).finally(() => meter.stop());
  signal?.throwIfAborted();
  if (isTexture(input)) {
    const source = new TextureSource(input, options, meter);
    const sink = new TextureSink(source, checkedSize(input, task, options));
    return inTurn(signal, async () => {
      try {
        const details = await run(source, { stretch: 1, zero: 0 }, sink);
        return await end({ details, costs: source.costs, result: () => sink.finish() });
      } catch (error) {
        throw sink.abandon(error);
      }
    });
  }
  if (into)
    throw new LimpidError('invalid-option', 'Only a texture can be restored into a texture; leave into out');
  return withPixels(input, async (given) => {
    const own = checkShape(given);
    const size = checkedSize(own, task, options);
    const range = options.like?.range ?? task.rangeOf(own);
    const { picture, finish } = workingOn(own, range);
    const source = arraySource(
      copyImage(checkImage(picture, 'image', task.ignoredIn?.(picture))),
      options,
      meter,
    );
    return inTurn(signal, async () => {
      // A larger result takes its memory only now, so that calls that wait do not hold it.
      const sink = arraySink(source, size);
      const details = await run(source, scaleOf(own, range), sink);
      return end({ details, range, costs: source.costs, result: () => finish(sink.whole as Picture) });
    });
  });
}

/** Runs a task that makes a picture. */
export function call<Given extends Input, Details extends Placement>(
  input: Given,
  options: CallOptions,
  task: Task<Details>,
): Promise<{ image: Output<Given>; report: Details & { range?: Range; milliseconds: number } }> {
  const started = performance.now();
  return perform(input, options, task, async ({ details, range, costs, result }) => {
    if (details.gpu) details.gpu = costs.reduce(addedCounts, details.gpu);
    return {
      image: (await result()) as Output<Given>,
      report: { ...details, ...(range && { range }), milliseconds: performance.now() - started },
    };
  });
}

/** Runs a task that only looks at its picture. */
export function inspect<Details>(input: Input, options: TaskOptions, task: Task<Details>): Promise<Details> {
  return perform(input, options, task, ({ details }) => details);
}
