import { colourCount, type Picture, type PixelData, whiteOf } from '../image/image.js';
import { OPPONENT } from '../operators/colour.js';
import { dctBasis, transformRows } from '../util/dct.js';
import { clamp, range } from '../util/numbers.js';
import { withinFrame } from './frame.js';
import { isHidden, latticeOf } from './sampling.js';

/** A small block of one channel, as its DCT. */
export interface Block {
  /** Row after row of frequencies. The first is the block's mean times its side. */
  readonly spectrum: Float32Array;
  readonly plane: number;
  /** Whether all its samples are equal. */
  readonly constant: boolean;
  /** Whether the samples of any one row or column are all equal. */
  readonly hasConstantLine: boolean;
  /** The share of its samples that are exactly black or white, where noise is cut off. */
  readonly clipped: number;
}

export interface BlockSample {
  readonly width: number;
  readonly height: number;
  readonly planes: number;
  /** All blocks of the first plane, then the blocks at the same places in the next. */
  readonly blocks: readonly Block[];
}

const SIDE = 8;
/** Enough for the statistics of a picture of any size. */
const POSITIONS = 2500;

/** Copies a block's samples as levels of 0-255, and returns the share of them that is black or white. */
function readLevels(
  data: PixelData,
  corner: number,
  offsets: Int32Array,
  white: number,
  into: Float32Array,
): number {
  const scale = 255 / white;
  let clipped = 0;
  for (let i = 0; i < into.length; i++) {
    const value = data[corner + offsets[i]];
    into[i] = value * scale;
    if (value === 0 || value === white) clipped++;
  }
  return clipped / into.length;
}

function isConstant(values: Float32Array, first: number, count: number, stride: number): boolean {
  for (let i = 1; i < count; i++) if (values[first + i * stride] !== values[first]) return false;
  return true;
}

function hasConstantLine(values: Float32Array): boolean {
  if (values.length < SIDE * SIDE) return false;
  for (let i = 0; i < SIDE; i++)
    if (isConstant(values, i * SIDE, SIDE, 1) || isConstant(values, i, SIDE, SIDE)) return true;
  return false;
}

/** Blocks from all over a picture, on the 0-255 scale, leaving out its frame and any transparent pixel. */
export function sampleBlocks(picture: Picture): BlockSample {
  const { channels, data } = picture;
  const box = withinFrame(picture);
  const width = Math.min(SIDE, box.width);
  const height = Math.min(SIDE, box.height);
  const across = dctBasis(width);
  const down = dctBasis(height);
  const size = width * height;
  const area = box.width * box.height;
  const planes = colourCount(picture);
  const white = whiteOf(data);
  // An odd step keeps the blocks off the 8x8 grid of JPEG.
  const step = clamp(Math.round(Math.sqrt(area / POSITIONS)), Math.min(7, area / 2000), area) | 1;
  const offsets = Int32Array.from(
    range(size),
    (i) => (Math.floor(i / width) * picture.width + (i % width)) * channels,
  );
  const values = new Float32Array(size);
  const rowSpectra = new Float32Array(size);
  const corners = latticeOf(box, { width, height }, step)
    .filter((block) => !isHidden(picture, block))
    .map(({ left, top }) => (top * picture.width + left) * channels);
  const spectra = new Float32Array(corners.length * planes * size);
  const blocks: Block[] = [];
  for (let plane = 0; plane < planes; plane++) {
    for (const corner of corners) {
      const clipped = readLevels(data, corner + plane, offsets, white, values);
      const spectrum = spectra.subarray(blocks.length * size, (blocks.length + 1) * size);
      transformRows(values, rowSpectra, across, width);
      transformRows(rowSpectra, spectrum, down, height);
      blocks.push({
        spectrum,
        plane,
        constant: isConstant(values, 0, size, 1),
        hasConstantLine: hasConstantLine(values),
        clipped,
      });
    }
  }
  return { width, height, planes, blocks };
}

/** The same blocks in opponent colours. */
export function decorrelateBlocks(sample: BlockSample): BlockSample {
  if (sample.planes === 1) return sample;
  const places = sample.blocks.length / 3;
  const spectra = new Float32Array(sample.blocks.length * sample.width * sample.height);
  const blocks = sample.blocks.map(({ plane }, i) => {
    const red = sample.blocks[i % places];
    const green = sample.blocks[places + (i % places)];
    const blue = sample.blocks[2 * places + (i % places)];
    const { 0: a, 1: b, 2: c } = OPPONENT[plane];
    const size = red.spectrum.length;
    const spectrum = spectra.subarray(i * size, (i + 1) * size);
    for (let k = 0; k < size; k++)
      spectrum[k] = a * red.spectrum[k] + b * green.spectrum[k] + c * blue.spectrum[k];
    return {
      spectrum,
      plane,
      constant: red.constant && green.constant && blue.constant,
      hasConstantLine: red.hasConstantLine && green.hasConstantLine && blue.hasConstantLine,
      clipped: Math.max(red.clipped, green.clipped, blue.clipped),
    };
  });
  return { ...sample, blocks };
}
