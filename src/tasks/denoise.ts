import { upload } from '../backends/backend.js';
import { withBackend } from '../backends/open.js';
import { sampleBlocks } from '../image/blocks.js';
import { checkImage, copyImage, type Image, type PixelData } from '../image/image.js';
import { detailAbove, noiseLevel } from '../image/noise.js';
import { fillFromPlanar, toPlanar } from '../image/planes.js';
import { hiddenPixels, spreadInto } from '../image/transparency.js';
import { drive } from '../solvers/driver.js';
import { LimpidError } from '../util/errors.js';
import { between, check, checkOptions, oneOf, type Rule } from '../util/rules.js';
import { DENOISERS, type Denoiser } from './denoisers.js';
import { type Report, type Restored, TASK_RULES, type TaskOptions } from './task.js';

export interface DenoiseOptions extends TaskOptions {
  /** `huber`, which `auto` picks, keeps gentle slopes smooth. `tv` gives flat patches with sharp edges. */
  model?: 'auto' | 'huber' | 'tv';
  /** `ipiasco` (the default for `huber`), `primal-dual` (the default for `tv`) or `fista`. */
  solver?: 'auto' | 'ipiasco' | 'fista' | 'primal-dual';
  /** The noise's standard deviation, in levels of 0-255. It is estimated if absent. */
  sigma?: number;
  /** For `huber`: slopes below `epsilon / lambda` levels a pixel are smoothed evenly. */
  epsilon?: number;
}

export interface DenoiseReport extends Report {
  sigma: number;
  sigmaEstimated: boolean;
  epsilon?: number;
}

export const DENOISE_RULES = {
  model: oneOf(['auto', ...Object.keys(DENOISERS)]),
  solver: oneOf(['auto', ...new Set(Object.values(DENOISERS).flatMap(({ solvers }) => solvers))]),
  sigma: between(0, 100000),
  epsilon: between(1e-9, 1e6),
  ...TASK_RULES,
} satisfies Record<keyof DenoiseOptions, Rule>;

/** Noise below this is under the last bit of a 16-bit picture. */
const NO_NOISE = 1e-3;

/** The model and solver that options ask for. Throws if they do not go together. */
export function chooseDenoiser(options: DenoiseOptions): {
  model: string;
  denoiser: Denoiser;
  solver: string;
} {
  checkOptions(options, DENOISE_RULES);
  const model = !options.model || options.model === 'auto' ? 'huber' : options.model;
  const denoiser: Denoiser = DENOISERS[model];
  const solver = !options.solver || options.solver === 'auto' ? denoiser.solvers[0] : options.solver;
  check(`solver with model ${model}`, solver, oneOf(denoiser.solvers));
  if (options.epsilon !== undefined && !denoiser.epsilon) {
    throw new LimpidError('invalid-option', `The model ${model} has no epsilon; leave it out, or use huber`);
  }
  return { model, denoiser, solver };
}

/**
 * Removes noise by minimising λ/2 ‖u − image‖² + Σ huber(|∇u|), with |∇u| taken over all colour channels so
 * that their edges stay aligned (Rudin, Osher, Fatemi 1992; Ochs, Brox, Pock 2015). It stops when the
 * duality gap falls below `tolerance` times the energy. Alpha is left as it is.
 *
 * @example
 * const { image, report } = await denoise(await readImage('night.jpg'));
 */
export async function denoise<Data extends PixelData>(
  input: Image<Data>,
  options: DenoiseOptions = {},
): Promise<Restored<Data, DenoiseReport>> {
  const started = performance.now();
  const { model, denoiser, solver } = chooseDenoiser(options);
  const { strength = 1, iterations = denoiser.iterations, tolerance = denoiser.tolerance } = options;
  options.signal?.throwIfAborted();
  const image = copyImage(checkImage(input));
  const noisy = toPlanar(image, options.backend === 'reference' ? Float64Array : Float32Array);
  const hidden = hiddenPixels(image);
  const blocks = sampleBlocks(noisy, hidden);
  const sigma = options.sigma ?? noiseLevel(blocks);
  if (hidden) spreadInto(noisy, hidden);

  const report = await withBackend(options, async (backend, reason) => {
    const chosen = {
      backend: backend.name,
      reason,
      model,
      solver,
      sigma,
      sigmaEstimated: options.sigma === undefined,
      strength,
      tolerance,
    };
    if (sigma < NO_NOISE && options.lambda === undefined) {
      options.onProgress?.({ iteration: 0, fraction: 1 });
      return { ...chosen, iterations: 0, stop: 'unchanged' as const, ...backend.facts() };
    }
    const lambda =
      (options.lambda ??
        denoiser.lambda({ sigma, planes: noisy.planes, detail: detailAbove(blocks, sigma) })) / strength;
    const epsilon = options.epsilon ?? denoiser.epsilon?.(strength);
    const run = denoiser.start(upload(backend, noisy), { solver, lambda, epsilon: epsilon ?? 0 });
    const { result, ...outcome } = await drive(run, { ...options, iterations, tolerance });
    fillFromPlanar(image, result);
    return { ...chosen, lambda, ...(epsilon && { epsilon }), ...outcome, ...backend.facts() };
  });
  return { image, report: { ...report, milliseconds: performance.now() - started } };
}
