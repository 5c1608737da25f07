// Cuts a volume into overlapping bricks that fit the working memory.

import { type Extent, extentOf, sidesOf, type Triple } from '../../backends/extent.js';
import { fourierLength } from '../../backends/fourier.js';
import { range } from '../../util/numbers.js';

/** A brick's run along one axis: `length` voxels from `start`, of which those from `from` up to `to` are kept. */
export interface Span {
  readonly start: number;
  readonly length: number;
  readonly from: number;
  readonly to: number;
}

export interface Bricks {
  /** What every brick is solved on. It has room for the specimen past the brick's faces. */
  readonly grid: Extent;
  /** For each brick, its spans along x, y and z. */
  readonly bricks: readonly (readonly Span[])[];
}

/** The specimen past opposite faces shares one gap as wide as the PSF's reach, since the grid is periodic. */
function cutsOf(side: number, reach: number, longest: number): { padded: number; spans: Span[] }[] {
  const margin = Math.max(4, reach);
  const cuts = range(Math.max(1, Math.floor(side / margin))).flatMap((more) => {
    const count = more + 1;
    const least = Math.ceil((side + 2 * margin * more) / count);
    const padded = fourierLength(least + Math.max(2, reach));
    const length = more === 0 ? side : Math.min(side, padded - Math.max(2, reach));
    const startOf = (i: number): number => (more === 0 ? 0 : Math.round((i * (side - length)) / more));
    const borderOf = (i: number): number =>
      i === 0 ? 0 : i === count ? side : (startOf(i - 1) + length + startOf(i)) >> 1;
    const spans = range(count).map((i) => ({
      start: startOf(i),
      length,
      from: borderOf(i),
      to: borderOf(i + 1),
    }));
    return { padded, spans };
  });
  const distinct = cuts.filter(({ padded }, i) => i === 0 || padded < cuts[i - 1].padded);
  return distinct.filter(({ spans }, i) => spans[0].length <= longest || i === distinct.length - 1);
}

/** Of the ways to cut within `most` voxels, the one with the least work. If there is none, the one with the smallest bricks. */
export function bricksOf(
  volume: Extent,
  reach: Triple,
  most: number,
  longest: number = Number.POSITIVE_INFINITY,
): Bricks {
  const [columns, rows, slices] = sidesOf(volume).map((side, axis) => cutsOf(side, reach[axis], longest));
  const ways = slices.flatMap((deep) =>
    rows.flatMap((down) => columns.map((across) => [across, down, deep])),
  );
  const costOf = (way: (typeof ways)[number]): number => {
    const voxels = way.reduce((product, { padded }) => product * padded, 1);
    return voxels > most ? 1e15 * voxels : way.reduce((product, { spans }) => product * spans.length, voxels);
  };
  const best = ways.reduce((cheapest, way) => (costOf(way) < costOf(cheapest) ? way : cheapest));
  const [across, down, deep] = best.map(({ spans }) => spans);
  return {
    grid: extentOf(best.map(({ padded }) => padded)),
    bricks: deep.flatMap((z) => down.flatMap((y) => across.map((x) => [x, y, z]))),
  };
}
