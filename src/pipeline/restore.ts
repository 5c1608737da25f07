import type { Shape } from '../backends/shape.js';
import { isTexture } from '../backends/webgpu/textures.js';
import { checkImage, checkShape } from '../image/image.js';
import { type Tile, tilesOf } from '../image/tiles.js';
import { withPixels } from '../image/web.js';
import { affordablePixels } from './budget.js';
import { levelled, settingsOf } from './levels.js';
import { arrayMedium, type Medium } from './medium.js';
import { type Piece, solvePieces } from './pieces.js';
import type { Job, Parameters, Plan, Work } from './plan.js';
import type { Input, Output, Report, TaskOptions } from './task.js';
import { refuseInto, TextureMedium } from './texture-medium.js';

/** A model and solver that a task has chosen, with their default limits. */
export interface Method {
  readonly model: string;
  readonly solver: string;
  readonly iterations: number;
  readonly tolerance: number;
  plan(job: Pick<Job, 'subject' | 'solver' | 'strength'>): Promise<Plan>;
}

function tilesFor(shape: Shape, { margin, footprint }: Work, options: TaskOptions): Tile[] {
  const pixels = affordablePixels(options, footprint, shape.planes);
  const automatic =
    shape.width * shape.height <= pixels ? Number.POSITIVE_INFINITY : Math.floor(Math.sqrt(pixels));
  return tilesOf(shape, options.tileSize ?? automatic, Math.ceil(margin));
}

async function restoreIn<Result>(
  medium: Medium<Result>,
  method: Method,
  started: number,
  settings: object,
): Promise<{ image: Result; report: Report & Parameters }> {
  const [{ options }, { solver }] = [medium, method];
  const { strength = 1, iterations = method.iterations } = options;
  const {
    model = method.model,
    parameters,
    schedule,
    work,
  } = await method.plan({ ...settings, subject: medium, solver, strength });
  const tolerance = schedule ? 0 : (options.tolerance ?? method.tolerance);

  const tiles = work ? tilesFor(medium.shape, work, options) : [];
  const { image, parts } = await medium.open(tiles);
  const pieces = parts.map(
    ({ load, ...ending }, i): Piece => ({
      size: tiles[i].outer.width * tiles[i].outer.height,
      start: (backend) => (work as Work).start(load(backend), tiles.length > 1, tiles[i].outer),
      ...ending,
    }),
  );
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

/** What denoising and deblurring have in common: parameters from the whole picture, then the solver on each tile. */
export async function restore<Given extends Input>(
  input: Given,
  options: TaskOptions,
  method: Method,
): Promise<{ image: Output<Given>; report: Report & Parameters }> {
  const started = performance.now();
  options.signal?.throwIfAborted();
  type Result = ReturnType<typeof restore<Given>>;
  if (isTexture(input)) {
    const medium = new TextureMedium(input, options);
    return medium.through(() => restoreIn(medium, method, started, settingsOf(options))) as Result;
  }
  refuseInto(options);
  return withPixels(input, async (given) => {
    const { picture, settings, finish, reported } = levelled(checkShape(given), options, method);
    const { image, report } = await restoreIn(
      arrayMedium(checkImage(picture), options),
      method,
      started,
      settings,
    );
    return { image: finish(image), report: reported(report) };
  }) as Result;
}
