// How rough a picture is around its holes: whether it has texture, only grain, or neither.
import { areaOf, type Box } from '../backends/shape.js';
import { colourCount, hasAlpha, type Picture, whiteOf } from '../image/image.js';
import { total } from '../util/numbers.js';

const BLOCK = 8;
const MOST_BLOCKS = 600;
const LEAST_BLOCKS = 6;

/** Each is the deviation of white noise, in levels, that would be as rough as a block of the picture is. */
export interface Roughness {
  /** The roughness of the plainest blocks, where there is nothing but grain. */
  readonly grain: number;
  /** The median. */
  readonly usual: number;
  /** Only a tenth of the blocks are rougher than this. */
  readonly most: number;
}

/** A block's roughness, from second differences along rows and columns. It is NaN if a pixel is a hole or hidden. */
function roughnessAt(picture: Picture, holes: Uint8Array, corner: number): number {
  const { width, channels, data } = picture;
  const row = width * channels;
  const green = colourCount(picture) >> 1;
  const hasAlphaChannel = hasAlpha(picture);
  let squares = 0;
  for (let y = 0; y < BLOCK; y++) {
    for (let x = 0, pixel = corner + y * width; x < BLOCK; x++, pixel++) {
      if (holes[pixel] || (hasAlphaChannel && data[(pixel + 1) * channels - 1] === 0)) return Number.NaN;
      if (x < 2 || y < 2) continue;
      const at = pixel * channels + green;
      squares += (data[at] - 2 * data[at - channels] + data[at - 2 * channels]) ** 2;
      squares += (data[at] - 2 * data[at - row] + data[at - 2 * row]) ** 2;
    }
  }
  return (255 / whiteOf(data)) * Math.sqrt(squares / 12 / (BLOCK - 2) ** 2);
}

/** The roughness of blocks in these boxes, or undefined if too few of them are whole. */
export function roughnessOf(
  picture: Picture,
  holes: Uint8Array,
  boxes: readonly Box[],
): Roughness | undefined {
  const pitch = Math.max(BLOCK / 2, Math.ceil(Math.sqrt(total(boxes.map(areaOf)) / MOST_BLOCKS)));
  const found = [] as number[];
  for (const { left, top, width, height } of boxes)
    for (let y = top; y + BLOCK <= top + height; y += pitch)
      for (let x = left; x + BLOCK <= left + width; x += pitch)
        found.push(roughnessAt(picture, holes, y * picture.width + x));
  const sorted = Float64Array.from(found.filter(Number.isFinite)).sort();
  if (sorted.length < LEAST_BLOCKS) return undefined;
  const [grain, usual, most] = [0.15, 0.5, 0.9].map((share) => sorted[Math.floor(share * sorted.length)]);
  return { grain, usual, most };
}
