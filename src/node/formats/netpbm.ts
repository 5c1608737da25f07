// Binary PGM and PPM, which sharp's build does not read or write.
import { checkPixelCount, type Picture, whiteOf } from '../../image/image.js';
import { Gathered } from '../metadata/gathered.js';
import type { Carried } from './format.js';
import { type Format, looseText, onePicture } from './format.js';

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
  const found = new Gathered();
  const format = channels === 1 ? 'PGM' : 'PPM';
  if (most !== white) found.facts.storage = { format, most };
  const lines = [...header.matchAll(/# ?([^\n\r]*)/g)].map(([, line]) => line);
  if (lines.length > 0) {
    const comment = Buffer.from(lines.join('\n'), 'latin1');
    const text = { keyword: 'Comment', value: looseText(comment) };
    found.addExtra({ format, id: 'comment', name: 'the comment', data: comment, text });
  }
  return found.attachTo({ width, height, channels, data });
}

/** Takes 8 or 16-bit grey or RGB. */
function encodeNetpbm({ width, height, channels, data }: Picture, { storage, extras }: Carried): Buffer {
  const [size, white] = [data.BYTES_PER_ELEMENT, whiteOf(data)];
  const most = storage?.most && storage.most > 255 === size > 1 ? storage.most : white;
  const samples = Buffer.alloc(data.length * size);
  for (let i = 0; i < data.length; i++)
    samples.writeUIntBE(Math.round((data[i] * most) / white), i * size, size);
  const comments = extras
    .flatMap(({ text }) => text?.value.split(/\r\n?|\n/) ?? [])
    .map((line) => `# ${line}\n`);
  const header = `P${channels === 1 ? 5 : 6}\n${comments.join('')}${width} ${height}\n${most}\n`;
  return Buffer.concat([Buffer.from(header), samples]);
}

const netpbm = (name: string, colours: 1 | 3): Format => ({
  name,
  extensions: [name.toLowerCase()],
  bits: 16,
  colours,
  holds: [],
  takesText: (keyword) => keyword === 'Comment',
  open: onePicture(encodeNetpbm),
});

export const PGM: Format = netpbm('PGM', 1);
export const PPM: Format = netpbm('PPM', 3);
