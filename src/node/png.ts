// PNG's chunks, for what sharp does not reach.
import { deflateSync } from 'node:zlib';
import type { Metadata } from '../image/image.js';
import { crc32 } from '../util/crc32.js';

const SIGNATURE_BYTES = 8;
const AFTER_HEADER = 33;

/** How many frames an animated PNG has. sharp would give the first alone. */
export function pngFrames(bytes: Buffer): number {
  for (let at = SIGNATURE_BYTES; at + 12 <= bytes.length; at += 12 + bytes.readUInt32BE(at)) {
    const type = bytes.toString('latin1', at + 4, at + 8);
    if (type === 'acTL') return bytes.readUInt32BE(at + 8);
    if (type === 'IDAT') break;
  }
  return 1;
}

function chunk(type: string, ...content: Uint8Array[]): Buffer {
  const whole = Buffer.concat([Buffer.alloc(4), Buffer.from(type), ...content, Buffer.alloc(4)]);
  whole.writeUInt32BE(whole.length - 12);
  whole.writeUInt32BE(crc32(whole.subarray(4, -4)), whole.length - 4);
  return whole;
}

/** sharp can keep a file's profile and EXIF, but cannot attach them to bare pixels without converting those. */
export function withMetadata(png: Buffer, { icc, exif, xmp }: Metadata): Buffer {
  const chunks = [
    icc && chunk('iCCP', Buffer.from('icc\0\0'), deflateSync(icc)),
    exif && chunk('eXIf', exif),
    xmp && chunk('iTXt', Buffer.from('XML:com.adobe.xmp\0\0\0\0\0'), xmp),
  ];
  return Buffer.concat([
    png.subarray(0, AFTER_HEADER),
    ...chunks.filter((found) => found !== undefined),
    png.subarray(AFTER_HEADER),
  ]);
}
