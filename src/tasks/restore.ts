import type { Planar, Samples } from '../backends/backend.js';
import { checkImage, copyImage, type Image, type PixelData } from '../image/image.js';
import { fillFromPlanar, toPlanar } from '../image/planes.js';
import { hiddenPixels, spreadInto } from '../image/transparency.js';
import { solvePieces } from './pieces.js';
import type { Parameters, Plan } from './plan.js';
import type { Report, Restored, TaskOptions } from './task.js';

/** A model and solver that a task has chosen, with their default limits. */
export interface Method {
  readonly model: string;
  readonly solver: string;
  readonly iterations: number;
  readonly tolerance: number;
  plan(picture: {
    noisy: Planar;
    hidden?: Uint8Array;
    solver: string;
    strength: number;
  }): Plan | Promise<Plan>;
}

/** What denoising and deblurring have in common: from pixels to planes, through the solver, and back. */
export async function restore<Data extends PixelData>(
  input: Image<Data>,
  options: TaskOptions,
  method: Method,
): Promise<Restored<Data, Report & Parameters>> {
  const started = performance.now();
  const { model, solver } = method;
  const { strength = 1, iterations = method.iterations } = options;
  options.signal?.throwIfAborted();
  const image = copyImage(checkImage(input));
  const noisy = toPlanar(image, options.backend === 'reference' ? Float64Array : Float32Array);
  const hidden = hiddenPixels(image);
  if (hidden) spreadInto(noisy, hidden);
  const { parameters, schedule, start } = await method.plan({ noisy, hidden, solver, strength });
  const tolerance = schedule ? 0 : (options.tolerance ?? method.tolerance);

  const pieces = start
    ? [{ size: 1, start, finish: (result: Samples) => fillFromPlanar(image, result) }]
    : [];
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
