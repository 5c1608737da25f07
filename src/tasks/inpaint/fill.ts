import { areaOf } from '../../backends/shape.js';

import { TileRunner } from '../../pipeline/runner.js';
import { type Limits, type RunSummary, solveTiles } from '../../pipeline/solve.js';
import { total } from '../../util/numbers.js';
import { fillLarge, TILE_MARGIN } from './large.js';
import { type Filling, loadMasked, withFirstGuess } from './load.js';
import type { FillSettings, Inpainter } from './models.js';
import { tilesAroundHoles } from './tiles.js';

/** Splitting a hole is slow and inexact, so it gets more memory than other tasks. */
export const MEMORY = 1.5 * 2 ** 30;

export interface FillRun extends RunSummary {
  /** Whether `tileSize` was too small to count, since it only ever enlarges the tiles that `memory` allows. */
  readonly isTileSizeIgnored?: boolean;
}

/** Fills holes at the cost of the area around them. What fits the memory budget is never split. */
export async function fill(
  filling: Filling,
  inpainter: Inpainter,
  settings: FillSettings,
  limits: Limits,
): Promise<FillRun> {
  const { source, selected } = filling;
  const { footprint } = inpainter;
  const { shape, options } = source;
  const tiles = tilesAroundHoles(selected, shape);
  const runner = await TileRunner.open(
    options,
    1e-6 * total(tiles.map(areaOf)) * shape.planes * footprint.microseconds,
  );
  const affordable = Math.max(
    runner.affordablePixels(footprint, shape.planes, MEMORY),
    (4 * TILE_MARGIN) ** 2,
  );
  const pixels = Math.max(affordable, (options.tileSize ?? 0) ** 2);
  const isTileSizeIgnored = pixels === affordable;
  if (tiles.some((tile) => areaOf(tile) > pixels))
    return { ...(await fillLarge(runner, filling, pixels, inpainter, settings, limits)), isTileSizeIgnored };
  const summary = await solveTiles(
    runner,
    tiles,
    limits,
    async (backend, tile) => {
      const { sums, known, store } = loadMasked(backend, tile, filling);
      return { run: await inpainter.start(withFirstGuess(sums, known), settings), store };
    },
    settings.onProgress,
  );
  return { ...summary, isTileSizeIgnored };
}
