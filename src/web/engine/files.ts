// Files in and out, by the command's own code for PNG, JPEG and WebP, so that metadata is kept under the same rules.

import { asShown } from '../../files/browser/codec.js';
import { withNotice } from '../../files/codec.js';
import { encodePages } from '../../files/encode.js';
import type { Format } from '../../files/formats/format.js';
import { decodeJpeg } from '../../files/formats/jpeg/read.js';
import { JPEG } from '../../files/formats/jpeg/write.js';
import { decodePng } from '../../files/formats/png/read.js';
import { PNG } from '../../files/formats/png/write.js';
import { decodeWebp, WEBP } from '../../files/formats/webp.js';
import { inMemory } from '../../files/sink.js';
import type { Picture } from '../../image/image.js';
import type { Encoding, Saved } from '../protocol.js';

/** A canvas writes no grey JPEG. */
const FORMATS: Record<Encoding['format'], Format> = { png: PNG, jpg: { ...JPEG, colours: 3 }, webp: WEBP };

export async function decodeFile(file: Blob): Promise<Picture> {
  const bytes = Buffer.from(await file.arrayBuffer());
  const start = bytes.toString('latin1', 0, 12);
  if (start.startsWith('\x89PNG\r\n')) return decodePng(bytes);
  if (start.startsWith('\xff\xd8')) return decodeJpeg(bytes);
  if (/^RIFF[\s\S]{4}WEBP/.test(start)) return decodeWebp(bytes);
  return withNotice(await asShown(bytes));
}

export async function encodeFile(picture: Picture, { format, quality, strip }: Encoding): Promise<Saved> {
  const { bytes, result } = await inMemory((sink) =>
    encodePages([picture], FORMATS[format], sink, `picture.${format}`, { quality, strip }),
  );
  return {
    blob: new Blob([bytes], { type: `image/${FORMATS[format].name.toLowerCase()}` }),
    warnings: result,
  };
}
