import { type Channels, MAX_PIXELS_RULE, type Picture, type PixelData } from '../image/image.js';
import { expected } from '../util/errors.js';
import { checkOptions } from '../util/rules.js';
import { fileError, type Path } from './file-error.js';
import { fileSource } from './file-source.js';
import { onlyPicture, openPages } from './open.js';
import { type ByteSource, bytesSource } from './source.js';

export interface ReadOptions {
  /** A page whose header claims more pixels is refused before it is decoded. It is 500 million by default. */
  maxPixels?: number;
}

type Given = Path | Uint8Array | ArrayBuffer;
type Read = Picture<PixelData, Channels>;

/** Gives the way to open it, and to name it in an error. */
function opener(
  given: Given,
  options: ReadOptions,
): { open(): Promise<ByteSource>; failed(cause: unknown): never } {
  checkOptions(options, { maxPixels: MAX_PIXELS_RULE });
  const isPath = typeof given === 'string' || given instanceof URL;
  if (!isPath && typeof given?.byteLength !== 'number')
    throw expected("a path, or a file's bytes,", 'source', given);
  return {
    // The bytes are copied, so that the caller may reuse them at once.
    open: async () =>
      isPath
        ? fileSource(given)
        : bytesSource(new Uint8Array(ArrayBuffer.isView(given) ? given : given.slice(0))),
    failed(cause) {
      throw fileError('read', isPath ? given : '(bytes)', cause);
    },
  };
}

/**
 * Reads a file, or a file's bytes, by its content. It comes back upright, in its own colour space, type and
 * channels. Whatever else it says rides in `metadata`, through any task, to `writeImage`.
 */
export async function readImage(
  source: Path | Uint8Array | ArrayBuffer,
  options: ReadOptions = {},
): Promise<Read> {
  const { open, failed } = opener(source, options);
  const opened = await open().catch(failed);
  return onlyPicture(opened, options.maxPixels)
    .catch(failed)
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
  const { open, failed } = opener(source, options);
  const opened = await open().catch(failed);
  try {
    const { channels, read } = await (async () => openPages(opened, options.maxPixels))().catch(failed);
    for (const index of channels.keys()) yield (await read(index).catch(failed)) as Read;
  } finally {
    await opened.close();
  }
}
