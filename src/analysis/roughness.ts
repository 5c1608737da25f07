// How rough a picture is around its holes: whether it has texture, only grain, or neither.
import { areaOf, type Box } from '../backends/shape.js';
import { colourCount, hasAlpha, type Picture, whiteOf } from '../image/image.js';
import { total } from '../util/numbers.js';

const [BLOCK, MOST_BLOCKS, LEAST_BLOCKS] = [8, 600, 6];

/** Each is the deviation of white noise, in levels, that would be as rough as a block of the picture is. */
export interface Roughness {
  /** In the plainest places, where there is nothing but grain. */
  readonly grain: number;
  readonly usual: number;
  /** In all but the roughest tenth. */
  readonly most: number;
}

/** From second differences along rows and columns. NaN if a pixel is a hole or hidden. */
function roughnessAt(picture: Picture, holes: Uint8Array, corner: number): number {
  const { width, channels, data } = picture;
  const [row, green, isLayer] = [width * channels, colourCount(picture) >> 1, hasAlpha(picture)];
  let squares = 0;
  for (let y = 0; y < BLOCK; y++) {
    for (let x = 0, pixel = corner + y * width; x < BLOCK; x++, pixel++) {
      if (holes[pixel] || (isLayer && data[(pixel + 1) * channels - 1] === 0)) return Number.NaN;
      if (x < 2 || y < 2) continue;
      const at = pixel * channels + green;
      squares += (data[at] - 2 * data[at - channels] + data[at - 2 * channels]) ** 2;
      squares += (data[at] - 2 * data[at - row] + data[at - 2 * row]) ** 2;
    }
  }
  return (255 / whiteOf(data)) * Math.sqrt(squares / 12 / (BLOCK - 2) ** 2);
}

/** From blocks in these boxes. Undefined if too few of them are whole. */
export function roughnessOf(
  picture: Picture,
  holes: Uint8Array,
  boxes: readonly Box[],
): Roughness | undefined {
  const [pitch, found] = [
    Math.max(BLOCK / 2, Math.ceil(Math.sqrt(total(boxes.map(areaOf)) / MOST_BLOCKS))),
    [] as number[],
  ];
  for (const { left, top, width, height } of boxes)
    for (let y = top; y + BLOCK <= top + height; y += pitch)
      for (let x = left; x + BLOCK <= left + width; x += pitch)
        found.push(roughnessAt(picture, holes, y * picture.width + x));
  const sorted = Float64Array.from(found.filter(Number.isFinite)).sort();
  if (sorted.length < LEAST_BLOCKS) return undefined;
  const [grain, usual, most] = [0.15, 0.5, 0.9].map((share) => sorted[Math.floor(share * sorted.length)]);
  return { grain, usual, most };
}
