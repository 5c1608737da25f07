import {
  checkImage,
  colourCount,
  copyImage,
  type Image,
  type Picture,
  type PixelData,
} from '../image/image.js';
import { fillFromPlanar } from '../image/planes.js';
import { coreWithin, crop, paste, type Tile, tilesOf } from '../image/tiles.js';
import { visiblePlanar } from '../image/transparency.js';
import { affordablePixels } from './budget.js';
import { type Piece, solvePieces } from './pieces.js';
import type { Job, Parameters, Plan, Work } from './plan.js';
import type { Report, Restored, TaskOptions } from './task.js';

/** A model and solver that a task has chosen, with their default limits. */
export interface Method {
  readonly model: string;
  readonly solver: string;
  readonly iterations: number;
  readonly tolerance: number;
  plan(job: Pick<Job, 'picture' | 'solver' | 'strength'>): Plan | Promise<Plan>;
}

function tilesFor(picture: Picture, { margin, footprint }: Work, options: TaskOptions): Tile[] {
  const pixels = affordablePixels(options, footprint, colourCount(picture));
  const automatic =
    picture.width * picture.height <= pixels ? Number.POSITIVE_INFINITY : Math.floor(Math.sqrt(pixels));
  return tilesOf(picture, options.tileSize ?? automatic, Math.ceil(margin));
}

/** What denoising and deblurring have in common: parameters from the whole picture, then the solver on each tile. */
export async function restore<Data extends PixelData>(
  input: Image<Data>,
  options: TaskOptions,
  method: Method,
): Promise<Restored<Data, Report & Parameters>> {
  const started = performance.now();
  const { solver } = method;
  const { strength = 1, iterations = method.iterations } = options;
  options.signal?.throwIfAborted();
  // A copy, so that the caller may reuse the array as soon as the call returns its promise.
  const picture = copyImage(checkImage(input));
  const {
    model = method.model,
    parameters,
    schedule,
    work,
  } = await method.plan({ picture, solver, strength });
  const tolerance = schedule ? 0 : (options.tolerance ?? method.tolerance);

  const tiles = work ? tilesFor(picture, work, options) : [];
  // Tiles read each other's margins, so they cannot write in place.
  const image = tiles.length > 1 ? copyImage(picture) : picture;
  const pieces = tiles.map((tile): Piece => {
    const part = (): Picture => (tiles.length > 1 ? crop(picture, tile.outer) : picture);
    return {
      size: tile.outer.width * tile.outer.height,
      start: (backend) =>
        (work as Work).start(backend, visiblePlanar(part(), backend.name === 'reference'), tiles.length > 1),
      finish(samples) {
        const solved = part();
        fillFromPlanar(solved, samples);
        if (tiles.length > 1) paste(solved, coreWithin(tile), image, tile.core);
      },
    };
  });
  const ran = await solvePieces(pieces, options, { iterations, tolerance, schedule });
  return {
    image,
    report: {
      model,
      solver,
      ...parameters,
      strength,
      tolerance,
      ...ran,
      milliseconds: performance.now() - started,
    },
  };
}
