import { fileError, type Path } from '../files/file-error.js';
import { EXTENSIONS, extensionOf } from '../files/formats/index.js';
import { isNetpbm } from '../files/formats/netpbm/read.js';
import { openPages } from '../files/open.js';
import type { ByteSource } from '../files/source.js';
import { type Psf, type PsfArray, resolvePsf } from '../psf/psf.js';
import { parseMatrix } from '../psf/text.js';
import { checkedWeights, isVolumePsf, type VolumePsfArray } from '../psf/volume.js';
import { range, rounded } from '../util/numbers.js';
import { decodeText } from '../util/text.js';
import { writeWhole } from './atomic-write.js';
import { fileSource } from './file-source.js';
import { checkTextSize, readLimited } from './limits.js';
import { volumeIn } from './volume.js';
import { writeImage } from './write.js';

/** A PSF may have up to 4096x4096 pixels, since deblurring needs a margin of five times a PSF's width. */
const MAX_PIXELS = 2 ** 24;

async function pictureOrStack(source: ByteSource): Promise<PsfArray | VolumePsfArray> {
  const { channels, read } = await openPages(source, MAX_PIXELS);
  return channels.length === 1 ? read(0) : volumeIn(source, { maxPixels: MAX_PIXELS });
}

async function weightsIn(source: ByteSource): Promise<PsfArray | VolumePsfArray> {
  const start = decodeText(source.read(0, Math.min(128, source.size))).slice(0, 64);
  // Every picture format has control characters near its start, or starts as PGM or FITS does.
  if (/[^\P{Cc}\t\n\r\f]|^SIMPLE {2}=/u.test(start) || isNetpbm(Buffer.from(start))) {
    return pictureOrStack(source).catch((error) => {
      throw error.code === 'too-large'
        ? new Error('it is over the limit of 4096x4096 pixels for a PSF; crop it')
        : error;
    });
  }
  checkTextSize(source.size, 'PSF');
  return parseMatrix(decodeText(await source.load(0, source.size)));
}

/** Reads a PSF from a picture, a stack or a matrix as text, whichever the file holds. Only a stack's has a `depth`. */
export async function readPsf(path: Path): Promise<PsfArray & Partial<VolumePsfArray>> {
  try {
    const source = await fileSource(path, (stream) => readLimited(stream, 'PSF'));
    const weights = await weightsIn(source).finally(() => source.close());
    if (isVolumePsf(weights)) return checkedWeights(weights as VolumePsfArray);
    const { width, height, data } = resolvePsf(weights);
    return { width, height, data };
  } catch (cause) {
    throw fileError('read', path, cause);
  }
}

/** Writes a PSF for `readPsf`: as a 16-bit picture if the name is a picture's, and else as a matrix in text. */
export async function writePsf(path: Path, psf: Psf): Promise<void> {
  const { width, height, data } = resolvePsf(psf);
  if (EXTENSIONS.includes(extensionOf(path))) {
    const most = (data as Float64Array).reduce((largest, weight) => Math.max(largest, weight));
    const samples = Uint16Array.from(data, (weight) => Math.round((65535 * Math.max(0, weight)) / most));
    await writeImage(path, { width, height, channels: 1, data: samples });
    return;
  }
  const rows = range(height).map((y) =>
    [...data.subarray(y * width, (y + 1) * width)].map((weight) => rounded(weight, 7)).join(' '),
  );
  await writeWhole(path, Buffer.from(`${rows.join('\n')}\n`));
}
