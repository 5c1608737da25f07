// GIF's extension blocks. The codec decodes the pixels.

import { codec } from '#codec';
import { checkPixelCount, type Picture } from '../../image/image.js';
import { MetadataCollector } from '../metadata/collector.js';
import { tooFewBytes } from '../source.js';
import { commentExtra, severalFrames } from './format.js';

const EXTENSION = 0x21;
const IMAGE = 0x2c;
const COMMENT = 0xfe;
const APPLICATION = 0xff;
/** XMP is not split into sub-blocks. A trailer of this many bytes leads a reader that expects them to its end. */
const XMP_RAMP = 258;

const paletteBytes = (flags: number): number => (flags & 0x80 ? 6 << (flags & 7) : 0);

const MAX_CODE_BITS = 12;

/** How many pixels LZW data hold. That needs only the length of each code's string. */
function pixelsIn(data: Buffer, pixelBits: number): number {
  if (!(pixelBits < MAX_CODE_BITS)) return 0;
  const clear = 2 ** pixelBits;
  const lengths = new Uint16Array(2 ** MAX_CODE_BITS).fill(1);
  let next = clear + 2;
  let previous = 0;
  let count = 0;
  for (let bit = 0; ; ) {
    const size = Math.min(MAX_CODE_BITS, 32 - Math.clz32(next));
    if (bit + size > 8 * data.length) return count;
    const at = Math.floor(bit / 8);
    const code = ((data[at] | (data[at + 1] << 8) | (data[at + 2] << 16)) >> (bit % 8)) & ((1 << size) - 1);
    bit += size;
    if (code === clear + 1) return count;
    if (code === clear) next = clear + 2;
    else if (previous > 0 && next < lengths.length) lengths[next++] = previous + 1;
    previous = code === clear ? 0 : lengths[code];
    count += previous;
  }
}

export async function decodeGif(bytes: Buffer, maxPixels?: number): Promise<Picture> {
  let frames = 0;
  const collector = new MetadataCollector();
  if (bytes[12] > 0 && bytes[12] !== 49)
    collector.fields.resolution = { x: 64, y: bytes[12] + 15, unit: 'none' };
  for (let at = 13 + paletteBytes(bytes[10]); bytes[at] === EXTENSION || bytes[at] === IMAGE; ) {
    const label = bytes[at] === EXTENSION ? bytes[at + 1] : undefined;
    const block = at;
    const start = block + (label === undefined ? 11 + paletteBytes(bytes[block + 9]) : 2);
    const parts: Buffer[] = [];
    for (at = start; bytes[at] > 0; at += 1 + bytes[at])
      parts.push(bytes.subarray(at + 1, at + 1 + bytes[at]));
    at++;
    if (label === undefined && ++frames === 1) {
      const size = { width: bytes.readUInt16LE(block + 5), height: bytes.readUInt16LE(block + 7) };
      checkPixelCount(size, maxPixels);
      // The decoder would make up the pixels that are missing, however many.
      if (pixelsIn(Buffer.concat(parts), bytes[start - 1]) < size.width * size.height)
        throw tooFewBytes(size);
    }
    const application = label === APPLICATION ? parts[0]?.toString('latin1') : undefined;
    if (label === COMMENT)
      collector.addExtra({ format: 'GIF', id: 'comment', ...commentExtra(Buffer.concat(parts)) });
    else if (application === 'XMP DataXMP')
      collector.addXmp(Buffer.from(bytes.subarray(start + 12, at - XMP_RAMP)));
    else if (application === 'ICCRGBG1012') collector.fields.icc = Buffer.concat(parts.slice(1));
    else if (application && !application.startsWith('NETSCAPE'))
      collector.lose(`the block ${JSON.stringify(application)}`, 'GIF is not written');
  }
  if (frames > 1) throw severalFrames(frames);
  return collector.attachTo((await codec.decode(bytes, maxPixels)).picture);
}
