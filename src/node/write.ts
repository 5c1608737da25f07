import { WRITE_RULES, type WriteOptions } from '../files/bytes.js';
import { encodePages } from '../files/encode.js';
import type { Path } from '../files/file-error.js';
import { formatOf } from '../files/formats/index.js';
import { checkShape, type Image } from '../image/image.js';
import { expected } from '../util/errors.js';
import { checkOptions } from '../util/rules.js';
import { fillAtomically } from './atomic-write.js';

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
