// Writes pages in any format, with a warning for whatever the format cannot hold.

import { checkShape, colourCount, type Image } from '../image/image.js';
import { expected, LimpidError } from '../util/errors.js';
import { fileError, fileNameOf, type Path } from './file-error.js';
import { convertedFor } from './fit.js';
import type { Format } from './formats/format.js';
import { writableMetadata } from './metadata/writable.js';
import { forNewGrid } from './resized/index.js';
import type { Sink } from './sink.js';

export const severalPages = (format: Format): string =>
  `${format.name} holds one picture, and there are several pages or channels; use TIFF or FITS`;

/** Returns the warnings, each once. `path` names the file in an error; one that `pages` throws is passed on as it is. */
export async function encodePages(
  pages: Iterable<Image> | AsyncIterable<Image>,
  format: Format,
  sink: Sink,
  path: Path,
  { quality, strip = false }: { quality?: number; strip?: boolean },
): Promise<string[]> {
  const warnings = new Set<string>();
  const warn = (text: string): void => void warnings.add(text);
  const failed = (cause: unknown): never => {
    throw cause instanceof LimpidError ? cause : fileError('write', path, cause);
  };
  // For bytes and standard output, `path` is only a label, which has no extension.
  const isFile = format.extensions.some((extension) => String(path).toLowerCase().includes(`.${extension}`));
  const writer = format.open(sink, { quality, strip, warn, ...(isFile && { fileName: fileNameOf(path) }) });
  let count = 0;
  async function add(page: Image): Promise<void> {
    if (count++ > 0 && !format.pages) throw new Error(severalPages(format));
    const original = checkShape(page);
    const picture = convertedFor(original, format, warn);
    const { icc, ...metadata } = forNewGrid(original.metadata ?? {});
    const holdsProfile = colourCount(picture) === colourCount(original);
    if (icc && !holdsProfile)
      warn(`the colour profile is not kept in ${format.name}; use PNG or TIFF to keep it`);
    await writer.add(
      picture,
      writableMetadata(format, { ...metadata, ...(holdsProfile && { icc }) }, strip, warn),
    );
  }
  for await (const page of pages) await add(page).catch(failed);
  if (count === 0) throw expected('at least one image', 'pages', [], 'invalid-image');
  await writer.finish().catch(failed);
  if (quality !== undefined && !format.lossy)
    warn(
      `quality ${quality} has no effect, since ${format.name} is lossless; leave it out, or write JPEG, WebP or AVIF`,
    );
  return [...warnings];
}
