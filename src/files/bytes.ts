// A picture to and from the bytes of a file, in any runtime.
import {
  type Channels,
  checkShape,
  type Image,
  MAX_PIXELS_RULE,
  type Picture,
  type PixelData,
} from '../image/image.js';
import { expected } from '../util/errors.js';
import { checkOptions, flag, type Rule, wholeNumber } from '../util/rules.js';
import { encodePages } from './encode.js';
import { failsAs } from './file-error.js';
import { formatNamed } from './formats/index.js';
import { onlyPicture } from './open.js';
import { inMemory } from './sink.js';
import { bytesSource } from './source.js';

export interface ReadOptions {
  /** A page whose header claims more pixels is refused before it is decoded. It is 500 million by default. */
  maxPixels?: number;
}

export interface WriteOptions {
  /** For JPEG, WebP and AVIF: 1 to 100. It is 95 by default, and a lossless WebP or AVIF stays lossless. */
  quality?: number;
  /** Leaves out EXIF, XMP, IPTC and texts. What gives the samples their meaning stays, such as the colour profile. */
  strip?: boolean;
}

export const WRITE_RULES = { quality: wholeNumber(1, 100), strip: flag } satisfies Record<
  keyof WriteOptions,
  Rule
>;

/**
 * Reads a file's bytes, or a `Blob`, by its content, as `readImage` reads a file. It keeps the sample type and the metadata.
 *
 * @example
 * const image = await decodeImage(await (await fetch('scan.tif')).arrayBuffer());
 */
export async function decodeImage(
  file: Uint8Array | ArrayBuffer | Blob,
  options: ReadOptions = {},
): Promise<Picture<PixelData, Channels>> {
  checkOptions(options, { maxPixels: MAX_PIXELS_RULE });
  const given =
    typeof (file as Blob)?.arrayBuffer === 'function'
      ? await (file as Blob).arrayBuffer()
      : (file as ArrayBuffer);
  if (typeof given?.byteLength !== 'number') throw expected("a file's bytes, or a Blob,", 'file', file);
  // The bytes are copied, so that the caller may reuse them at once.
  const source = bytesSource(new Uint8Array(ArrayBuffer.isView(given) ? given : given.slice(0)));
  return onlyPicture(source, options.maxPixels).catch(failsAs('read', '(bytes)')) as Promise<
    Picture<PixelData, Channels>
  >;
}

/**
 * A picture as the bytes of a file, with the warnings of `writeImage`. `format` is an extension, such as `'png'`.
 *
 * @example
 * const { bytes } = await encodeImage(image, 'webp', { quality: 80 });
 */
export async function encodeImage(
  image: Image,
  format: string,
  options: WriteOptions = {},
): Promise<{ bytes: Uint8Array<ArrayBuffer>; warnings: string[] }> {
  checkOptions(options, WRITE_RULES);
  const pages = [checkShape(image)];
  const named = formatNamed(format);
  const { bytes, result } = await inMemory((sink) => encodePages(pages, named, sink, '(bytes)', options));
  return { bytes, warnings: result };
}
