import { encodePages } from '../files/encode.js';
import type { Path } from '../files/file-error.js';
import { formatNamed, formatOf } from '../files/formats/index.js';
import { inMemory } from '../files/sink.js';
import { checkShape, type Image } from '../image/image.js';
import { expected } from '../util/errors.js';
import { checkOptions, flag, type Rule, wholeNumber } from '../util/rules.js';
import { fillAtomically } from './atomic-write.js';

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
 * Writes pages to one TIFF or FITS file, one at a time. Pages from `readPages` go back as the file had them.
 *
 * @example
 * await writePages('copy.tif', readPages('stack.tif'));
 */
export async function writePages(
  path: Path,
  pages: Iterable<Image> | AsyncIterable<Image>,
  options: WriteOptions = {},
): Promise<{ warnings: string[] }> {
  checkOptions(options, WRITE_RULES);
  if (
    typeof pages !== 'object' ||
    pages === null ||
    !(Symbol.iterator in pages || Symbol.asyncIterator in pages)
  )
    throw expected('a list or a generator of images', 'pages', pages, 'invalid-image');
  const format = formatOf(path);
  return { warnings: await fillAtomically(path, (sink) => encodePages(pages, format, sink, path, options)) };
}

/**
 * Writes a picture in the format that its name ends in. Any file there is replaced, and only by a whole one.
 * It keeps its mode, and a symbolic link is written through. The warnings say what the format could not hold.
 */
export async function writeImage(
  path: Path,
  image: Image,
  options: WriteOptions = {},
): Promise<{ warnings: string[] }> {
  return writePages(path, [checkShape(image)], options);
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
