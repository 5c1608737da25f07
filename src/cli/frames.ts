// Denoises the pages of a file, each with the help of the pages of its channel around it.
import type { Pages } from '../files/formats/format.js';
import { seriesIn } from '../files/volumes.js';
import type { Picture } from '../image/image.js';
import { type DenoiseFramesOptions, denoisedFrames, FRAMES_RULES } from '../tasks/frames/index.js';
import { LimpidError } from '../util/errors.js';
import type { Pipeline } from './file-job.js';
import { openPictures, type PictureFlags, picturesFrom, type Result } from './pictures.js';

const ALONE =
  '--across has no effect, since the file has only one frame of a channel; put the frames into one TIFF';

export function framesPipeline(files: PictureFlags, options: DenoiseFramesOptions): Pipeline<Pages> {
  const other = Object.keys(options).find((name) => !(name in FRAMES_RULES));
  if (other)
    throw new LimpidError(
      'invalid-option',
      `Only the default model takes --across; leave that or --${other} out`,
    );
  return {
    decode: (source, input) => openPictures(source, input, files),
    async solve(pages, job, { signal, onProgress }) {
      const all = seriesIn(pages, await pages.read(0));
      const channels = new Array<number>(pages.channels.length);
      const streams = all.map((indices, channel) => {
        for (const index of indices) channels[index] = channel;
        async function* frames(): AsyncGenerator<Picture> {
          for (const index of indices) yield await pages.read(index);
        }
        return denoisedFrames(frames(), { ...options, signal });
      });
      async function solve(index: number): Promise<Result> {
        onProgress?.({ iteration: 0, fraction: index / channels.length, stage: 'solve' });
        const page = await pages.read(index);
        if (page.metadata?.page?.isAlpha) return { image: page };
        const { image, report } = (await streams[channels[index]].next()).value as Required<Result>;
        const warnings = [...(report.warnings ?? []), ...(all[channels[index]].length === 1 ? [ALONE] : [])];
        return { image, report: { ...report, warnings } };
      }
      return picturesFrom(channels, solve, job, { signal }, files);
    },
  };
}
