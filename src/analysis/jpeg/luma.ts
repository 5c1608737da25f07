import type { BlockGrid } from '../../models/jpeg/transform.js';
import { mean, total } from '../../util/numbers.js';
import { type Block, blocksAt } from './blocks.js';
import { type Disturbance, evidenceIn, ROUNDING } from './evidence.js';
import type { Plane } from './plane.js';
import type { Spot } from './spots.js';
import { standardTables, type Table } from './standard-tables.js';
import { fitTable, SURE, type TableFit } from './table.js';

export interface LumaFit extends TableFit {
  readonly grid: BlockGrid;
}

/** The deviations from clipping that are tried, since the true one depends on the steps, which are not known yet. */
const CLIPPINGS = [12, 5, 2, 24, 40];
const LEAST_EVIDENCE = 25;
const AMPLE_EVIDENCE = 600;
const LEAST_FREQUENCIES = 3;
/** A fit needs this share of the evidence that a true JPEG with its steps would give. */
const LEAST_SHARE = 0.4;
/** How many octaves a step may lie from what its neighbours suggest. */
const OUT_OF_LINE = 0.7;
const CHECKED_SPOTS = 96;
/** The evidence that the file's own header counts for. */
const TRUST = 10;

function convincingFit(blocks: readonly Block[], disturbance: Disturbance): TableFit | undefined {
  const evidence = evidenceIn(blocks, disturbance);
  const fit = fitTable(
    evidence,
    standardTables().map(({ luma }) => luma),
  );
  const { table, guess, support } = fit;
  const expected = total(evidence.map((each, k) => each.expectedFor(Math.max(table[k], guess[k]))));
  const supported = support.flatMap((value, k) => (value > SURE ? [k] : []));
  const outOfLine = supported.filter((k) => Math.abs(Math.log2(table[k] / guess[k])) > OUT_OF_LINE);
  const convinces =
    total(support.slice(1)) >= LEAST_EVIDENCE &&
    total(support) >= LEAST_SHARE * expected &&
    supported.length >= LEAST_FREQUENCIES &&
    // A pattern that repeats every eight pixels fits steps too, but wild ones.
    outOfLine.length <= supported.length / 3 &&
    // Ramps and stripes repeat their waves, but not their means.
    table[0] > guess[0] / 3;
  return convinces ? fit : undefined;
}

/** The table of brightness on a grid, if the blocks there plainly have one. */
export function fitLuma(luma: Plane, grid: BlockGrid, spots: readonly Spot[]): LumaFit | undefined {
  const blocks = blocksAt(luma, grid, spots)
    .filter(({ isDrawn }) => !isDrawn)
    .sort((a, b) => a.clipped - b.clipped);
  const isMostlyClipped = blocks[blocks.length >> 1]?.clipped > 0;
  let best: LumaFit | undefined;
  const supportOf = (fit?: TableFit): number => total(fit?.support ?? []);
  for (const clipping of isMostlyClipped ? CLIPPINGS : CLIPPINGS.slice(0, 1)) {
    const disturbance = { rounding: ROUNDING.luma, clipping };
    const fit = convincingFit(blocks, disturbance);
    if (fit && supportOf(fit) > supportOf(best)) best = { ...fit, grid };
    if (supportOf(best) > AMPLE_EVIDENCE) break;
  }
  return best;
}

/** Whether brightness is still what a file with this grid and table decodes to. */
export function stillFits(luma: Plane, grid: BlockGrid, spots: readonly Spot[], table: Table): boolean {
  // Clipping takes away a part of the error that the steps made.
  const disturbance = { rounding: ROUNDING.luma, clipping: 2 + mean(table) / 5 };
  const evidence = evidenceIn(blocksAt(luma, grid, spots.slice(0, CHECKED_SPOTS)), disturbance);
  const found = total(evidence.map((each, k) => each.sum(table[k])));
  const expected = total(evidence.map((each, k) => each.expectedFor(table[k])));
  return found > (LEAST_SHARE / 2) * expected - TRUST;
}
