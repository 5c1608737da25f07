// PNG's pixels, where a canvas would lose some: it has only 8 bits, always four channels, and premultiplied alpha.
import { decode } from 'fast-png';
import type { Picture } from '../../image/image.js';
import { chunk, PNG_SIGNATURE, words } from '../../node/formats/png/chunks.js';

/** PNG's colour type for each count of channels. */
const COLOUR_TYPES = [-1, 0, 4, 2, 6];
const AVERAGE = 3;

export function exactPng(bytes: Uint8Array): Picture {
  const { width, height, channels, data } = decode(bytes);
  return { width, height, channels, data };
}

/** fast-png filters no row, which makes a photograph half as large again. */
export async function encodePng({ width, height, channels, data }: Picture): Promise<Buffer> {
  const size = data.BYTES_PER_ELEMENT;
  const [pixel, length] = [size * channels, size * channels * width];
  const [bytes, rows] = [
    new Uint8Array(data.buffer, data.byteOffset, data.byteLength),
    new Uint8Array(height * (1 + length)),
  ];
  // PNG has a sample's high byte first.
  const flip = size - 1;
  for (let y = 0, from = 0, to = 0; y < height; y++) {
    rows[to++] = AVERAGE;
    for (let x = 0; x < length; x++, from++) {
      const at = from ^ flip;
      rows[to++] =
        bytes[at] - (((x < pixel ? 0 : bytes[at - pixel]) + (y > 0 ? bytes[at - length] : 0)) >> 1);
    }
  }
  const packed = await new Response(
    new Blob([rows]).stream().pipeThrough(new CompressionStream('deflate')),
  ).arrayBuffer();
  return Buffer.concat([
    PNG_SIGNATURE,
    chunk('IHDR', words(4, [width, height]), Buffer.of(8 * size, COLOUR_TYPES[channels], 0, 0, 0)),
    chunk('IDAT', Buffer.from(packed)),
    chunk('IEND'),
  ]);
}
