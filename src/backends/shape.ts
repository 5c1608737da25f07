import { range } from '../util/numbers.js';

export interface Grid {
  readonly width: number;
  readonly height: number;
}

export interface Shape extends Grid {
  readonly planes: number;
}

/** A field's numbers on the host: plane after plane, row after row, with no padding. */
export type Samples = Float32Array | Float64Array;

/** Planes of numbers on the host. */
export interface Planar extends Shape {
  readonly data: Samples;
}

export interface Box extends Grid {
  readonly left: number;
  readonly top: number;
}

/** A box of a picture, and where its corner lies in a field. */
export interface Placed {
  readonly outer: Box;
  readonly left: number;
  readonly top: number;
}

/** Where a field lies in its picture. */
export interface Place extends Box {
  readonly whole: Grid;
}

/** The bytes of each row of packed pixels. A row may have padding after them. */
export type Rows = (y: number) => Uint8Array;

export function areaOf({ width, height }: Grid): number {
  return width * height;
}

export function isSameSize(a: Grid, b: Grid): boolean {
  return a.width === b.width && a.height === b.height;
}

/** Undefined if the boxes share no pixel. */
export function intersection(a: Box, b: Box): Box | undefined {
  const left = Math.max(a.left, b.left);
  const top = Math.max(a.top, b.top);
  const width = Math.min(a.left + a.width, b.left + b.width) - left;
  const height = Math.min(a.top + a.height, b.top + b.height) - top;
  return width > 0 && height > 0 ? { left, top, width, height } : undefined;
}

/** Rows that lie `rowBytes` apart. */
export function rowsOf({ buffer, byteOffset }: ArrayBufferView, rowBytes: number): Rows {
  return (y) => new Uint8Array(buffer, byteOffset + y * rowBytes, rowBytes);
}

export function sampleCount({ width, height, planes }: Shape): number {
  return width * height * planes;
}

/** How many tiles cover a grid, along each side. */
export function tilesOver(grid: Grid, tile: Grid): Grid {
  return { width: Math.ceil(grid.width / tile.width), height: Math.ceil(grid.height / tile.height) };
}

export function wholeOf({ width, height }: Grid): Box {
  return { left: 0, top: 0, width, height };
}

/** The offsets of a square's pixels from its centre, row after row. */
export function offsetsWithin(radius: number): [dx: number, dy: number][] {
  const steps = range(2 * radius + 1).map((i) => i - radius);
  return steps.flatMap((dy) => steps.map((dx): [number, number] => [dx, dy]));
}

/** An odd square around a centre pixel. */
export function square(radius: number, at: (x: number, y: number) => number): Planar {
  const side = 2 * radius + 1;
  const data = Float64Array.from(offsetsWithin(radius), ([x, y]) => at(x, y));
  return { width: side, height: side, planes: 1, data };
}

/** Where a box's first pixel lies. */
export type Corner = Pick<Box, 'left' | 'top'>;
