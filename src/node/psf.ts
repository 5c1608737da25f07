import { readFile } from 'node:fs/promises';
import { type PsfArray, resolvePsf } from '../psf/psf.js';
import { parseMatrix } from '../psf/text.js';
import { decodeText } from '../util/text.js';
import { fileError, type Path } from './files.js';
import { decodeImage } from './read.js';

/** Reads a PSF from a picture or from a matrix as text, whichever the file holds. */
export async function readPsf(path: Path): Promise<PsfArray> {
  try {
    const bytes = await readFile(path);
    const text = decodeText(bytes);
    // Every picture format has control characters near its start, or starts as PGM does.
    const isPicture = /[^\P{Cc}\t\n\r\f]|^P[56]\s/u.test(text.slice(0, 64));
    const { width, height, data } = resolvePsf(isPicture ? await decodeImage(bytes) : parseMatrix(text));
    return { width, height, data };
  } catch (cause) {
    throw fileError('read', path, cause);
  }
}
