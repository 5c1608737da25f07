import { type Backend, upload } from '../../backends/backend.js';
import { planesOf } from '../../backends/formula/expression.js';
import { type Samples, wholeOf } from '../../backends/shape.js';
import { colourCount, copyImage, type Picture, whiteOf } from '../../image/image.js';
import { toSample } from '../../image/planes.js';
import { alone, eachRun, type Sheet, sheetsFor } from '../../image/regions.js';
import { type Tile, tilesOf } from '../../image/tiles.js';
import { affordableHolePixels } from '../../pipeline/budget.js';
import { type Limits, type Piece, type Ran, solvePieces } from '../../pipeline/pieces.js';
import type { TaskOptions } from '../../pipeline/task.js';
import { enlargeInto, eroded, hasAny, pinRim, shrunk, TILE_MARGIN } from './large.js';
import { INPAINTERS, type Inpainter, type Setting } from './models.js';

export interface Filling {
  /** Its holes are filled in place. */
  readonly image: Picture;
  readonly holes: Uint8Array;
  /** The holes, and also the pixels hidden under alpha, whose colours must not flow into them. */
  readonly unknown: Uint8Array;
  readonly inpainter: Inpainter;
  readonly setting: Setting;
}

/** Copies a run of one plane as levels, with `last` for an unknown sample. It gives the last known one. */
function copyKnown(
  { channels, data }: Picture,
  plane: number,
  from: number,
  unknown: Uint8Array | undefined,
  last: number,
  into: Samples,
): number {
  const scale = 255 / whiteOf(data);
  let known = last;
  for (let i = 0; i < into.length; i++) {
    if (!unknown?.[from + i]) known = data[(from + i) * channels + plane];
    into[i] = known * scale;
  }
  return known;
}

function fillHoles(
  { channels, data }: Picture,
  plane: number,
  from: number,
  holes: Uint8Array,
  levels: Samples,
): void {
  const white = whiteOf(data);
  for (let i = 0; i < levels.length; i++)
    if (holes[from + i]) data[(from + i) * channels + plane] = toSample(levels[i], white);
}

/** With a `tile`, `source` already holds a guess in its holes, and only the tile's core is kept. */
function pieceOf(
  sheet: Sheet,
  { image, holes, unknown, inpainter, setting }: Filling,
  source: Picture = image,
  tile?: Tile,
): Piece {
  const { channels, data } = source;
  const [planes, area] = [colourCount(image), sheet.width * sheet.height];
  const kept = tile
    ? {
        ...sheet,
        parts: [
          { from: tile.core, left: tile.core.left - tile.outer.left, top: tile.core.top - tile.outer.top },
        ],
      }
    : sheet;
  return {
    size: area,
    start(backend: Backend) {
      const samples = new (backend.name === 'reference' ? Float64Array : Float32Array)(area * planes);
      const free = new Float32Array(area);
      eachRun(sheet, image.width, (from, to, length) => free.set(unknown.subarray(from, from + length), to));
      if (tile) pinRim(free, tile, image);
      for (let plane = 0; plane < planes; plane++) {
        // A hole starts as the pixel before it, which keeps a constant exact and the first residual small.
        let last = data[unknown.indexOf(0) * channels + plane];
        eachRun(sheet, image.width, (from, to, length) => {
          const into = samples.subarray(plane * area + to, plane * area + to + length);
          last = copyKnown(source, plane, from, tile ? undefined : unknown, last, into);
        });
      }
      const [mask] = planesOf(upload(backend, { ...sheet, planes: 1, data: free }));
      return inpainter.start(
        { x: upload(backend, { ...sheet, planes, data: samples }), free: mask },
        setting,
      );
    },
    finish(samples) {
      eachRun(kept, image.width, (from, to, length) => {
        for (let plane = 0; plane < planes; plane++)
          fillHoles(
            image,
            plane,
            from,
            holes,
            samples.subarray(plane * area + to, plane * area + to + length),
          );
      });
    },
  };
}

/** Fills holes at the cost of the area around them. What fits the memory budget is never split. */
export async function fill(filling: Filling, options: TaskOptions, limits: Limits): Promise<Ran> {
  const { image, holes, unknown, inpainter, setting } = filling;
  const pixels = Math.max(
    affordableHolePixels(options, inpainter.footprint, colourCount(image)),
    (options.tileSize ?? 0) ** 2,
    (4 * TILE_MARGIN) ** 2,
  );
  const sheets = sheetsFor(holes, image);
  if (sheets.every(({ width, height }) => width * height <= pixels))
    return solvePieces(
      sheets.map((sheet) => pieceOf(sheet, filling)),
      options,
      limits,
    );

  const factor = Math.ceil(Math.sqrt((1.1 * image.width * image.height) / pixels));
  const coarse = inpainter === INPAINTERS.biharmonic ? inpainter : INPAINTERS.diffusion;
  const rough = { ...filling, inpainter: coarse, setting: { ...setting, solver: 'cg' } };
  const tiles = tilesOf(image, Math.floor(Math.sqrt(pixels)), TILE_MARGIN).filter(({ core }) =>
    hasAny(holes, image.width, core),
  );
  /** Guesses the `open` pixels from a smaller copy, then solves every tile. */
  const round = async (open: Uint8Array, own: Filling, until: Limits, hooks: TaskOptions): Promise<Ran> => {
    const small = shrunk(image, open, factor);
    const smallFilling = { ...rough, ...small, holes: small.unknown };
    await solvePieces([pieceOf(alone(wholeOf(small.image)), smallFilling)], quiet, coarse.limits('cg'));
    const guess = copyImage(image);
    enlargeInto(guess, open, small.image, factor);
    return solvePieces(
      tiles.map((tile) => pieceOf(alone(tile.outer), own, guess, tile)),
      hooks,
      until,
    );
  };
  // A smaller copy blurs the hole's edge. After a first round the band inside that edge is right, and smooth.
  const quiet = { ...options, onProgress: undefined };
  await round(unknown, rough, coarse.limits('cg'), quiet);
  const deep = eroded(unknown, image, 3 * factor).map((isDeep, i) => isDeep | (unknown[i] & ~holes[i]));
  return round(deep, filling, limits, options);
}
