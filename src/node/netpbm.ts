// Binary PGM and PPM, which sharp's build does not read or write.
import { checkPixelCount, type Picture } from '../image/image.js';

const GAP = String.raw`(?:\s|#[^\n\r]*[\n\r])+`;
const HEADER = new RegExp(String.raw`^P([56])${GAP}(\d+)${GAP}(\d+)${GAP}(\d+)\s`);

export const isNetpbm = (bytes: Buffer): boolean => /^P[56][\s#]/.test(bytes.toString('latin1', 0, 3));

/** A maximum other than 255 or 65535 is stretched to the whole range of its type. */
export function decodeNetpbm(bytes: Buffer, maxPixels?: number): Picture {
  const [header, kind, ...numbers] = HEADER.exec(bytes.toString('latin1', 0, 65536)) ?? [];
  const [width, height, most] = numbers.map(Number);
  if (!header || !(width > 0 && height > 0 && most > 0 && most < 65536))
    throw new Error('its PGM or PPM header is damaged; save it again');
  checkPixelCount({ width, height }, maxPixels);
  const [channels, size] = [kind === '5' ? 1 : 3, most > 255 ? 2 : 1];
  const count = width * height * channels;
  const rest = bytes.subarray(header.length + count * size);
  if (bytes.length < header.length + count * size) throw new Error('it is cut short; get a fresh copy');
  if (/^\s*P[56]\s/.test(rest.toString('latin1', 0, 8)))
    throw new Error('it holds several pictures; split it into single ones first');
  const [data, white] = size === 2 ? [new Uint16Array(count), 65535] : [new Uint8Array(count), 255];
  for (let i = 0; i < count; i++)
    data[i] = Math.round((Math.min(most, bytes.readUIntBE(header.length + i * size, size)) * white) / most);
  return { width, height, channels, data };
}

/** Takes 8 or 16-bit grey or RGB. */
export function encodeNetpbm({ width, height, channels, data }: Picture): Buffer {
  const deep = data.BYTES_PER_ELEMENT === 2;
  const samples = Buffer.from(new Uint8Array(data.buffer, data.byteOffset, data.byteLength));
  return Buffer.concat([
    Buffer.from(`P${channels === 1 ? 5 : 6}\n${width} ${height}\n${deep ? 65535 : 255}\n`),
    deep ? samples.swap16() : samples,
  ]);
}
