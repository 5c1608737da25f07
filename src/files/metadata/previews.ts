// Finds pictures inside data that we cannot parse. They show the old pixels, painted-out objects included.
import { PNG_SIGNATURE } from '../formats/png/chunks.js';

const JPEG_START = Buffer.from([0xff, 0xd8, 0xff]);

/** JPEG's first three bytes occur by chance now and then, so the first segment must also end at a marker. */
function startsJpeg(bytes: Buffer, at: number): boolean {
  if (at + 6 > bytes.length || bytes[at + 3] < 0xc0 || bytes[at + 3] === 0xff) return false;
  const next = at + 4 + bytes.readUInt16BE(at + 4);
  return bytes[next] === 0xff && bytes[next + 1] >= 0xc0;
}

function firstPicture(bytes: Buffer): number {
  let jpeg = bytes.indexOf(JPEG_START);
  while (jpeg >= 0 && !startsJpeg(bytes, jpeg)) jpeg = bytes.indexOf(JPEG_START, jpeg + 1);
  const png = bytes.indexOf(PNG_SIGNATURE);
  return jpeg < 0 || png < 0 ? Math.max(jpeg, png) : Math.min(jpeg, png);
}

export const holdsPicture = (bytes: Buffer): boolean => firstPicture(bytes) >= 0;

/** The same bytes with their pictures zeroed, so that every offset around those still holds. */
export function withoutPictures(bytes: Buffer): Buffer {
  const start = firstPicture(bytes);
  if (start < 0) return bytes;
  const end = Math.max(bytes.lastIndexOf(Buffer.from([0xff, 0xd9])) + 2, bytes.lastIndexOf('IEND') + 8);
  const cleaned = Buffer.from(bytes).fill(
    0,
    start,
    end > start + 8 ? Math.min(end, bytes.length) : bytes.length,
  );
  // A last picture that was cut short has no end of its own.
  const rest = firstPicture(cleaned);
  return rest < 0 ? cleaned : cleaned.fill(0, rest);
}
