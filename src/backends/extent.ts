// The grid of a volume.

export interface Extent {
  readonly width: number;
  readonly height: number;
  readonly depth: number;
}

/** A number for each of x, y and z. */
export type Triple = readonly number[];

export const sidesOf = ({ width, height, depth }: Extent): Triple => [width, height, depth];
export const extentOf = ([width, height, depth]: Triple): Extent => ({ width, height, depth });
export const voxelCount = ({ width, height, depth }: Extent): number => width * height * depth;

/** Calls `visit` for each voxel, in the order of memory. */
export function eachVoxel(
  { width, height, depth }: Extent,
  visit: (index: number, x: number, y: number, z: number) => void,
): void {
  for (let z = 0, index = 0; z < depth; z++)
    for (let y = 0; y < height; y++) for (let x = 0; x < width; x++) visit(index++, x, y, z);
}
