// Holes too large to solve at once: a guess from a smaller copy, then tiles that are pinned to it at their rims.
import type { Box, Grid } from '../../backends/shape.js';
import { blankImage, colourCount, type Picture, whiteOf } from '../../image/image.js';
import { toSample } from '../../image/planes.js';
import type { Tile } from '../../image/tiles.js';
import { clamp, range } from '../../util/numbers.js';

/** As wide as the widest stencil, so that nothing inside a tile feels its cut edge. */
const RIM = 6;
export const TILE_MARGIN = 64;

/** Each block's known pixels, averaged. A block is unknown if more than half of it is, so that edges stay put. */
export function shrunk(
  image: Picture,
  unknown: Uint8Array,
  factor: number,
): { image: Picture; unknown: Uint8Array } {
  const [width, height, planes] = [
    Math.ceil(image.width / factor),
    Math.ceil(image.height / factor),
    colourCount(image),
  ];
  const small = blankImage({ width, height, channels: planes }, 'Float32Array');
  const [counts, white] = [new Uint32Array(width * height), whiteOf(image.data)];
  for (let y = 0, i = 0; y < image.height; y++) {
    for (let x = 0, row = Math.floor(y / factor) * width; x < image.width; x++, i++) {
      if (unknown[i]) continue;
      const block = row + Math.floor(x / factor);
      counts[block]++;
      for (let plane = 0; plane < planes; plane++)
        small.data[block * planes + plane] += image.data[i * image.channels + plane] / white;
    }
  }
  for (let i = 0; i < small.data.length; i++) small.data[i] /= Math.max(1, counts[Math.floor(i / planes)]);
  // A thin block counts where it has no full neighbour: scattered known pixels must not be lost.
  const isFull = (i: number): boolean => 2 * counts[i] >= factor * factor;
  const isKnown = (i: number): boolean =>
    isFull(i) || (counts[i] > 0 && ![i - 1, i + 1, i - width, i + width].some(isFull));
  return { image: small, unknown: new Uint8Array(counts.length).map((_, i) => Number(!isKnown(i))) };
}

/** Fills the unknown pixels from the smaller picture, bilinearly. */
export function enlargeInto(image: Picture, unknown: Uint8Array, small: Picture, factor: number): void {
  const [planes, white] = [small.channels, whiteOf(image.data)];
  const place = (position: number, size: number): number =>
    clamp((position + 0.5) / factor - 0.5, 0, size - 1);
  for (let y = 0, i = 0; y < image.height; y++) {
    const v = place(y, small.height);
    const [above, below, down] = [Math.floor(v) * small.width, Math.ceil(v) * small.width, v % 1];
    for (let x = 0; x < image.width; x++, i++) {
      if (!unknown[i]) continue;
      const u = place(x, small.width);
      const left = Math.floor(u);
      const right = Math.ceil(u);
      for (let plane = 0; plane < planes; plane++) {
        const first =
          small.data[(above + left) * planes + plane] * (1 - down) +
          small.data[(below + left) * planes + plane] * down;
        const second =
          small.data[(above + right) * planes + plane] * (1 - down) +
          small.data[(below + right) * planes + plane] * down;
        image.data[i * image.channels + plane] = toSample(
          255 * (first + (u - left) * (second - first)),
          white,
        );
      }
    }
  }
}

/** Marks a tile's cut edges as known, so that they hold the guess. The picture's own edges stay free. */
export function pinRim(free: Float32Array, { outer }: Tile, picture: Grid): void {
  const { left, top, width, height } = outer;
  for (let y = 0; y < height; y++) {
    const row = y * width;
    if ((top > 0 && y < RIM) || (top + height < picture.height && y >= height - RIM))
      free.fill(0, row, row + width);
    if (left > 0) free.fill(0, row, row + RIM);
    if (left + width < picture.width) free.fill(0, row + width - RIM, row + width);
  }
}

export function hasAny(mask: Uint8Array, stride: number, { left, top, width, height }: Box): boolean {
  return range(height).some((y) =>
    mask.subarray((top + y) * stride + left, (top + y) * stride + left + width).includes(1),
  );
}

/** The pixels of a mask that are more than `depth` steps from any pixel outside it. */
export function eroded(mask: Uint8Array, { width }: Grid, depth: number): Uint8Array {
  const far = Math.min(254, depth + 1);
  const steps = mask.map((inside) => inside * far);
  for (const direction of [1, -1]) {
    for (let n = 0; n < steps.length; n++) {
      const i = direction > 0 ? n : steps.length - 1 - n;
      const beside = n % width > 0 ? steps[i - direction] : far;
      steps[i] = Math.min(steps[i], beside + 1, (n >= width ? steps[i - direction * width] : far) + 1);
    }
  }
  return steps.map((count) => Number(count === far));
}
