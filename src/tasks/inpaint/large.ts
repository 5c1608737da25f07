// Holes too large to solve at once: a guess from a smaller copy, then tiles that are pinned to it at their rims.

import formulas from '../../../shaders/large-holes.wgsl';
import { type Backend, type Field, upload } from '../../backends/backend.js';
import { computed } from '../../backends/computed.js';
import {
  apply,
  constant,
  type Expr,
  type Planes,
  planesOf,
  times,
} from '../../backends/formula/expression.js';
import { formulasOf } from '../../backends/formula/translate.js';
import { stored } from '../../backends/intermediate.js';
import { contents, mapPending } from '../../backends/readback.js';
import { areaOf, type Box, intersection, type Planar, wholeOf } from '../../backends/shape.js';
import { cropPlanes } from '../../image/crop.js';
import { masked } from '../../models/inpaint/smooth.js';
import { complement, pin } from '../../operators/mask.js';
import { blended, repeated } from '../../operators/scales.js';
import { knownSums, sumsAround } from '../../operators/spread.js';
import { windowOn } from '../../operators/window.js';
import type { TileRunner } from '../../pipeline/runner.js';
import { type Limits, type RunSummary, type Started, solveTiles } from '../../pipeline/solve.js';
import { ALIGNMENT, type Tile, tileOn, tilesOf } from '../../pipeline/tiles.js';
import { range } from '../../util/numbers.js';
import { type Filling, hasHoles, loadMasked, withFirstGuess } from './load.js';
import { type FillSettings, INPAINTERS, type Inpainter } from './models.js';
import { reducedSums, reduceInto } from './reduce.js';

const { isFull, countsAsKnown, withinRim } = formulasOf(formulas);

/** A tile's pinned rim is as wide as the widest stencil, so that nothing inside a tile feels its cut edge. */
const RIM = 6;
export const TILE_MARGIN = 64;
/** Enlarging a box reads this many pixels of the smaller copy around it. */
const HALO = 2;
/** The smaller copy blurs a hole's edge over this many of its pixels. */
const BLURRED = 3;

/** A box of the picture, from its smaller copy. */
function enlarged(backend: Backend, small: Planar, box: Box, factor: number): Planes {
  const around = {
    left: box.left / factor - HALO,
    top: box.top / factor - HALO,
    width: Math.ceil(box.width / factor) + 2 * HALO,
    height: Math.ceil(box.height / factor) + 2 * HALO,
  };
  const part = intersection(around, wholeOf(small)) as Box;
  const large = range(Math.log2(factor)).reduce(
    (planes) => blended(repeated(planes)),
    planesOf(upload(backend, cropPlanes(small, part))),
  );
  const corner = { left: box.left - factor * part.left, top: box.top - factor * part.top };
  return windowOn({ width: factor * part.width, height: factor * part.height }, box, corner).apply(large);
}

/** Which blocks count as known, from the count of known pixels in each. */
function knownBlocks(sums: Field, factor: number): Expr {
  const count = planesOf(sums)[sums.planes - 1];
  const full = isFull(count, factor ** 2);
  return countsAsKnown(count, full, sumsAround([full])[0]);
}

function grown(plane: Expr, steps: number): Expr {
  return range(steps).reduce((last) => stored([apply('min', sumsAround([last])[0], constant(1))])[0], plane);
}

export async function fillLarge(
  runner: TileRunner,
  filling: Filling,
  pixels: number,
  inpainter: Inpainter,
  settings: FillSettings,
  limits: Limits,
): Promise<RunSummary> {
  const { shape } = filling.source;
  const factor = 2 ** Math.ceil(Math.log2((1.1 * areaOf(shape)) / pixels) / 2);

  const all = tilesOf(shape, { pixels }, Math.max(TILE_MARGIN, factor), Math.max(ALIGNMENT, factor));
  const tiles = all.filter(({ regions: [{ core }] }) => hasHoles(filling, core));
  const coarse = inpainter === INPAINTERS.biharmonic ? inpainter : INPAINTERS.diffusion;
  const roughly = (
    on: readonly Tile[],
    start: (backend: Backend, tile: Tile) => Promise<Started>,
  ): Promise<RunSummary> => solveTiles(runner, on, coarse.limits('cg'), start, undefined);
  const given = await reducedSums(runner, filling, all, factor);
  const guess = { ...given, planes: shape.planes, data: new Float32Array(areaOf(given) * shape.planes) };
  const rough = { ...settings, solver: 'cg' };

  /** Solves the smaller copy. Blocks within `depth` of a known one take their mean from `sums`. */
  const guessFrom = (sums: Planar, depth: number): Promise<RunSummary> =>
    roughly([tileOn(wholeOf(guess))], async (backend) => {
      const means = upload(backend, sums);
      const [near] = planesOf(
        computed(means, () => [grown(knownBlocks(upload(backend, given), factor), depth)]),
      );
      const kept = computed(means, (planes) => times(near, planes));
      const known = apply('min', planesOf(kept)[shape.planes], constant(1));
      return {
        run: await coarse.start(withFirstGuess(kept, known), rough),
        store: (result) => mapPending(contents(result), (samples) => guess.data.set(samples)),
      };
    });

  /** Starts on a tile, with its rim pinned to the guess. */
  async function pinned(
    backend: Backend,
    tile: Tile,
    model: Inpainter,
    chosen: FillSettings,
  ): Promise<Started> {
    const { sums, known, store } = loadMasked(backend, tile, filling);
    const [{ outer }] = tile.regions;
    const x = computed(sums, (planes) =>
      pin.each(enlarged(backend, guess, outer, factor), complement(known), planes.slice(0, -1)),
    );
    // The picture's own edges stay free.
    const rim = (isCut: boolean): number => (isCut ? RIM : 0);
    const inside = [
      rim(outer.left > 0),
      rim(outer.top > 0),
      outer.width - rim(outer.left + outer.width < shape.width),
      outer.height - rim(outer.top + outer.height < shape.height),
    ];
    const [free] = planesOf(computed(sums, () => [withinRim(complement(known), ...inside)]));
    return { run: await model.start(masked(x, free), chosen), store };
  }

  await guessFrom(given, 0);
  // A smaller copy blurs the hole's edge. After a first round the band inside that edge is right, and smooth.
  const solved = { ...given, data: given.data.slice() };
  await roughly(tiles, async (backend, tile) => ({
    ...(await pinned(backend, tile, coarse, rough)),
    store: (result) => reduceInto(solved, knownSums(result, constant(1)), tile, factor),
  }));
  await guessFrom(solved, BLURRED);
  return solveTiles(
    runner,
    tiles,
    limits,
    (backend, tile) => pinned(backend, tile, inpainter, settings),
    settings.onProgress,
  );
}
