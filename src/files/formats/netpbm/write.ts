// Binary PGM and PPM, which sharp's build does not write.
import { type Picture, whiteOf } from '../../../image/image.js';
import { type Format, onePicture, type WritableMetadata } from '../format.js';

/** Takes 8 or 16-bit grey or RGB. */
function encodeNetpbm(
  { width, height, channels, data }: Picture,
  { storage, extras }: WritableMetadata,
): Buffer {
  const size = data.BYTES_PER_ELEMENT;
  const white = whiteOf(data);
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
