// Takes the pages of a file through a task, and writes them as a picture file.

import type { ReadOptions, WriteOptions } from '../files/bytes.js';
import { encodePages, severalPages } from '../files/encode.js';
import { failsAs, fileError } from '../files/file-error.js';
import type { Format, Pages } from '../files/formats/format.js';
import { formatNamed, formatOf } from '../files/formats/index.js';
import { SIGNATURES, startOf } from '../files/formats/signatures.js';
import { openPages } from '../files/open.js';
import type { ByteSource } from '../files/source.js';
import { slicesByChannel } from '../files/volumes.js';
import type { Picture } from '../image/image.js';
import type { TaskOptions } from '../pipeline/options.js';
import { isShareable } from '../tasks/noise-profile.js';
import { LimpidError } from '../util/errors.js';
import type { Hooks, Pipeline, Solved } from './file-job.js';
import { type FileJob, STANDARD } from './jobs.js';
import { typicalSlice } from './slices.js';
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
export type ExtraOptions = Hooks & Pick<TaskOptions, 'like' | 'iterations'>;

export interface OpenPictures extends Pages {
  readonly source: ByteSource;
}

/** Opens a file of pictures, and decodes its first. Errors name the file, since later pages are read while writing. */
export async function openPictures(
  source: ByteSource,
  input: string,
  { maxPixels }: ReadOptions,
): Promise<OpenPictures> {
  const { channels, read } = await openPages(source, maxPixels);
  let first: Picture | undefined = await read(0);
  return {
    source,
    channels,
    async read(index) {
      if (index > 0 || !first) return read(index).catch(failsAs('read', input));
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

/** Encoding an unchanged picture again would only lose more of it. */
function mayCopy(
  { image, report }: Result,
  source: ByteSource,
  format: Format,
  { quality, strip }: PictureFlags,
): boolean {
  const isSame = report?.stop === 'unchanged' && !image.metadata?.notice && quality === undefined && !strip;
  return isSame && format.lossy === true && SIGNATURES[format.name].test(startOf(source).toString('latin1'));
}

/** One picture is solved now. Several are solved while they are written, so that only one is ever held. */
export async function picturesFrom(
  channels: readonly number[],
  solve: (index: number, hooks: Hooks) => Promise<Result>,
  { output }: FileJob,
  hooks: Hooks,
  flags: PictureFlags,
  original?: ByteSource,
): Promise<Solved> {
  const { format: named, quality, strip } = flags;
  const count = channels.length;
  const format = output === STANDARD ? formatNamed(named ?? (count > 1 ? 'tif' : 'png')) : formatOf(output);
  if (count > 1 && !format.pages) throw fileError('write', output, severalPages(format));
  const only = count === 1 ? await solve(0, hooks) : undefined;
  return {
    isStreamed: count > 1,
    async write(sink) {
      const started = performance.now();
      const notices = new Set<string>();
      const reports = new Map<number, AnyReport>();
      let size: object | undefined;
      async function* pages(): AsyncGenerator<Picture> {
        for (const [index, channel] of channels.entries()) {
          const { image, report } =
            only ?? (await onPage(index, count, hooks, (pageHooks) => solve(index, pageHooks)));
          size ??= { width: image.width, height: image.height };
          if (image.metadata?.notice) notices.add(image.metadata.notice);
          for (const warning of report?.warnings ?? []) notices.add(warning);
          // A blank slice says little of its channel.
          const needsReport = (reports.get(channel)?.stop ?? 'unchanged') === 'unchanged';
          if (report && needsReport) reports.set(channel, withSampleSigma(report, image));
          yield image;
        }
      }
      async function copied(source: ByteSource): Promise<string[]> {
        // Taking the page notes its report.
        await pages().next();
        await sink.append(await source.load(0, source.size));
        return [];
      }
      const written =
        only && original && mayCopy(only, original, format, flags)
          ? await copied(original)
          : await encodePages(pages(), format, sink, output, { quality, strip });
      const warnings = [...notices, ...written];
      const all = [...reports.values()];
      const milliseconds = performance.now() - started;
      if (only) return { warnings, report: { ...size, ...all[0] }, summary: summary(all[0]) };
      return {
        warnings,
        report: { ...size, ...all[0], pages: count, channels: all, milliseconds },
        summary: pagesSummary(count, all, milliseconds),
      };
    },
  };
}

export type Restorer = (image: Picture, extra: ExtraOptions) => Promise<Required<Result>>;

/** A single iteration is enough to learn which parameters a task chooses. */
async function probe(slice: Picture, restore: Restorer, { signal }: Hooks): Promise<ExtraOptions> {
  const { report } = await restore(slice, { signal, iterations: 1 });
  const { noise, sigmaEstimated } = report;
  const isShared = typeof noise === 'object' && sigmaEstimated !== false && isShareable(noise);
  return { like: report, ...(isShared && { noise }) };
}

/** `sharedOptionsFor` finds, on a typical slice, the options that all slices of its channel are restored with. */
export function picturePipeline(
  files: PictureFlags,
  restore: Restorer,
  sharedOptionsFor: (slice: Picture, restore: Restorer, hooks: Hooks) => Promise<ExtraOptions> = probe,
): Pipeline<OpenPictures> {
  return {
    decode: (source, input) => openPictures(source, input, files),
    solve({ source, channels, read }, job, hooks) {
      const slices = slicesByChannel(channels);
      const shared = new Map<number, ExtraOptions>();
      async function solve(index: number, pageHooks: Hooks): Promise<Result> {
        const image = await read(index);
        const channel = channels[index];
        if (image.metadata?.page?.isAlpha) return { image };
        const indices = slices[channel];
        if (indices.length === 1) return restore(image, pageHooks);
        if (!shared.has(channel))
          shared.set(channel, await sharedOptionsFor(await typicalSlice(indices, read), restore, pageHooks));
        // The range that reading found is this slice's alone.
        return restore(
          { ...image, metadata: { ...image.metadata, range: undefined } },
          { ...pageHooks, ...shared.get(channel) },
        );
      }
      return picturesFrom(channels, solve, job, hooks, files, source);
    },
  };
}
