// What JPEG does to a picture, without the file.
import type { Planar } from '../../backends/shape.js';
import { LUMA } from '../../image/colour.js';
import type { Quantisation } from '../../models/network/damage.js';
import { dctBasis, transformRows } from '../../util/dct.js';
import { clamp, range } from '../../util/numbers.js';

export interface JpegSettings {
  /** As libjpeg counts it, from 50 to 100. */
  readonly quality: number;
  /** How many pixels across and down share a colour sample. */
  readonly sharing: readonly [number, number];
}

const BASIS = dctBasis(8);
const INVERSE = BASIS.map((_, i) => BASIS[(i & 7) * 8 + (i >> 3)]);

/** Close to the standard's example tables, at quality 50. Cameras have tables of their own anyway. */
function quantum(plane: number, frequency: number): number {
  const radius = Math.hypot(frequency & 7, frequency >> 3);
  return plane === 0 ? Math.min(115, 11 + 1.6 * radius ** 2.1) : Math.min(99, 17 + 3 * radius ** 2.3);
}

function compressPlane(
  data: Float32Array,
  width: number,
  quanta: Float32Array,
  [across, down]: readonly number[],
): void {
  const [block, halfway] = [new Float32Array(64), new Float32Array(64)];
  const offsets = Int32Array.from({ length: 64 }, (_, i) => (i >> 3) * down * width + (i & 7) * across);
  const [right, below] = [across - 1, (down - 1) * width];
  for (let top = 0; top < data.length / width; top += 8 * down) {
    for (let corner = top * width; corner < (top + 1) * width; corner += 8 * across) {
      for (let i = 0; i < 64; i++) {
        const at = corner + offsets[i];
        block[i] = (data[at] + data[at + right] + data[at + below] + data[at + below + right]) / 4;
      }
      transformRows(block, halfway, BASIS, 8);
      transformRows(halfway, block, BASIS, 8);
      for (let i = 0; i < 64; i++) block[i] = quanta[i] * Math.round(block[i] / quanta[i]);
      transformRows(block, halfway, INVERSE, 8);
      transformRows(halfway, block, INVERSE, 8);
      for (let i = 0; i < 64; i++) {
        const at = corner + offsets[i];
        data[at] = data[at + right] = data[at + below] = data[at + below + right] = block[i];
      }
    }
  }
  // Decoders interpolate the shared samples. On repeated ones, 1-2-1 is just that.
  for (const step of [right, below].filter(Boolean)) {
    const repeated = data.slice();
    for (let i = step; i < data.length - step; i++)
      data[i] = (repeated[i - step] + 2 * repeated[i] + repeated[i + step]) / 4;
  }
}

/** The picture's sides must be multiples of 16. */
export function throughTables(picture: Planar, { tables, subsampling }: Quantisation): Planar {
  const { width, height, planes } = picture;
  const [data, area] = [Float32Array.from(picture.data), width * height];
  const [red, green, blue] = LUMA;
  const [ofBlue, ofRed] = [2 * (1 - blue), 2 * (1 - red)];
  for (let i = 0; planes === 3 && i < area; i++) {
    const [r, g, b] = [data[i], data[area + i], data[2 * area + i]];
    data[i] = red * r + green * g + blue * b;
    data[area + i] = (b - data[i]) / ofBlue;
    data[2 * area + i] = (r - data[i]) / ofRed;
  }
  for (let plane = 0; plane < planes; plane++) {
    compressPlane(
      data.subarray(plane * area, (plane + 1) * area),
      width,
      Float32Array.from(tables[plane]),
      plane === 0 ? [1, 1] : subsampling,
    );
  }
  for (let i = 0; planes === 3 && i < area; i++) {
    const [r, b] = [data[i] + ofRed * data[2 * area + i], data[i] + ofBlue * data[area + i]];
    data[area + i] = (data[i] - red * r - blue * b) / green;
    data[i] = r;
    data[2 * area + i] = b;
  }
  return { ...picture, data };
}

export function throughJpeg(picture: Planar, { quality, sharing }: JpegSettings): Planar {
  const tables = range(picture.planes).map((plane) =>
    range(64).map((k) => clamp(Math.round((quantum(plane, k) * (100 - quality)) / 50), 1, 255)),
  );
  return throughTables(picture, { tables, subsampling: sharing });
}
