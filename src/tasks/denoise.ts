import { withBackend } from '../backends/open.js';
import { checkImage, copyImage, type Image, type PixelData } from '../image/image.js';
import { fillFromPlanar, toPlanar } from '../image/planes.js';
import { hiddenPixels, spreadInto } from '../image/transparency.js';
import { checkPrior, type NoiseKind, PRIOR_RULE, type Prior } from '../models/prior.js';
import { MODEL_FOR } from '../models/priors/shipped.js';
import { drive } from '../solvers/driver.js';
import type { IPIANO_SOLVERS, PHILA_SOLVERS } from '../solvers/names.js';
import { LimpidError } from '../util/errors.js';
import { between, check, checkOptions, oneOf, type Rule } from '../util/rules.js';
import type { Denoiser, Parameters } from './denoisers/denoiser.js';
import { DENOISERS } from './denoisers/index.js';
import { type Report, type Restored, TASK_RULES, type TaskOptions } from './task.js';

export interface DenoiseOptions extends TaskOptions {
  /**
   * - `huber`, which `auto` picks, `tv` and `smooth-tv`: total variation, which is quick.
   * - `mrf`: a learned prior, which keeps far more texture. `auto` picks it when a `prior` is given.
   * - `mrf-l1`: a learned prior for impulse noise, such as salt and pepper.
   */
  model?: 'auto' | keyof typeof DENOISERS;
  /** docs/denoise.md lists each model's solvers. */
  solver?:
    | 'auto'
    | 'primal-dual'
    | 'ipiano'
    | 'fista'
    | 'ipiasco'
    | (typeof IPIANO_SOLVERS | typeof PHILA_SOLVERS)[number];
  /** The noise's standard deviation, in levels of 0-255. It is estimated if absent. `mrf-l1` does not use it. */
  sigma?: number;
  /** How far edges are rounded off: below `epsilon / lambda` levels for `huber`, and `epsilon` for `smooth-tv`. */
  epsilon?: number;
  /** For `mrf` and `mrf-l1`: the contents of a file that `limpid train` wrote. */
  prior?: Prior;
}

export interface DenoiseReport extends Report, Parameters {}

export const DENOISE_RULES = {
  model: oneOf(['auto', ...Object.keys(DENOISERS)]),
  solver: oneOf(['auto', ...new Set(Object.values(DENOISERS).flatMap(({ solvers }) => solvers))]),
  sigma: between(0, 100000),
  epsilon: between(0, 1e6),
  prior: PRIOR_RULE,
  ...TASK_RULES,
} satisfies Record<keyof DenoiseOptions, Rule>;

/** The model and solver that options ask for. Throws if they do not go together. */
export function chooseDenoiser(options: DenoiseOptions): {
  model: string;
  denoiser: Denoiser;
  solver: string;
} {
  checkOptions(options, DENOISE_RULES);
  const automatic = options.prior ? MODEL_FOR[checkPrior(options.prior).noise as NoiseKind] : 'huber';
  const model = !options.model || options.model === 'auto' ? automatic : options.model;
  const denoiser = DENOISERS[model];
  // With ε = 0 the Huber model is plain total variation, which is not strongly convex.
  const { solvers } = model === 'huber' && options.epsilon === 0 ? DENOISERS.tv : denoiser;
  const solver = !options.solver || options.solver === 'auto' ? solvers[0] : options.solver;
  check(`solver with model ${model}`, solver, oneOf(solvers));
  for (const name of ['epsilon', 'prior'] as const) {
    if (!options[name] || denoiser.takes.includes(name)) continue;
    const others = Object.entries(DENOISERS).flatMap(([other, { takes }]) =>
      takes.includes(name) ? [other] : [],
    );
    throw new LimpidError(
      'invalid-option',
      `The model ${model} has no ${name}; leave it out, or use ${others.join(' or ')}`,
    );
  }
  return { model, denoiser, solver };
}

/**
 * Removes noise by minimising λ/2 ‖u − image‖² plus a prior: total variation (Rudin, Osher, Fatemi 1992), or
 * learned filters (Ochs, Chen, Brox, Pock 2014). Alpha is left as it is.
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
  const { strength = 1, iterations = denoiser.iterations } = options;
  options.signal?.throwIfAborted();
  const image = copyImage(checkImage(input));
  const noisy = toPlanar(image, options.backend === 'reference' ? Float64Array : Float32Array);
  const hidden = hiddenPixels(image);
  if (hidden) spreadInto(noisy, hidden);
  const { parameters, schedule, start } = await denoiser.plan({
    ...options,
    noisy,
    hidden,
    solver,
    strength,
  });
  const tolerance = schedule ? 0 : (options.tolerance ?? denoiser.tolerance);

  const report = await withBackend(options, async (backend, reason) => {
    const chosen = { backend: backend.name, reason, model, solver, ...parameters, strength, tolerance };
    if (!start) {
      options.onProgress?.({ iteration: 0, fraction: 1 });
      return { ...chosen, iterations: 0, stop: 'unchanged' as const, ...backend.facts() };
    }
    const { result, ...outcome } = await drive(start(backend), {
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
