import type { Box, Grid } from '../backends/shape.js';
import { range } from '../util/numbers.js';
import { blankImage, type Picture, type PixelData } from './image.js';

/** `outer` is solved, and only `core` is kept. The cores cover the picture without overlap. */
export interface Tile {
  readonly outer: Box;
  readonly core: Box;
}

/** Tiles start on multiples of this, so that a model's blocks fall alike in each. */
const ALIGNMENT = 8;

function spans(
  size: number,
  side: number,
  margin: number,
): { start: number; length: number; from: number; to: number }[] {
  if (size <= side) return [{ start: 0, length: size, from: 0, to: size }];
  const count = Math.ceil(size / Math.max(ALIGNMENT, side - 2 * margin - ALIGNMENT));
  const edge = (i: number): number => Math.round((i * size) / count);
  return range(count).map((i) => {
    const start = Math.max(0, ALIGNMENT * Math.floor((edge(i) - margin) / ALIGNMENT));
    return { start, length: Math.min(size, edge(i + 1) + margin) - start, from: edge(i), to: edge(i + 1) };
  });
}

/** Even tiles of at most `side` a side, margins included. One that is too small for its margins is enlarged. */
export function tilesOf(picture: Grid, side: number, margin: number): Tile[] {
  const usable = Math.max(side, 3 * margin + 2 * ALIGNMENT);
  return spans(picture.height, usable, margin).flatMap((row) =>
    spans(picture.width, usable, margin).map((column) => ({
      outer: { left: column.start, top: row.start, width: column.length, height: row.length },
      core: { left: column.from, top: row.from, width: column.to - column.from, height: row.to - row.from },
    })),
  );
}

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

/** The core's place within its own tile. */
export function coreWithin({ outer, core }: Tile): Box {
  return { ...core, left: core.left - outer.left, top: core.top - outer.top };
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
