// Pages into a file of some format.
import { checkShape, colourCount, type Image } from '../image/image.js';
import { expected, LimpidError } from '../util/errors.js';
import { fileError, type Path } from './file-error.js';
import { fitted } from './fit.js';
import type { Format } from './formats/format.js';
import { carriedBy } from './metadata/carried.js';
import type { Sink } from './sink.js';

export const severalPages = (format: Format): string =>
  `${format.name} holds one picture, and there are several pages or channels; use TIFF or FITS`;

/** Gives the warnings, each once. `path` names the file in an error; one that `pages` throws is passed on as it is. */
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
  const writer = format.open(sink, { quality, strip, warn });
  let count = 0;
  async function add(page: Image): Promise<void> {
    if (count++ > 0 && !format.pages) throw new Error(severalPages(format));
    const original = checkShape(page);
    const picture = fitted(original, format, warn);
    const { icc, ...metadata } = original.metadata ?? {};
    const holdsProfile = colourCount(picture) === colourCount(original);
    if (icc && !holdsProfile)
      warn(`the colour profile is not kept in ${format.name}; use PNG or TIFF to keep it`);
    await writer.add(picture, carriedBy(format, { ...metadata, ...(holdsProfile && { icc }) }, strip, warn));
  }
  for await (const page of pages) await add(page).catch(failed);
  if (count === 0) throw expected('at least one image', 'pages', [], 'invalid-image');
  await writer.finish().catch(failed);
  return [...warnings];
}
