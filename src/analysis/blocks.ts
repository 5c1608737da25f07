import { colourCount, hasAlpha, type Picture, type PixelData, whiteOf } from '../image/image.js';
import { OPPONENT } from '../operators/colour.js';
import { dctBasis, transformRows } from '../util/dct.js';
import { clamp } from '../util/numbers.js';
import { withinFrame } from './frame.js';

/** A small block of one channel, as its DCT. */
export interface Block {
  /** Row after row of frequencies. The first is the block's mean times its side. */
  readonly spectrum: Float32Array;
  readonly plane: number;
  /** Whether all its samples are equal. */
  readonly constant: boolean;
  /** Whether those of any one row or column are. */
  readonly hasPlainLine: boolean;
  /** The share of its samples that are exactly black or white, where noise is cut off. */
  readonly clipped: number;
}

export interface BlockSample {
  readonly width: number;
  readonly height: number;
  readonly planes: number;
  /** All of the first plane's, then those at the same places in the next. */
  readonly blocks: readonly Block[];
}

const SIDE = 8;
/** Enough for the statistics of a picture of any size. */
const POSITIONS = 2500;

/** Copies a block's samples as levels, each the sum of several over their count's root, and gives the share that is black or white. */
function gather(
  data: PixelData,
  corner: number,
  offsets: Int32Array,
  white: number,
  into: Float32Array,
): number {
  const pooled = (offsets.length / into.length) | 0;
  const scale = 255 / white / Math.sqrt(pooled);
  let clipped = 0;
  if (pooled === 1) {
    for (let i = 0; i < into.length; i++) {
      const value = data[corner + offsets[i]];
      into[i] = value * scale;
      if (value === 0 || value === white) clipped++;
    }
    return clipped / offsets.length;
  }
  for (let i = 0, next = 0; i < into.length; i++) {
    let sum = 0;
    for (const end = next + pooled; next < end; next++) {
      const value = data[corner + offsets[next]];
      sum += value;
      if (value === 0 || value === white) clipped++;
    }
    into[i] = sum * scale;
  }
  return clipped / offsets.length;
}

function isVisible(data: PixelData, firstAlpha: number, offsets: Int32Array): boolean {
  for (let i = 0; i < offsets.length; i++) if (data[firstAlpha + offsets[i]] === 0) return false;
  return true;
}

function isConstant(values: Float32Array, first: number, count: number, stride: number): boolean {
  for (let i = 1; i < count; i++) if (values[first + i * stride] !== values[first]) return false;
  return true;
}

function hasPlainLine(values: Float32Array): boolean {
  if (values.length < SIDE * SIDE) return false;
  for (let i = 0; i < SIDE; i++)
    if (isConstant(values, i * SIDE, SIDE, 1) || isConstant(values, i, SIDE, SIDE)) return true;
  return false;
}

/**
 * Blocks from all over a picture, on the 0-255 scale, leaving out its frame and any transparent pixel.
 * With a `zoom` they are from the picture shrunk that many times, and scaled so that white noise keeps its level.
 */
export function sampleBlocks(picture: Picture, zoom: number = 1): BlockSample {
  const { channels, data } = picture;
  const box = withinFrame(picture);
  const [width, height] = [box.width, box.height].map((side) => Math.min(SIDE, Math.floor(side / zoom)));
  const [across, down] = [dctBasis(width), dctBasis(height)];
  const [size, area, planes, white] = [
    width * height,
    box.width * box.height,
    colourCount(picture),
    whiteOf(data),
  ];
  // An odd step keeps the blocks off the 8x8 grid of JPEG.
  const step =
    clamp(Math.round(Math.sqrt(area / POSITIONS) * zoom), Math.min(7, area / 2000) * zoom, area) | 1;
  const offsets = Int32Array.from({ length: size * zoom ** 2 }, (_, i) => {
    const [sample, part] = [Math.floor(i / zoom ** 2), i % zoom ** 2];
    const [x, y] = [
      (sample % width) * zoom + (part % zoom),
      Math.floor(sample / width) * zoom + Math.floor(part / zoom),
    ];
    return (y * picture.width + x) * channels;
  });
  const [values, halfway] = [new Float32Array(size), new Float32Array(size)];
  const corners: number[] = [];
  for (let y = box.top; y + height * zoom <= box.top + box.height; y += step) {
    for (let x = box.left; x + width * zoom <= box.left + box.width; x += step) {
      const corner = (y * picture.width + x) * channels;
      if (!hasAlpha(picture) || isVisible(data, corner + planes, offsets)) corners.push(corner);
    }
  }
  const spectra = new Float32Array(corners.length * planes * size);
  const blocks: Block[] = [];
  for (let plane = 0; plane < planes; plane++) {
    for (const corner of corners) {
      const clipped = gather(data, corner + plane, offsets, white, values);
      const spectrum = spectra.subarray(blocks.length * size, (blocks.length + 1) * size);
      transformRows(values, halfway, across, width);
      transformRows(halfway, spectrum, down, height);
      blocks.push({
        spectrum,
        plane,
        constant: isConstant(values, 0, size, 1),
        hasPlainLine: hasPlainLine(values),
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
      hasPlainLine: red.hasPlainLine && green.hasPlainLine && blue.hasPlainLine,
      clipped: Math.max(red.clipped, green.clipped, blue.clipped),
    };
  });
  return { ...sample, blocks };
}
