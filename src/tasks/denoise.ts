import type { Image, PixelData } from '../image/image.js';
import { checkPrior, type NoiseKind, PRIOR_RULE, type Prior } from '../models/prior.js';
import { MODEL_FOR } from '../models/priors/shipped.js';
import type { IPIANO_SOLVERS, PHILA_SOLVERS } from '../solvers/names.js';
import { LimpidError } from '../util/errors.js';
import { between, checkOptions, oneOf, type Rule } from '../util/rules.js';
import { DENOISERS } from './denoisers/index.js';
import type { Parameters } from './plan.js';
import { type Method, restore } from './restore.js';
import { chosen, type Report, type Restored, TASK_RULES, type TaskOptions } from './task.js';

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
export function chooseDenoiser(options: DenoiseOptions): Method {
  checkOptions(options, DENOISE_RULES);
  const automatic = options.prior ? MODEL_FOR[checkPrior(options.prior).noise as NoiseKind] : 'huber';
  const model = !options.model || options.model === 'auto' ? automatic : options.model;
  const denoiser = DENOISERS[model];
  // With ε = 0 the Huber model is plain total variation, which is not strongly convex.
  const { solvers } = model === 'huber' && options.epsilon === 0 ? DENOISERS.tv : denoiser;
  const solver = chosen(options.solver, solvers, `solver with model ${model}`);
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
  return { ...denoiser, model, solver, plan: (job) => denoiser.plan({ ...options, ...job }) };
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
  return restore(input, options, chooseDenoiser(options));
}
