// Whether the dots on a page's bare paper fall by chance, as specks do.

import { wholeOf } from '../../backends/shape.js';
import { clamp, median, total } from '../../util/numbers.js';
import { latticeOf } from '../sampling.js';
import type { Page } from './islands.js';

/** Fewer specks than this are too few to notice, and too few to tell from dots that are meant. */
export const FEWEST_SPECKS = 20;
/** The side of the cells in which specks are counted. */
const CELL = 8;
/** A picture with a smaller share of bare cells is no page. */
const LEAST_BARE = 0.04;
/** The page is divided into at most this many regions a side. */
const MOST_REGIONS = 10;
/** There are few enough regions that each has about this many specks. */
const SPECKS_PER_REGION = 12;
/** A cell counts if there is no print this far around it, so that the dots of letters do not. */
const CLEARANCE = 3;

/** A cell of bare paper, with the count of speck pixels in each of its quarters. */
interface Cell {
  readonly x: number;
  readonly y: number;
  readonly quarters: readonly number[];
}

function bareCellAt(
  { width, colourAt, isIsland }: Page,
  paper: number,
  x: number,
  y: number,
): Cell | undefined {
  const quarters = [0, 0, 0, 0];
  for (let dy = -CLEARANCE; dy < CELL + CLEARANCE; dy++) {
    for (let dx = -CLEARANCE; dx < CELL + CLEARANCE; dx++) {
      const pixel = (y + dy) * width + x + dx;
      if (!isIsland[pixel] && colourAt(pixel) !== paper) return undefined;
      if (Math.min(dx, dy) >= 0 && Math.max(dx, dy) < CELL)
        quarters[2 * (dy >> 2) + (dx >> 2)] += isIsland[pixel];
    }
  }
  return { x, y, quarters };
}

/**
 * The share of the bare paper that specks cover, if they fall by chance. The points of a scatter plot leave its
 * margins empty, and the dots of a dither keep apart.
 */
export function chanceRateOf(page: Page, paper: number): number | undefined {
  const { width, height } = page;
  const step = CELL * Math.ceil(Math.sqrt((width * height) / 20_000) / CELL);
  const side = CELL + 2 * CLEARANCE;
  const cells = latticeOf(wholeOf(page), { width: side, height: side }, step).flatMap(
    ({ left, top }) => bareCellAt(page, paper, left + CLEARANCE, top + CLEARANCE) ?? [],
  );
  const counts = cells.flatMap(({ quarters }) => quarters);
  const count = total(counts);
  if (count < FEWEST_SPECKS || cells.length * step ** 2 < LEAST_BARE * width * height) return undefined;
  const pairs = total(counts.map((own) => own * (own - 1))) / 2;
  const expectedPairs = count ** 2 / counts.length / 2;
  if (pairs < 0.5 * expectedPairs - 2 * Math.sqrt(expectedPairs)) return undefined;

  const rim = cells.filter(
    ({ x, y }) => Math.max(Math.abs(x / width - 0.5), Math.abs(y / height - 0.5)) > 0.4,
  );
  const onRim = total(rim.flatMap(({ quarters }) => quarters));
  if (onRim < Math.max(3, (count * rim.length) / cells.length / 3)) return undefined;

  const across = clamp(Math.floor(Math.sqrt(count / SPECKS_PER_REGION)), 2, MOST_REGIONS);
  const regions = Array.from({ length: across ** 2 }, () => ({ cells: 0, specks: 0 }));
  for (const { x, y, quarters } of cells) {
    const region = regions[Math.floor((across * y) / height) * across + Math.floor((across * x) / width)];
    region.cells++;
    region.specks += total(quarters);
  }
  const rate = median(regions.filter(({ cells }) => cells > 0).map(({ cells, specks }) => specks / cells));
  const informative = regions.filter(({ cells }) => cells * rate >= 3);
  const empty = informative.filter(({ cells, specks }) => specks < (cells * rate) / 5);
  return informative.length > 0 && empty.length <= 0.05 * informative.length ? rate / CELL ** 2 : undefined;
}
