// GIF's extension blocks. sharp decodes the pixels.
import type { Picture } from '../../image/image.js';
import { Gathered } from '../metadata/gathered.js';
import { decodePixels } from '../sharp.js';
import { looseText } from './format.js';

const [EXTENSION, IMAGE, COMMENT, APPLICATION] = [0x21, 0x2c, 0xfe, 0xff];
/** XMP lies unsplit, and ends with a ramp of this many bytes that leads any reader of parts to the end. */
const XMP_RAMP = 258;

const paletteBytes = (flags: number): number => (flags & 0x80 ? 6 << (flags & 7) : 0);

export async function decodeGif(bytes: Buffer, maxPixels?: number): Promise<Picture> {
  const [{ picture }, found] = [await decodePixels(bytes, maxPixels), new Gathered()];
  if (bytes[12] > 0 && bytes[12] !== 49) found.facts.resolution = { x: 64, y: bytes[12] + 15, unit: 'none' };
  for (let at = 13 + paletteBytes(bytes[10]); bytes[at] === EXTENSION || bytes[at] === IMAGE; ) {
    const label = bytes[at] === EXTENSION ? bytes[at + 1] : undefined;
    const [start, parts] = [
      at + (label === undefined ? 11 + paletteBytes(bytes[at + 9]) : 2),
      [] as Buffer[],
    ];
    for (at = start; bytes[at] > 0; at += 1 + bytes[at])
      if (label !== undefined) parts.push(bytes.subarray(at + 1, at + 1 + bytes[at]));
    at++;
    const application = label === APPLICATION ? parts[0]?.toString('latin1') : undefined;
    if (label === COMMENT) {
      const data = Buffer.concat(parts);
      found.addExtra({
        format: 'GIF',
        id: 'comment',
        name: 'the comment',
        data,
        text: { keyword: 'Comment', value: looseText(data) },
      });
    } else if (application === 'XMP DataXMP')
      found.addXmp(Buffer.from(bytes.subarray(start + 12, at - XMP_RAMP)));
    else if (application === 'ICCRGBG1012') found.facts.icc = Buffer.concat(parts.slice(1));
    else if (application && !application.startsWith('NETSCAPE'))
      found.lose(`the block ${JSON.stringify(application)}`, 'GIF is not written');
  }
  return found.attachTo(picture);
}
