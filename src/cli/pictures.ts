// The pages of a file through a task, and into a file of pictures.
import type { Picture } from '../image/image.js';
import { encodePages, severalPages } from '../node/encode.js';
import { fileError } from '../node/file-error.js';
import type { Pages } from '../node/formats/format.js';
import { formatNamed, formatOf } from '../node/formats/index.js';
import { openPages } from '../node/open.js';
import type { ReadOptions } from '../node/read.js';
import type { ByteSource } from '../node/source.js';
import type { WriteOptions } from '../node/write.js';
import type { TaskOptions } from '../pipeline/options.js';
import { LimpidError } from '../util/errors.js';
import type { Hooks, Pipeline, Solved } from './file-job.js';
import { type FileJob, STANDARD } from './jobs.js';
import { slicesByChannel, typicalSlice } from './slices.js';
import { type AnyReport, pagesSummary, summary, withSampleSigma } from './summary.js';

export interface PictureFlags extends ReadOptions, WriteOptions {
  format?: string;
}

/** A page that no task was run on has no report. */
export interface Result {
  readonly image: Picture;
  readonly report?: AnyReport;
}

/** What the command adds to a task's options. */
export type Added = Hooks & Pick<TaskOptions, 'like' | 'iterations'>;

/** Opens a file of pictures, and decodes its first. Errors name the file, since later pages are read while writing. */
export async function openPictures(
  source: ByteSource,
  input: string,
  { maxPixels }: ReadOptions,
): Promise<Pages> {
  const { channels, read } = openPages(source, maxPixels);
  let first: Picture | undefined = await read(0);
  return {
    channels,
    async read(index) {
      if (index > 0 || !first)
        return read(index).catch((cause) => Promise.reject(fileError('read', input, cause)));
      const page = first;
      first = undefined;
      return page;
    },
  };
}

/** Runs `work` for one of `count` pages. Progress is that of the whole file, and an error says which page it was. */
export async function onPage<Value>(
  index: number,
  count: number,
  hooks: Hooks,
  work: (hooks: Hooks) => Promise<Value>,
): Promise<Value> {
  const { signal, onProgress } = hooks;
  signal?.throwIfAborted();
  try {
    return await work({
      signal,
      onProgress:
        onProgress &&
        ((progress) => onProgress({ ...progress, fraction: (index + progress.fraction) / count })),
    });
  } catch (cause) {
    if (count === 1 || !(cause instanceof LimpidError) || cause.code === 'file') throw cause;
    throw new LimpidError(cause.code, `page ${index + 1}: ${cause.message}`, { cause });
  }
}

/** One picture is solved now. Several are solved while they are written, so that only one is ever held. */
export async function picturesFrom(
  channels: readonly number[],
  solve: (index: number, hooks: Hooks) => Promise<Result>,
  { output }: FileJob,
  hooks: Hooks,
  { format: named, quality, strip }: PictureFlags,
): Promise<Solved> {
  const count = channels.length;
  const format = output === STANDARD ? formatNamed(named ?? (count > 1 ? 'tif' : 'png')) : formatOf(output);
  if (count > 1 && !format.pages) throw fileError('write', output, severalPages(format));
  const only = count === 1 ? await solve(0, hooks) : undefined;
  return {
    isStreamed: count > 1,
    async write(sink) {
      const [started, notices, reports] = [
        performance.now(),
        new Set<string>(),
        new Map<number, AnyReport>(),
      ];
      let size: object | undefined;
      async function* pages(): AsyncGenerator<Picture> {
        for (const [index, channel] of channels.entries()) {
          const { image, report } = only ?? (await onPage(index, count, hooks, (own) => solve(index, own)));
          size ??= { width: image.width, height: image.height };
          if (image.metadata?.notice) notices.add(image.metadata.notice);
          for (const warning of report?.warnings ?? []) notices.add(warning);
          // A blank slice says little of its channel.
          const isTelling = (reports.get(channel)?.stop ?? 'unchanged') === 'unchanged';
          if (report && isTelling) reports.set(channel, withSampleSigma(report, image));
          yield image;
        }
      }
      const written = await encodePages(pages(), format, sink, output, { quality, strip });
      const [warnings, all, milliseconds] = [
        [...notices, ...written],
        [...reports.values()],
        performance.now() - started,
      ];
      if (only) return { warnings, report: { ...size, ...all[0] }, summary: summary(all[0]) };
      return {
        warnings,
        report: { ...size, ...all[0], pages: count, channels: all, milliseconds },
        summary: pagesSummary(count, all, milliseconds),
      };
    },
  };
}

type Restorer = (image: Picture, added: Added) => Promise<Required<Result>>;

/** A single iteration is enough to learn which parameters a task chooses. */
async function probe(slice: Picture, restore: Restorer, { signal }: Hooks): Promise<Added> {
  const { report } = await restore(slice, { signal, iterations: 1 });
  const { noise, sigmaEstimated } = report;
  // Stripes may differ from slice to slice, so each has to find its own.
  const isShared = typeof noise === 'object' && sigmaEstimated !== false && !noise.stripes;
  return { like: report, ...(isShared && { noise }) };
}

/** `alike` gives the options under which the slices that one stands for are all treated in one way. */
export function picturePipeline(
  files: PictureFlags,
  restore: Restorer,
  alike: (slice: Picture, restore: Restorer, hooks: Hooks) => Promise<Added> = probe,
): Pipeline<Pages> {
  return {
    decode: (source, input) => openPictures(source, input, files),
    solve({ channels, read }, job, hooks) {
      const [slices, settled] = [slicesByChannel(channels), new Map<number, Added>()];
      async function solve(index: number, own: Hooks): Promise<Result> {
        const [image, channel] = [await read(index), channels[index]];
        if (image.metadata?.page?.isAlpha) return { image };
        const indices = slices.get(channel) ?? [];
        if (indices.length === 1) return restore(image, own);
        if (!settled.has(channel))
          settled.set(channel, await alike(await typicalSlice(indices, read), restore, own));
        // The range that reading found is this slice's alone.
        return restore(
          { ...image, metadata: { ...image.metadata, range: undefined } },
          { ...own, ...settled.get(channel) },
        );
      }
      return picturesFrom(channels, solve, job, hooks, files);
    },
  };
}
