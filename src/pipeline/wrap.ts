// Tiles of a picture whose edges meet. A tile's margin goes on past an edge, and is loaded from the other side.
import { type Box, type Grid, intersection, type Placed, wholeOf } from '../backends/shape.js';
import { roundUp } from '../util/numbers.js';
import { type Geometry, rescaled } from './geometry.js';
import { ALIGNMENT, type Tile, type TileLimit, tilesOf } from './tiles.js';

export const WRAPS = ['horizontal', 'both'] as const;
export type Wrap = (typeof WRAPS)[number];

/** The runs of a side that make up a longer run, each with where it lies in that. */
function runsOf(start: number, length: number, side: number): { from: number; at: number; length: number }[] {
  const runs = [];
  for (let at = 0; at < length; at += runs[runs.length - 1].length) {
    const from = (((start + at) % side) + side) % side;
    runs.push({ from, at, length: Math.min(length - at, side - from) });
  }
  return runs;
}

/** The boxes of a picture that make up a box which may pass its edges. */
export function partsOf({ left, top, width, height }: Box, picture: Grid): Placed[] {
  return runsOf(top, height, picture.height).flatMap((row) =>
    runsOf(left, width, picture.width).map((column) => ({
      outer: { left: column.from, top: row.from, width: column.length, height: row.length },
      left: column.at,
      top: row.at,
    })),
  );
}

/** A stage with a geometry gets this many more pixels of margin, for what its filter reads. */
const FILTER_MARGIN = 5;

export function wrappedTiles(
  picture: Grid,
  wrap: Wrap,
  most: TileLimit,
  margin: number,
  geometry?: Geometry,
): Tile[] {
  const overlap = margin + (geometry ? FILTER_MARGIN : 0);
  const across = roundUp(overlap, ALIGNMENT);
  const down = wrap === 'both' ? across : 0;
  const inPicture = (box: Box): Box => ({ ...box, left: box.left - across, top: box.top - down });
  const inResult = (box: Box): Box => (geometry ? rescaled(box, geometry.input, geometry.output) : box);
  const extended = { width: picture.width + 2 * across, height: picture.height + 2 * down };
  return tilesOf(extended, most, overlap).flatMap(({ width, height, regions: [region] }) => {
    const place = inPicture(region.outer);
    const core = intersection(inPicture(region.core), wholeOf(picture));
    if (!core) return [];
    const regions = partsOf(place, picture).map((part) => ({ ...part, core: part.outer }));
    return {
      width,
      height,
      regions,
      place,
      output: { outer: inResult(place), core: inResult(core), left: 0, top: 0 },
    };
  });
}
