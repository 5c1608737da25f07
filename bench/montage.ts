// Pictures side by side under their labels, for the manual and for looking at.
import sharp, { type OverlayOptions } from 'sharp';
import type { Picture } from '../src/index.js';
import { encodeImage } from '../src/node/index.js';

const LABEL_HEIGHT = 26;
const GAP = 4;

export type Cell = readonly [label: string, picture: Picture];

/** Gives a JPEG file. All pictures must have the first one's size. */
export async function montage(rows: readonly (readonly Cell[])[], zoom: number = 1): Promise<Uint8Array> {
  const width = rows[0][0][1].width * zoom;
  const height = rows[0][0][1].height * zoom;
  const parts: OverlayOptions[] = [];
  for (const [row, cells] of rows.entries()) {
    for (const [column, [label, picture]] of cells.entries()) {
      const left = column * (width + GAP);
      const top = row * (height + LABEL_HEIGHT);
      const text = `<text x="2" y="18" font-family="sans-serif" font-size="15">${label}</text>`;
      const { bytes } = await encodeImage({ ...picture, metadata: undefined }, 'png');
      parts.push(
        {
          left,
          top: top + LABEL_HEIGHT,
          input: await sharp(bytes).resize({ width, kernel: 'nearest' }).toBuffer(),
        },
        {
          left,
          top,
          input: Buffer.from(
            `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${LABEL_HEIGHT}">${text}</svg>`,
          ),
        },
      );
    }
  }
  const size = { width: rows[0].length * (width + GAP) - GAP, height: rows.length * (height + LABEL_HEIGHT) };
  return sharp({ create: { ...size, channels: 3, background: 'white' } })
    .composite(parts)
    .jpeg({ quality: 90, chromaSubsampling: '4:4:4' })
    .toBuffer();
}
