// Holes too large to solve at once: a guess from a smaller copy, then tiles that are pinned to it at their rims.
import formulas from '../../../shaders/large-holes.wgsl';
import proxes from '../../../shaders/proxes.wgsl';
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
import { formula } from '../../backends/formula/translate.js';
import { stored } from '../../backends/intermediate.js';
import { contents, mapPending, type Pending } from '../../backends/readback.js';
import { areaOf, type Box, type Planar, wholeOf } from '../../backends/shape.js';
import { extension } from '../../operators/border.js';
import { blended, halfOf, halved, repeated } from '../../operators/scales.js';
import { knownSums, spread, sumsAround } from '../../operators/spread.js';
import type { TileRunner } from '../../pipeline/runner.js';
import { type Limits, type Ran, type Started, solveTiles } from '../../pipeline/solve.js';
import { ALIGNMENT, coreWithin, type Tile, tileOn, tilesOf } from '../../pipeline/tiles.js';
import { clamp, range } from '../../util/numbers.js';
import { type Filling, freeOf, loadHoled, unless } from './holed.js';
import { INPAINTERS, type Inpainter, type Setting } from './models.js';

const [isFull, countsAsKnown, withinRim] = ['is_full', 'counts_as_known', 'within_rim'].map((name) =>
  formula(formulas, name),
);
const ifFree = formula(proxes, 'prox_pinned');

/** As wide as the widest stencil, so that nothing inside a tile feels its cut edge. */
const RIM = 6;
export const TILE_MARGIN = 64;
/** In pixels of the smaller copy: how far an enlargement reaches, and how far into a hole its edge is blurred. */
const [REACH, BLURRED] = [2, 3];

export function hasAny(mask: Uint8Array, stride: number, { left, top, width, height }: Box): boolean {
  return range(height).some((y) =>
    mask.subarray((top + y) * stride + left, (top + y) * stride + left + width).includes(1),
  );
}

/** Adds up a tile's blocks, and puts those of its core in their place in `small`. */
export function shrunkInto(small: Planar, sums: Field, { cuts: [cut] }: Tile, factor: number): Pending<void> {
  const blocks = range(Math.log2(factor)).reduce((field) => computed(field, halved, halfOf(field)), sums);
  const [from, { left, top }] = [coreWithin(cut), cut.core];
  return mapPending(contents(blocks), (samples) => {
    for (let plane = 0; plane < small.planes; plane++) {
      for (let y = 0; y < from.height / factor; y++) {
        const first = (plane * blocks.height + from.top / factor + y) * blocks.width + from.left / factor;
        small.data.set(
          samples.subarray(first, first + Math.ceil(from.width / factor)),
          (plane * small.height + top / factor + y) * small.width + left / factor,
        );
      }
    }
  });
}

/** A box of the picture, from its smaller copy. */
function enlarged(backend: Backend, small: Planar, box: Box, factor: number): Planes {
  const [width, height] = [box.width, box.height].map((side) => Math.ceil(side / factor) + 2 * REACH);
  const data = new Float32Array(width * height * small.planes);
  const columns = range(width).map((x) => clamp(box.left / factor + x - REACH, 0, small.width - 1));
  for (let row = 0; row < height * small.planes; row++) {
    const y = clamp(box.top / factor + (row % height) - REACH, 0, small.height - 1);
    const first = (Math.floor(row / height) * small.height + y) * small.width;
    for (let x = 0; x < width; x++) data[row * width + x] = small.data[first + columns[x]];
  }
  const part = planesOf(upload(backend, { width, height, planes: small.planes, data }));
  const [left, top] = [REACH * factor, REACH * factor];
  const margins = {
    left,
    top,
    right: width * factor - box.width - left,
    bottom: height * factor - box.height - top,
  };
  const large = range(Math.log2(factor)).reduce((planes) => blended(repeated(planes)), part);
  return extension('zero', margins).adjoint(large);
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
  setting: Setting,
  limits: Limits,
): Promise<Ran> {
  const { shape } = filling.source;
  const factor = 2 ** Math.ceil(Math.log2((1.1 * areaOf(shape)) / pixels) / 2);
  const [width, height] = [shape.width, shape.height].map((side) => Math.ceil(side / factor));
  const blank = (planes: number): Planar => ({
    width,
    height,
    planes,
    data: new Float32Array(width * height * planes),
  });
  const all = tilesOf(shape, { pixels }, Math.max(TILE_MARGIN, factor), Math.max(ALIGNMENT, factor));
  const tiles = all.filter(({ cuts: [{ core }] }) => hasAny(filling.own, shape.width, core));
  const coarse = inpainter === INPAINTERS.biharmonic ? inpainter : INPAINTERS.diffusion;
  const roughly = (
    on: readonly Tile[],
    start: (backend: Backend, tile: Tile) => Promise<Started>,
  ): Promise<Ran> => solveTiles(runner, on, coarse.limits('cg'), start, undefined);
  const [given, guess, rough] = [blank(shape.planes + 1), blank(shape.planes), { ...setting, solver: 'cg' }];

  /** Solves the smaller copy. Blocks within `depth` of a known one take their mean from `sums`. */
  const guessFrom = (sums: Planar, depth: number): Promise<Ran> =>
    roughly([tileOn(wholeOf(guess))], async (backend) => {
      const own = upload(backend, sums);
      const [near] = planesOf(
        computed(own, () => [grown(knownBlocks(upload(backend, given), factor), depth)]),
      );
      const kept = computed(own, (planes) => times(near, planes));
      const free = freeOf(kept, apply('min', planesOf(kept)[shape.planes], constant(1)));
      return {
        run: await coarse.start({ x: spread(kept), free }, rough),
        store: (result) => mapPending(contents(result), (samples) => guess.data.set(samples)),
      };
    });

  async function pinned(backend: Backend, tile: Tile, model: Inpainter, own: Setting): Promise<Started> {
    const [{ sums, known, store }, [{ outer }]] = [loadHoled(backend, tile, filling), tile.cuts];
    const x = computed(sums, (planes) =>
      ifFree.each(enlarged(backend, guess, outer, factor), unless(known), planes.slice(0, -1)),
    );
    // The picture's own edges stay free.
    const rim = (isCut: boolean): number => (isCut ? RIM : 0);
    const inside = [
      rim(outer.left > 0),
      rim(outer.top > 0),
      outer.width - rim(outer.left + outer.width < shape.width),
      outer.height - rim(outer.top + outer.height < shape.height),
    ];
    const [free] = planesOf(computed(sums, () => [withinRim(unless(known), ...inside)]));
    return { run: await model.start({ x, free }, own), store };
  }

  await runner.each(all, async (backend, tile) =>
    shrunkInto(given, loadHoled(backend, tile, filling).sums, tile, factor),
  );
  await guessFrom(given, 0);
  // A smaller copy blurs the hole's edge. After a first round the band inside that edge is right, and smooth.
  const solved = { ...given, data: given.data.slice() };
  await roughly(tiles, async (backend, tile) => ({
    ...(await pinned(backend, tile, coarse, rough)),
    store: (result) => shrunkInto(solved, knownSums(result, constant(1)), tile, factor),
  }));
  await guessFrom(solved, BLURRED);
  return solveTiles(
    runner,
    tiles,
    limits,
    (backend, tile) => pinned(backend, tile, inpainter, setting),
    setting.onProgress,
  );
}
