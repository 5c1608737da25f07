// What denoising and deblurring have in common: parameters from the whole picture, then the solver on each tile.

import { mapPending } from '../backends/readback.js';
import { sampleCount } from '../backends/shape.js';
import { crop } from '../image/crop.js';
import { visibleColours } from '../image/device.js';
import { clamp } from '../util/numbers.js';
import { call } from './call.js';
import { fixedBy, rangeToStretch, stretched } from './levels.js';
import type { Input, Output, TaskOptions } from './options.js';
import type { Parameters, Plan, Settings, Solve } from './plan.js';
import type { Report } from './report.js';
import { TileRunner } from './runner.js';
import { type Limits, type Ran, solveTiles, unchanged } from './solve.js';
import type { Source } from './source.js';
import { type Tile, tilesOf } from './tiles.js';

/** A model and solver that a task has chosen, with their default limits. */
export interface Model<Found extends Parameters = Parameters> extends Limits {
  readonly model: string;
  readonly solver: string;
  /** Whether its own analysis finds the contrast, so that the usual types need no stretch. */
  readonly adapts?: boolean;
  plan(source: Source, settings: Settings): Promise<Plan<Found>>;
}

export async function solveEverywhere(
  source: Source,
  solve: Solve | undefined,
  limits: Limits,
  found: object,
): Promise<Ran> {
  const { shape, options } = source;
  const runner = await TileRunner.open(
    options,
    1e-6 * sampleCount(shape) * (solve?.footprint.microseconds ?? 0),
  );
  if (!solve) {
    await source.expect([], false);
    return unchanged(runner, options.onProgress);
  }
  const most = options.tileSize
    ? { side: options.tileSize }
    : { pixels: runner.affordablePixels(solve.footprint, shape.planes) };
  const tiles = tilesOf(shape, most, Math.ceil(solve.margin));
  const { focus, onTile } = options;
  const reorder = (first: number): void => {
    const { x, y } = focus?.() ?? {};
    if (x === undefined || y === undefined) return;
    const distance = ({ cuts: [{ core }] }: Tile): number =>
      Math.hypot(
        x - clamp(x, core.left, core.left + core.width),
        y - clamp(y, core.top, core.top + core.height),
      );
    tiles.push(...tiles.splice(first).sort((a, b) => distance(a) - distance(b)));
  };
  reorder(0);
  await source.expect(tiles, true);
  let started = 0;
  return solveTiles(
    runner,
    tiles,
    limits,
    async (backend, tile) => {
      const [loaded, [{ core }]] = [source.load(backend, tile), tile.cuts];
      started = tiles.indexOf(tile) + 1;
      const finish = (): void => {
        if (source.whole)
          onTile?.({ image: crop(source.whole, core), left: core.left, top: core.top, found });
        reorder(started);
      };
      return {
        run: await solve.start(await visibleColours(loaded), { ...tile.cuts[0].outer, whole: shape }),
        store: (result) => mapPending(loaded.store(result, { only: loaded.visible }), finish),
      };
    },
    options.onProgress,
  );
}

export function runModel<Given extends Input, Found extends Parameters>(
  input: Given,
  options: TaskOptions,
  chosen: Model<Found>,
): Promise<{ image: Output<Given>; report: Report & Found }> {
  const [fixed, { solver }, { strength = 1, iterations = chosen.iterations }] = [
    fixedBy(options),
    chosen,
    options,
  ];
  return call(input, options, {
    rangeOf: (picture) => rangeToStretch(picture, fixed, chosen.adapts || options.like !== undefined),
    async run(source, scale) {
      const settings = { ...stretched(fixed, scale.stretch, chosen.model, fixed), solver, strength, scale };
      const { model = chosen.model, parameters, schedule, solve } = await chosen.plan(source, settings);
      const tolerance = schedule ? 0 : (options.tolerance ?? chosen.tolerance);
      const ran = await solveEverywhere(source, solve, { iterations, tolerance, schedule }, parameters);
      return {
        model,
        solver,
        ...stretched(parameters, 1 / scale.stretch, model, fixed),
        strength,
        tolerance,
        ...ran,
      };
    },
  });
}
