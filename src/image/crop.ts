import type { Box, Planar } from '../backends/shape.js';
import { range } from '../util/numbers.js';
import { blankImage, type Picture, type PixelData } from './image.js';

/** Copies a box of one picture into another with the same channels, with its corner at (`left`, `top`). */
export function paste(
  from: Picture,
  box: Box,
  into: Picture,
  { left, top }: Pick<Box, 'left' | 'top'>,
): void {
  for (let y = 0; y < box.height; y++) {
    const start = ((box.top + y) * from.width + box.left) * from.channels;
    into.data.set(
      from.data.subarray(start, start + box.width * from.channels),
      ((top + y) * into.width + left) * from.channels,
    );
  }
}

export function crop<Data extends PixelData>(picture: Picture<Data>, box: Box): Picture<Data> {
  const part = blankImage({ ...box, channels: picture.channels }, picture.data[Symbol.toStringTag]);
  paste(picture, box, part, { left: 0, top: 0 });
  return part as Picture<Data>;
}

/** The picture, or if it is large, evenly spaced bands of it: enough for statistics. */
export function bandsOf(picture: Picture, pixels: number): Picture {
  const height = 32;
  const count = Math.max(1, Math.floor(pixels / picture.width / height));
  if (picture.height <= count * height) return picture;
  const bands = blankImage({ ...picture, height: count * height }, picture.data[Symbol.toStringTag]);
  for (const i of range(count)) {
    const top = Math.floor(((i + 0.5) / count) * (picture.height - height));
    paste(picture, { left: 0, top, width: picture.width, height }, bands, { left: 0, top: i * height });
  }
  return bands;
}

export function cropPlanes({ width, height, planes, data }: Planar, box: Box): Planar {
  const part = new Float32Array(planes * box.width * box.height);
  for (const row of range(planes * box.height)) {
    const start = (Math.floor(row / box.height) * height + box.top + (row % box.height)) * width + box.left;
    part.set(data.subarray(start, start + box.width), row * box.width);
  }
  return { width: box.width, height: box.height, planes, data: part };
}
