import { areaOf } from '../../backends/shape.js';
import { spread } from '../../operators/spread.js';
import { TileRunner } from '../../pipeline/runner.js';
import { type Limits, type Ran, solveTiles } from '../../pipeline/solve.js';
import { total } from '../../util/numbers.js';
import { type Filling, freeOf, loadHoled } from './holed.js';
import { fillLarge, TILE_MARGIN } from './large.js';
import type { Inpainter, Setting } from './models.js';
import { sheetsFor } from './sheets.js';

/** Splitting a hole is slow and inexact, so it gets more memory than other tasks. */
export const MEMORY = 1.5 * 2 ** 30;

/** Fills holes at the cost of the area around them. What fits the memory budget is never split. */
export async function fill(
  filling: Filling,
  inpainter: Inpainter,
  setting: Setting,
  limits: Limits,
): Promise<Ran> {
  const [{ source, own }, { footprint }] = [filling, inpainter];
  const { shape, options } = source;
  const sheets = sheetsFor(own, shape);
  const runner = await TileRunner.open(
    options,
    1e-6 * total(sheets.map(areaOf)) * shape.planes * footprint.microseconds,
  );
  const pixels = Math.max(
    runner.affordablePixels(footprint, shape.planes, MEMORY),
    (options.tileSize ?? 0) ** 2,
    (4 * TILE_MARGIN) ** 2,
  );
  if (sheets.some((sheet) => areaOf(sheet) > pixels))
    return fillLarge(runner, filling, pixels, inpainter, setting, limits);
  return solveTiles(
    runner,
    sheets,
    limits,
    async (backend, tile) => {
      const { sums, known, store } = loadHoled(backend, tile, filling);
      return { run: await inpainter.start({ x: spread(sums), free: freeOf(sums, known) }, setting), store };
    },
    setting.onProgress,
  );
}
