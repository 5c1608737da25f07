import type { Grid } from '../../../backends/shape.js';
import { crc32 } from '../../../util/crc32.js';
import { bigEndian, cutShort, damaged } from '../../source.js';

export interface Chunk {
  readonly type: string;
  readonly data: Buffer;
  readonly whole: Buffer;
}

export const PNG_SIGNATURE = Buffer.from('\x89PNG\r\n\x1a\n', 'latin1');
export const GREY = 0;
export const PALETTE = 3;
export const XMP_KEYWORD = 'XML:com.adobe.xmp';
/** ImageMagick and ExifTool keep other formats' blocks in texts with this keyword, as hexadecimal. */
export const RAW_PROFILE = 'Raw profile type ';
export const PIXEL_CHUNKS = ['IHDR', 'PLTE', 'tRNS', 'IDAT', 'IEND'];

export function chunksOf(bytes: Buffer): { chunks: Chunk[]; rest: Buffer } {
  const chunks: Chunk[] = [];
  let at = PNG_SIGNATURE.length;
  while (at + 12 <= bytes.length && chunks.at(-1)?.type !== 'IEND') {
    const type = bytes.toString('latin1', at + 4, at + 8);
    const end = at + 12 + bytes.readUInt32BE(at);
    if (!/^[A-Za-z]{4}$/.test(type)) throw damaged('a chunk has no name');
    if (end > bytes.length) throw cutShort();
    chunks.push({ type, data: bytes.subarray(at + 8, end - 4), whole: bytes.subarray(at, end) });
    at = end;
  }
  if (chunks[0]?.type !== 'IHDR' || chunks[0].data.length !== 13) throw damaged('it has no header');
  return { chunks, rest: bytes.subarray(at) };
}

export function chunk(type: string, ...content: Uint8Array[]): Buffer {
  const whole = Buffer.concat([Buffer.alloc(4), Buffer.from(type), ...content, Buffer.alloc(4)]);
  whole.writeUInt32BE(whole.length - 12);
  whole.writeUInt32BE(crc32(whole.subarray(4, -4)), whole.length - 4);
  return whole;
}

/** The chunks from IHDR to IEND, for rows that are filtered and compressed already. */
export const imageChunks = (
  { width, height }: Grid,
  bits: number,
  colourType: number,
  data: Buffer,
): Buffer[] => [
  chunk('IHDR', bigEndian(4, width, height), Buffer.of(bits, colourType, 0, 0, 0)),
  chunk('IDAT', data),
  chunk('IEND'),
];
