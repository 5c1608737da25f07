import type { Planar } from '../backends/backend.js';
import { dctBasis } from '../util/dct.js';
import { clamp } from '../util/numbers.js';

/** A small block of one channel, as its DCT. */
export interface Block {
  /** Row after row of frequencies. The first is the block's mean times its side. */
  readonly spectrum: Float32Array;
  readonly plane: number;
  /** Whether all its samples are equal. */
  readonly constant: boolean;
  /** The share of its samples that are exactly black or white, where noise is cut off. */
  readonly clipped: number;
}

export interface BlockSample {
  readonly width: number;
  readonly height: number;
  readonly planes: number;
  readonly blocks: readonly Block[];
}

const SIDE = 8;
/** Enough for the statistics of a picture of any size. */
const POSITIONS = 2500;

/** One pass of a separable transform, transposed, so that two passes make the whole. */
function transformRows(from: Float32Array, into: Float32Array, basis: Float64Array, length: number): void {
  const rows = from.length / length;
  for (let row = 0; row < rows; row++) {
    for (let k = 0; k < length; k++) {
      let sum = 0;
      for (let i = 0; i < length; i++) sum += basis[k * length + i] * from[row * length + i];
      into[k * rows + row] = sum;
    }
  }
}

/** Blocks from all over a picture, leaving out those that touch a hidden pixel. */
export function sampleBlocks(picture: Planar, hidden?: Uint8Array): BlockSample {
  const [width, height] = [Math.min(SIDE, picture.width), Math.min(SIDE, picture.height)];
  const [across, down] = [dctBasis(width), dctBasis(height)];
  const [size, area] = [width * height, picture.width * picture.height];
  // An odd step keeps the blocks off the 8x8 grid of JPEG.
  const step = clamp(Math.round(Math.sqrt(area / POSITIONS)), 3, area) | 1;
  const offsets = Int32Array.from(
    { length: size },
    (_, i) => Math.floor(i / width) * picture.width + (i % width),
  );
  const [values, halfway] = [new Float32Array(size), new Float32Array(size)];
  const corners: number[] = [];
  for (let y = 0; y + height <= picture.height; y += step) {
    for (let x = 0; x + width <= picture.width; x += step) {
      const corner = y * picture.width + x;
      if (!hidden || !offsets.some((offset) => hidden[corner + offset])) corners.push(corner);
    }
  }
  const spectra = new Float32Array(corners.length * picture.planes * size);
  const blocks: Block[] = [];
  for (let plane = 0; plane < picture.planes; plane++) {
    for (const corner of corners) {
      let [constant, clipped] = [true, 0];
      for (let i = 0; i < size; i++) {
        const value = picture.data[plane * area + corner + offsets[i]];
        values[i] = value;
        constant &&= values[i] === values[0];
        if (value === 0 || value === 255) clipped++;
      }
      const spectrum = spectra.subarray(blocks.length * size, (blocks.length + 1) * size);
      transformRows(values, halfway, across, width);
      transformRows(halfway, spectrum, down, height);
      blocks.push({ spectrum, plane, constant, clipped: clipped / size });
    }
  }
  return { width, height, planes: picture.planes, blocks };
}
