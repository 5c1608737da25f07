import type { Picture } from '../../image/image.js';
import { imageChunks, PNG_SIGNATURE } from '../formats/png/chunks.js';

/** PNG's colour type for each count of channels. */
const COLOUR_TYPES = [-1, 0, 4, 2, 6];
const AVERAGE = 3;

export async function deflate(bytes: Uint8Array): Promise<Buffer> {
  const stream = new Blob([bytes as BlobPart]).stream().pipeThrough(new CompressionStream('deflate'));
  return Buffer.from(await new Response(stream).arrayBuffer());
}

/** fast-png filters no row, which makes a photograph half as large again. */
export async function encodePng({ width, height, channels, data }: Picture): Promise<Buffer> {
  const size = data.BYTES_PER_ELEMENT;
  const pixel = size * channels;
  const length = size * channels * width;
  const bytes = new Uint8Array(data.buffer, data.byteOffset, data.byteLength);
  const rows = new Uint8Array(height * (1 + length));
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
  return Buffer.concat([
    PNG_SIGNATURE,
    ...imageChunks({ width, height }, 8 * size, COLOUR_TYPES[channels], await deflate(rows)),
  ]);
}
