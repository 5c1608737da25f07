// Filling by patches: each group of holes in a window of the picture around it.

import { type Field, upload } from '../../backends/backend.js';
import { computed } from '../../backends/computed.js';
import { apply, constant, planesOf, times } from '../../backends/formula/expression.js';
import { contents, mapPending, together } from '../../backends/readback.js';
import { areaOf, type Box, type Grid, intersection } from '../../backends/shape.js';
import { cropPlanes } from '../../image/crop.js';
import { PatchFill } from '../../models/inpaint/patches.js';
import { indicator } from '../../operators/mask.js';
import { meansOr } from '../../operators/spread.js';
import { TileRunner } from '../../pipeline/runner.js';
import { type Limits, type RunSummary, solveTiles } from '../../pipeline/solve.js';
import { ALIGNMENT, coreWithin, type Tile, tileOn, tilesOf } from '../../pipeline/tiles.js';
import { clamp, roundUp, total } from '../../util/numbers.js';
import { type Group, groupsOf } from './choose.js';
import { detailed, type Reduced } from './detail.js';
import { MEMORY } from './fill.js';
import { type Filling, hasHoles, loadMasked } from './load.js';
import type { FillSettings } from './models.js';
import { reducedSums } from './reduce.js';

const FOOTPRINT = { bytes: 200, widest: 12, microseconds: 0.5 };
/** A larger window is searched at a smaller scale, which loses nothing that shows. */
const MOST_PIXELS = 2.5e6;
/** A window of this size is searched at full scale, however little memory is allowed. */
const LEAST_PIXELS = 2.5e5;
/** An offset has to fit in 16 bits. */
const MOST_SIDE = 8192;
/** Patches come from a margin around a group's box, which is this many times the group's depth. */
const DEPTHS_AROUND = 2.5;
/** That margin has this many pixels more, so that a shallow hole has patches to choose from too. */
const AROUND = 32;
/** Sides are multiples of this where they can be, so that kernels that were compiled for one window serve others. */
const STRIDE = 64;

function windowAround({ box, depth }: Group, picture: Grid): Box {
  const along = (start: number, length: number, side: number): number[] => {
    const size = Math.min(side, roundUp(length + 2 * (DEPTHS_AROUND * depth + AROUND), STRIDE));
    return [clamp(Math.floor(start - (size - length) / 2), 0, side - size), size];
  };
  const [left, width] = along(box.left, box.width, picture.width);
  const [top, height] = along(box.top, box.height, picture.height);
  return { left, top, width, height };
}

/** Fills a smaller copy, and then copies each pixel's detail from where its patch there came from. */
async function fillReduced(
  runner: TileRunner,
  filling: Filling,
  group: Group,
  factor: number,
  { seed, onProgress }: FillSettings,
  limits: Limits,
): Promise<RunSummary> {
  const { shape } = filling.source;

  const tiles = tilesOf(shape, { pixels: MOST_PIXELS }, 0, Math.max(ALIGNMENT, factor));
  const small = await reducedSums(runner, filling, tiles, factor);

  const [left, top] = [group.box.left, group.box.top].map((start) => Math.floor(start / factor));
  const reduced = {
    box: {
      left,
      top,
      width: Math.ceil((group.box.left + group.box.width) / factor) - left,
      height: Math.ceil((group.box.top + group.box.height) / factor) - top,
    },
    depth: group.depth / factor,
  };
  const window = tileOn(windowAround(reduced, small), reduced.box);
  const [{ outer }] = window.regions;
  let found!: Pick<Reduced, 'colours' | 'offsets'>;
  const summary = await solveTiles(
    runner,
    [window],
    limits,
    async (backend) => {
      const sums = computed(upload(backend, cropPlanes(small, outer)), (planes) => {
        const count = planes[shape.planes];
        // A block counts as known if half of its pixels are.
        const isKnown = indicator(apply('le', factor ** 2 / 2, count));
        return times(apply('div', isKnown, apply('max', count, constant(1))), planes);
      });
      const run = new PatchFill(
        { sums, box: coreWithin(window.regions[0]), depth: reduced.depth },
        { rounds: roundsIn(limits), seed },
      );
      const whole = (filled: Field): Field => computed(filled, (planes) => meansOr(planesOf(sums), planes));
      return {
        run,
        store: (filled) =>
          mapPending(together(contents(whole(filled)), contents(run.matches)), ([colours, offsets]) => {
            found = { colours: colours.slice(), offsets: offsets.slice() };
          }),
      };
    },
    onProgress,
  );

  const picture = await filling.source.entire();
  const parts = tiles
    .flatMap(({ regions: [{ core }] }) => intersection(core, group.box) ?? [])
    .filter((box) => hasHoles(filling, box));
  await runner.each(
    parts.map((box) => tileOn(box)),
    async (backend, tile) =>
      loadMasked(backend, tile, filling).store(
        upload(
          backend,
          detailed(picture, filling.holes, tile.regions[0].outer, {
            ...outer,
            ...found,
            factor,
          }),
        ),
      ),
  );
  return { ...summary, ...runner.facts() };
}

const roundsIn = ({ iterations, schedule = iterations }: Limits): number => Math.min(iterations, schedule);

export async function fillWide(
  filling: Filling,
  settings: FillSettings,
  limits: Limits,
): Promise<RunSummary> {
  const { shape, options } = filling.source;
  const groups = groupsOf(filling.selected, shape);
  const windows = groups.map((group) => tileOn(windowAround(group, shape), group.box));
  const runner = await TileRunner.open(
    options,
    1e-6 * total(windows.map(areaOf)) * shape.planes * FOOTPRINT.microseconds,
  );
  const pixels = clamp(runner.affordablePixels(FOOTPRINT, shape.planes, MEMORY), LEAST_PIXELS, MOST_PIXELS);
  const factorFor = (tile: Tile): number => {
    const wanted = Math.max(
      Math.sqrt(areaOf(tile) / pixels),
      tile.width / MOST_SIDE,
      tile.height / MOST_SIDE,
      1,
    );
    return 2 ** Math.ceil(Math.log2(wanted));
  };
  const small = windows.filter((tile) => factorFor(tile) === 1);
  let summary = await solveTiles(
    runner,
    small,
    limits,
    async (backend, tile) => {
      const { sums, store } = loadMasked(backend, tile, filling);
      const hole = { sums, box: coreWithin(tile.regions[0]), depth: groups[windows.indexOf(tile)].depth };
      return { run: new PatchFill(hole, { rounds: roundsIn(limits), seed: settings.seed }), store };
    },
    small.length === windows.length ? settings.onProgress : undefined,
  );
  for (const [i, tile] of windows.entries())
    if (factorFor(tile) > 1)
      summary = await fillReduced(runner, filling, groups[i], factorFor(tile), settings, limits);
  return summary;
}
