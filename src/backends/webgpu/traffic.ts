// How many bytes a dispatch moves. Workgroups run far apart in place and time, so each is taken to fetch for itself
// every sample that it loads, once. A table that all of them read stays in the cache, and counts once for the dispatch.
import { total } from '../../util/numbers.js';
import type { Program } from '../formula/instructions.js';
import { areaOf, type Grid, tilesOver } from '../shape.js';
import { shareRead, type View } from './views.js';

/** The pixels that workgroups read, if each takes one `tile` of `grid` and needs `overlap` more columns and rows for it. */
export function pixelsRead(grid: Grid, tile: Grid, overlap: Grid): number {
  const tiles = tilesOver(grid, tile);
  return (grid.width + tiles.width * overlap.width) * (grid.height + tiles.height * overlap.height);
}

const spanOf = (offsets: readonly number[]): number => Math.max(...offsets) - Math.min(...offsets);

/** The samples that a program loads and stores, if a workgroup runs it on each `tile` of `grid`. `views` are by slot. */
export function samplesMoved(
  { instructions, stores }: Program,
  grid: Grid,
  tile: Grid,
  views: readonly (View | undefined)[] = [],
): number {
  const planes = new Map<string, { slot: number; dx: number; dy: number }[]>();
  for (const instruction of instructions) {
    if (instruction.op !== 'load') continue;
    const key = `${instruction.slot} ${instruction.plane}`;
    planes.set(key, [...(planes.get(key) ?? []), instruction]);
  }
  const read = [...planes.values()].map((loads) => {
    const view = views[loads[0].slot];
    const overlap = { width: spanOf(loads.map(({ dx }) => dx)), height: spanOf(loads.map(({ dy }) => dy)) };
    return pixelsRead(grid, tile, overlap) * (view ? shareRead(view, grid) : 1);
  });
  return Math.round(total(read)) + stores.length * areaOf(grid);
}
