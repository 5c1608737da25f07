// Takes a whole picture through a stage, tile by tile.
import type { Field } from '../backends/backend.js';
import { computed } from '../backends/computed.js';
import { planesOf, product } from '../backends/formula/expression.js';
import { mapPending } from '../backends/readback.js';
import { areaOf, isSameSize } from '../backends/shape.js';
import { crop } from '../image/crop.js';
import { visibleColours } from '../image/device.js';
import { clamp } from '../util/numbers.js';
import { growthOf } from './chain.js';
import type { TaskOptions } from './options.js';
import type { Solve } from './plan.js';
import { TileRunner } from './runner.js';
import { type Limits, type RunSummary, solveTiles, unchanged } from './solve.js';
import type { Sink, Source } from './source.js';
import { outputRegions, type Tile, tilesFor, tilesOf } from './tiles.js';
import { wrappedTiles } from './wrap.js';

/** Sorts the tiles from `first` on by the distance of their cores from a point of the result. */
function sortByFocus(tiles: Tile[], first: number, focus: TaskOptions['focus']): void {
  const { x, y } = focus?.() ?? {};
  if (x === undefined || y === undefined) return;
  const distance = (tile: Tile): number => {
    const [{ core }] = outputRegions(tile);
    return Math.hypot(
      x - clamp(x, core.left, core.left + core.width),
      y - clamp(y, core.top, core.top + core.height),
    );
  };
  tiles.push(...tiles.splice(first).sort((a, b) => distance(a) - distance(b)));
}

function bothOf(first?: Field, second?: Field): Field | undefined {
  return first && second ? computed(first, (planes) => product(planes, planesOf(second))) : (first ?? second);
}

/** Takes the whole source through a stage to the sink, in tiles. `found` is what `onTile` is given with each. */
export async function solveEverywhere(
  source: Source,
  sink: Sink,
  solve: Solve | undefined,
  limits: Limits,
  found: object,
): Promise<RunSummary> {
  const { shape, options } = source;
  const { focus, onTile, tileSize, wrap } = options;
  if (!isSameSize(solve?.geometry?.output ?? shape, sink.size))
    throw new Error("A task's outputSize must be the size that its last stage makes");
  const samplesAPixel = shape.planes * Math.max(1, growthOf(solve ?? {}));
  const runner = await TileRunner.open(
    options,
    1e-6 * (areaOf(shape) * samplesAPixel) * (solve?.footprint.microseconds ?? 0),
  );
  if (!solve) {
    await sink.expect([], false);
    return unchanged(runner, options.onProgress);
  }
  source.progress.beginSolve();
  const most = tileSize
    ? { side: tileSize }
    : { pixels: runner.affordablePixels(solve.footprint, samplesAPixel) };
  const margin = Math.ceil(solve.margin);
  const { geometry } = solve;
  const tiles = wrap
    ? wrappedTiles(shape, wrap, most, margin, geometry)
    : geometry
      ? tilesFor(geometry, most, margin)
      : tilesOf(shape, most, margin);
  sortByFocus(tiles, 0, focus);
  await sink.expect(tiles, true);
  let started = 0;
  return solveTiles(
    runner,
    tiles,
    limits,
    async (backend, tile) => {
      const loaded = source.load(backend, tile);
      const [{ core }] = outputRegions(tile);
      started = tiles.indexOf(tile) + 1;
      const finish = (): void => {
        if (sink.whole) onTile?.({ image: crop(sink.whole, core), left: core.left, top: core.top, found });
        sortByFocus(tiles, started, focus);
      };
      const place = { ...(tile.place ?? tile.regions[0].outer), whole: shape };
      const output = geometry && tile.output && { ...tile.output.outer, whole: sink.size };
      const only = bothOf(loaded.visible, solve.changed?.(backend, place));
      return {
        run: await solve.start(await visibleColours(loaded), place, output),
        store: (result) => mapPending(sink.store(tile, loaded, result, { only }), finish),
      };
    },
    options.onProgress,
  );
}
