import type { Planar } from '../backends/backend.js';
import { withBackend } from '../backends/open.js';
import { checkImage, copyImage, type Image, type PixelData } from '../image/image.js';
import { fillFromPlanar, toPlanar } from '../image/planes.js';
import { hiddenPixels, spreadInto } from '../image/transparency.js';
import { drive } from '../solvers/driver.js';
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

  const report = await withBackend(options, async (backend, reason) => {
    const chosen = { backend: backend.name, reason, model, solver, ...parameters, strength, tolerance };
    if (!start) {
      options.onProgress?.({ iteration: 0, fraction: 1 });
      return { ...chosen, iterations: 0, stop: 'unchanged' as const, ...backend.facts() };
    }
    const { result, ...outcome } = await drive(await start(backend), {
      ...options,
      iterations,
      tolerance,
      schedule,
    });
    fillFromPlanar(image, result);
    return { ...chosen, ...outcome, ...backend.facts() };
  });
  return { image, report: { ...report, milliseconds: performance.now() - started } };
}
