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
