// Files in and out, by the command's own code for PNG, JPEG and WebP, so that metadata is kept under the same rules.
import type { Picture } from '../../image/image.js';
import { toImage } from '../../image/web.js';
import { encodePages } from '../../node/encode.js';
import type { Format } from '../../node/formats/format.js';
import { decodeJpeg } from '../../node/formats/jpeg/read.js';
import { JPEG } from '../../node/formats/jpeg/write.js';
import { decodePng } from '../../node/formats/png/read.js';
import { PNG } from '../../node/formats/png/write.js';
import { decodeWebp, WEBP } from '../../node/formats/webp.js';
import { inMemory } from '../../node/sink.js';
import type { Encoding, Saved } from '../protocol.js';
import { withoutSpare } from './codec.js';

/** A canvas writes no grey JPEG. */
const FORMATS: Record<Encoding['format'], Format> = { png: PNG, jpg: { ...JPEG, colours: 3 }, webp: WEBP };
const BY_BROWSER =
  'the browser read it as 8-bit sRGB, so more bits, HDR and its metadata are lost; the command keeps them';

export async function decodeFile(file: Blob): Promise<Picture> {
  const bytes = Buffer.from(await file.arrayBuffer());
  const start = bytes.toString('latin1', 0, 12);
  if (start.startsWith('\x89PNG\r\n')) return decodePng(bytes);
  if (start.startsWith('\xff\xd8')) return decodeJpeg(bytes);
  if (/^RIFF[\s\S]{4}WEBP/.test(start)) return decodeWebp(bytes);
  return { ...withoutSpare(await toImage(file), false), metadata: { notice: BY_BROWSER } };
}

/** What the page cannot keep or show of a picture. */
export function noticesOf({ data, metadata: { notice, icc, cicp, lost = [] } = {} }: Picture): string[] {
  const isSrgb = !icc || /sRGB/.test(String.fromCharCode(...icc.subarray(0, 4096).filter(Boolean)));
  return [
    notice,
    data.BYTES_PER_ELEMENT > 1 && 'its 16 bits are shown as 8, and only PNG keeps them',
    (cicp || !isSrgb) &&
      'it is shown as sRGB, so its colours or HDR may look off here; the download keeps them',
    ...lost,
  ].filter((text) => typeof text === 'string');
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
