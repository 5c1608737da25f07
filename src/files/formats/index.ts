// The formats that can be written, by name.

import { expected } from '../../util/errors.js';
import { fileNameOf, type Path, pathText } from '../file-error.js';
import { FITS } from './fits/write.js';
import type { Format } from './format.js';
import { AVIF } from './heif/write.js';
import { JPEG } from './jpeg/write.js';
import { PGM, PPM } from './netpbm/write.js';
import { PNG } from './png/write.js';
import { TIFF } from './tiff/write.js';
import { WEBP } from './webp.js';

const FORMATS: readonly Format[] = [PNG, JPEG, WEBP, AVIF, TIFF, PGM, PPM, FITS];
export const EXTENSIONS: readonly string[] = FORMATS.flatMap(({ extensions }) => extensions);

export const extensionOf = (path: Path): string =>
  /.\.([^.]*)$/s.exec(fileNameOf(path))?.[1].toLowerCase() ?? '';

const withExtension = (extension: string): Format | undefined =>
  FORMATS.find(({ extensions }) => extensions.includes(extension));

/** The format that a file name asks for. */
export function formatOf(path: Path, name: string = 'path'): Format {
  const format = withExtension(extensionOf(path));
  if (format) return format;
  throw expected(`a name that ends in .${EXTENSIONS.join(', .')}`, name, pathText(path));
}

/** Takes an extension with or without its dot, or a media type. */
export function formatNamed(name: string): Format {
  const format = typeof name === 'string' && withExtension(name.toLowerCase().replace(/^(\.|image\/)/, ''));
  if (format) return format;
  throw expected(`one of ${EXTENSIONS.join(', ')}`, 'format', name);
}
