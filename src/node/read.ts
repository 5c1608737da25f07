import type { ReadOptions } from '../files/bytes.js';
import { failsAs, type Path } from '../files/file-error.js';
import { onlyPicture, openPages } from '../files/open.js';
import { type ByteSource, bytesSource } from '../files/source.js';
import { type Channels, MAX_PIXELS_RULE, type Picture, type PixelData } from '../image/image.js';
import { expected } from '../util/errors.js';
import { checkOptions, type Rule } from '../util/rules.js';
import { fileSource } from './file-source.js';

type Given = Path | Uint8Array | ArrayBuffer;
type Read = Picture<PixelData, Channels>;

const isPath = (given: Given): given is Path => typeof given === 'string' || given instanceof URL;
export const failureOf = (given: Given) => failsAs('read', isPath(given) ? given : '(bytes)');

/**
 * `more` has the rules of any options besides those of reading.
 * @internal
 */
export async function openSource(
  given: Given,
  options: ReadOptions,
  more: Record<string, Rule> = {},
): Promise<ByteSource> {
  checkOptions(options, { maxPixels: MAX_PIXELS_RULE, ...more });
  if (isPath(given)) return fileSource(given).catch(failureOf(given));
  if (typeof given?.byteLength !== 'number') throw expected("a path, or a file's bytes,", 'source', given);
  // The bytes are copied, so that the caller may reuse them at once.
  return bytesSource(new Uint8Array(ArrayBuffer.isView(given) ? given : given.slice(0)));
}

/**
 * Reads a file, or a file's bytes, by its content. It comes back upright, in its own colour space, type and
 * channels. Whatever else it says rides in `metadata`, through any task, to `writeImage`.
 */
export async function readImage(
  source: Path | Uint8Array | ArrayBuffer,
  options: ReadOptions = {},
): Promise<Read> {
  const opened = await openSource(source, options);
  return onlyPicture(opened, options.maxPixels)
    .catch(failureOf(source))
    .finally(() => opened.close()) as Promise<Read>;
}

/**
 * Reads the pages, slices or channels of a file, one at a time. A file of one picture gives that.
 *
 * @example
 * for await (const page of readPages('stack.tif')) console.log(page.metadata?.page);
 */
export async function* readPages(
  source: Path | Uint8Array | ArrayBuffer,
  options: ReadOptions = {},
): AsyncGenerator<Read, void, undefined> {
  const opened = await openSource(source, options);
  try {
    const { channels, read } = await openPages(opened, options.maxPixels).catch(failureOf(source));
    for (const index of channels.keys()) yield (await read(index).catch(failureOf(source))) as Read;
  } finally {
    await opened.close();
  }
}
