// An earlier compression on today's lattice: on the latest one's grid, or on another after a crop.
import type { JpegCoding } from '../../image/jpeg-coding.js';
import { type BlockGrid, gridOfPlane } from '../../models/jpeg/transform.js';
import { mean } from '../../util/numbers.js';
import { blocksAt } from './blocks.js';
import { onOtherGrid, onSameGrid } from './disturbance.js';
import {
  AMPLE,
  type EarlierTables,
  LEAST_EVIDENCE,
  likeliestTables,
  orOwnTable,
  strongest,
} from './earlier-table.js';
import { likelyGrids } from './grid.js';
import type { Plane } from './plane.js';
import type { Spot } from './spots.js';

export interface GridFit extends EarlierTables {
  readonly grid: BlockGrid;
}

/** On the same grid each coefficient says much, so this many blocks are enough. */
const SAME_GRID_BLOCKS = 96;
/** So many other grids are tried, each on so many blocks at first. */
const TRIALS = { grids: 3, blocks: 48 };
/** The latest grid takes much of the spread of the scores, so an earlier one need stand out by only this many deviations. */
const STANDING_OUT = 1;
/** How far from zero, in levels, rounding leaves a coefficient that was stored as zero, and how far an unknown codec does. */
const NEAR_ZERO = { rounding: 0.7, unknown: 2.5 };
/** A later JPEG moves it by this share of its mean step. */
const PER_STEP = 1 / 6;

function fitSameGrid(luma: Plane, spots: readonly Spot[], latest: JpegCoding): GridFit {
  const grid = gridOfPlane(latest, 0);
  const blocks = blocksAt(luma, grid, spots.slice(0, SAME_GRID_BLOCKS));
  return orOwnTable({ ...likeliestTables(blocks, [onSameGrid(latest.tables[0])]), grid });
}

function fitOtherGrid(luma: Plane, spots: readonly Spot[], latest?: JpegCoding): GridFit | undefined {
  const later = latest?.tables[0];
  const own = latest && gridOfPlane(latest, 0);
  const noise = later ? NEAR_ZERO.rounding + PER_STEP * mean(later) : NEAR_ZERO.unknown;
  const grids = likelyGrids(luma, spots, noise, STANDING_OUT)
    .filter(({ left, top }) => left !== own?.left || top !== own.top)
    .slice(0, TRIALS.grids);
  const disturbances = onOtherGrid(later);
  const fitOn = (grid: BlockGrid, count: number): GridFit => ({
    ...likeliestTables(blocksAt(luma, grid, spots.slice(0, count)), disturbances),
    grid,
  });
  const trials = grids
    .map((grid) => orOwnTable(fitOn(grid, TRIALS.blocks)))
    .filter(({ evidence }) => evidence > LEAST_EVIDENCE);
  return trials.length > 0 ? orOwnTable(fitOn(strongest(trials).grid, spots.length)) : undefined;
}

/** The best fit on the latest grid and on any other, where there are such. */
export function fitsUnresized(luma: Plane, spots: readonly Spot[], latest?: JpegCoding): GridFit[] {
  const same = latest ? [fitSameGrid(luma, spots, latest)] : [];
  return same.some(({ evidence }) => evidence > AMPLE)
    ? same
    : same.concat(fitOtherGrid(luma, spots, latest) ?? []);
}
