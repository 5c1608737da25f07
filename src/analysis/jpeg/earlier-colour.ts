// Where an earlier compression's blocks of colour lay. Its steps are coarse, so little but the blocks' means is left of
// them, and they are taken to be those that go with the steps of brightness.
import type { JpegCoding } from '../../image/jpeg-coding.js';
import { type BlockGrid, isInterpolated } from '../../models/jpeg/transform.js';
import type { Resizing } from '../../operators/resample.js';
import { ColourSample, colourSpots, phasesOver } from './colour.js';
import { noiseOn } from './disturbance.js';
import { strongest } from './earlier-table.js';
import type { Plane } from './plane.js';
import { filterFor, ResampledPlane } from './resampled-plane.js';
import type { Table } from './standard-tables.js';

const SPOTS = 20;
/** The deviation, in levels, from all but a later JPEG's steps. */
const UNKNOWN = 1.5;
/** Each subsampling, with the evidence that it needs to be preferred. Wide patches of flat colour fit finer blocks too. */
const KINDS = [
  { subsampling: [2, 2], rarity: 0 },
  { subsampling: [1, 1], rarity: 30 },
] as const;
/** The logarithm of the prior odds that a picture whose blocks start at its corner was not cropped by half a block of colour. */
const UNCROPPED = 6;

/** `luma` is the grid of brightness, and `steps` are those of colour. */
export function earlierColourGrid(
  planes: readonly Plane[],
  luma: BlockGrid,
  steps: Table,
  latest: JpegCoding | undefined,
  resizing?: Resizing,
): BlockGrid {
  const scale = resizing?.across.scale ?? 1;
  const noise = noiseOn(scale, latest?.tables[1], UNKNOWN);
  const spots = colourSpots(planes, SPOTS);
  const filter = resizing && filterFor(scale);
  const earlier = filter && planes.map((plane) => new ResampledPlane(plane, resizing, filter));
  const sample = new ColourSample(
    earlier ?? planes,
    earlier?.map((plane, i) => spots[i].map((spot) => plane.spotAt(spot))) ?? spots,
    steps,
    { noise },
  );
  const trials = KINDS.flatMap(({ subsampling, rarity }) =>
    phasesOver(luma, subsampling).map((grid) => {
      const prior = (grid.left === 0 && grid.top === 0 ? UNCROPPED : 0) - rarity;
      return {
        grid,
        evidence: prior + sample.withUsualSteps({ grid, interpolated: isInterpolated(grid) }, SPOTS),
      };
    }),
  );
  return strongest(trials).grid;
}
