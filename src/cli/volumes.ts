// Takes the stacks of a file through a deconvolution, a channel and a time point at a time.
import { failsAs } from '../files/file-error.js';
import type { Pages } from '../files/formats/format.js';
import { describingFloats } from '../files/formats/tiff/axes.js';
import { stacksIn, volumeOf } from '../files/volumes.js';
import { sliceOf, type Volume } from '../image/volume.js';
import { deblurVolume } from '../tasks/volume/index.js';
import type { VolumeOptions, VolumeReport } from '../tasks/volume/options.js';
import { LimpidError } from '../util/errors.js';
import type { Pipeline } from './file-job.js';
import { openPictures, type PictureFlags, picturesFrom } from './pictures.js';

export function volumePipeline(files: PictureFlags, options: VolumeOptions): Pipeline<Pages> {
  return {
    decode: (source, input) => openPictures(source, input, files),
    async solve(pages, job, hooks) {
      const { channels, voxel } = stacksIn(pages, await pages.read(0));
      const stacks = channels.flat();
      if (stacks.some(({ length }) => length < 2))
        throw new LimpidError(
          'invalid-image',
          'This PSF is for a volume, and the file has no stack of slices; give it a PSF of one slice, or none',
        );
      const stackOf = new Map(stacks.flatMap((stack) => stack.map((index) => [index, stack])));
      // A result is held until its last slice is written.
      const solved = new Map<readonly number[], { image: Volume; report: VolumeReport }>();
      let done = 0;
      async function solve(stack: readonly number[]): Promise<{ image: Volume; report: VolumeReport }> {
        const volume = await volumeOf(pages, stack, voxel, files.maxPixels).catch(failsAs('read', job.input));
        const before = done++;
        const onProgress: typeof hooks.onProgress = (now) =>
          hooks.onProgress?.({ ...now, fraction: (before + now.fraction) / stacks.length });
        // A file's pages must share a type, and a later stack may be brighter.
        return deblurVolume(
          volume,
          { ...options, signal: hooks.signal, onProgress: hooks.onProgress && onProgress },
          stacks.length > 1,
        );
      }
      const numbers = new Map(
        channels.flatMap((times, channel) => times.flat().map((index) => [index, channel])),
      );
      return picturesFrom(
        pages.channels.map((_, index) => numbers.get(index) as number),
        async (index) => {
          const stack = stackOf.get(index) as number[];
          const { image: volume, report } = solved.get(stack) ?? (await solve(stack));
          if (index === stack.at(-1)) solved.delete(stack);
          else solved.set(stack, { image: volume, report });
          const { data, metadata: own } = await pages.read(index);
          const slice = sliceOf(volume, stack.indexOf(index));
          const kept = { ...own, range: undefined, storage: volume.metadata?.storage };
          const metadata = slice.data.constructor === data.constructor ? kept : describingFloats(kept);
          const { psf: _, ...brief } = report;
          return { image: { ...slice, metadata }, report: brief };
        },
        job,
        { signal: hooks.signal },
        files,
      );
    },
  };
}
