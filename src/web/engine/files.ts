// Files in and out, by the command's own code, so that metadata is kept under the same rules.
import { zipSync } from 'fflate';
import { decodeImage, encodeImage } from '../../files/index.js';
import type { Picture } from '../../image/image.js';
import type { Encoding, Saved } from '../protocol.js';

const TYPES = { png: 'image/png', jpg: 'image/jpeg', webp: 'image/webp', tif: 'image/tiff' };

/** The page names the file itself, so only the cause is passed on. */
const withoutName = (error: Error): never => {
  throw error.cause ?? error;
};

export const decodeFile = (file: Blob): Promise<Picture> => decodeImage(file).catch(withoutName);

export async function encodeFile(picture: Picture, { format, quality, strip }: Encoding): Promise<Saved> {
  const { bytes, warnings } = await encodeImage(picture, format, { quality, strip }).catch(withoutName);
  return { blob: new Blob([bytes], { type: TYPES[format] }), warnings };
}

export async function zipped(files: ReadonlyMap<string, Blob>): Promise<Blob> {
  const entries = {} as Record<string, Uint8Array>;
  for (const [name, blob] of files) entries[name] = new Uint8Array(await blob.arrayBuffer());
  return new Blob([new Uint8Array(zipSync(entries, { level: 0 }))], { type: 'application/zip' });
}
