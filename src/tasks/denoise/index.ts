import { QUALITIES, type Quality } from '../../models/network/weights.js';
import { type NoiseProfile, PROFILE_RULE } from '../../models/noise-profile.js';
import { PRIOR_RULE } from '../../models/prior.js';
import { modelOf } from '../../models/priors/shipped.js';
import type { Trained } from '../../models/trained.js';
import { type Model, runModel } from '../../pipeline/model.js';
import { chosen, type Input, type Output, TASK_RULES, type TaskOptions } from '../../pipeline/options.js';
import type { Parameters } from '../../pipeline/plan.js';
import type { Report } from '../../pipeline/report.js';
import type { IPIANO_SOLVERS, PHILA_SOLVERS } from '../../solvers/names.js';
import { LimpidError } from '../../util/errors.js';
import { between, checkOptions, oneOf, type Rule } from '../../util/rules.js';
import { PARTICULAR } from './denoiser.js';
import { DENOISERS } from './models.js';
import { planUnrolled } from './unrolled.js';

export interface DenoiseOptions extends TaskOptions {
  /**
   * - `auto` analyses the noise, and takes `unrolled`, or `mrf-l1` for impulses. With a `prior` it takes the model
   *   that this is for. With `lambda`, `epsilon`, `tolerance` or a `solver`, which ask for an energy, it takes `huber`.
   * - `unrolled`: a learned network, for any noise and for JPEG damage. It gives the best picture.
   * - `compact`: a small network for white noise alone. It is several times quicker.
   * - `huber`, `tv` and `smooth-tv`: total variation.
   * - `mrf`: a learned prior with an energy to minimise.
   * - `mrf-l1`: a learned prior for impulse noise, such as salt and pepper.
   */
  model?: 'auto' | keyof typeof DENOISERS;
  /** For `unrolled`: `fast` suits a live preview, and `balanced` is the default. */
  quality?: Quality;
  /** For `unrolled`: the noise that `analyseNoise` or an earlier call found. It is analysed if absent. */
  noise?: NoiseProfile;
  /** docs/denoise.md lists each model's solvers. */
  solver?:
    | 'auto'
    | 'primal-dual'
    | 'ipiano'
    | 'fista'
    | 'ipiasco'
    | (typeof IPIANO_SOLVERS | typeof PHILA_SOLVERS)[number];
  /** The standard deviation of white noise, in levels of 0-255. It is estimated if absent. `mrf-l1` does not use it. */
  sigma?: number;
  /** How far edges are rounded off: below `epsilon / lambda` levels for `huber`, and `epsilon` for `smooth-tv`. */
  epsilon?: number;
  /** For the learned models: the contents of a file that `limpid train` wrote. */
  prior?: Trained;
}

export interface DenoiseReport extends Report, Parameters {
  quality?: Quality;
  /** What `auto` and `unrolled` found, or were given. */
  noise?: NoiseProfile;
  /** The same in plain words, a phrase for each kind of damage. */
  findings?: string[];
}

export const DENOISE_RULES = {
  model: oneOf(['auto', ...Object.keys(DENOISERS)]),
  solver: oneOf(['auto', ...new Set(Object.values(DENOISERS).flatMap(({ solvers }) => solvers))]),
  quality: oneOf(QUALITIES),
  noise: PROFILE_RULE,
  sigma: between(0, 100000),
  epsilon: between(0, 1e6),
  prior: PRIOR_RULE,
  ...TASK_RULES,
} satisfies Record<keyof DenoiseOptions, Rule>;

function automaticModel({
  prior,
  solver = 'auto',
  quality,
  noise,
  ...given
}: DenoiseOptions): keyof typeof DENOISERS {
  if (prior) return modelOf(prior);
  const asksForEnergy =
    solver !== 'auto' || [given.lambda, given.epsilon, given.tolerance].some((value) => value !== undefined);
  return asksForEnergy && !quality && !noise ? 'huber' : 'unrolled';
}

/** The model and solver that options ask for. Throws if they do not go together. */
export function chooseDenoiser(options: DenoiseOptions): Model {
  checkOptions(options, DENOISE_RULES);
  const named = options.model === 'auto' ? undefined : options.model;
  const model = named ?? automaticModel(options);
  const denoiser = DENOISERS[model];
  // With ε = 0 the Huber model is plain total variation, which is not strongly convex.
  const { solvers } = model === 'huber' && options.epsilon === 0 ? DENOISERS.tv : denoiser;
  const solver = chosen(options.solver, solvers, `solver with model ${model}`);
  for (const name of PARTICULAR) {
    if (!options[name] || denoiser.takes.includes(name)) continue;
    const others = Object.entries(DENOISERS).flatMap(([other, { takes }]) =>
      takes.includes(name) ? [other] : [],
    );
    throw new LimpidError(
      'invalid-option',
      `The model ${model} has no ${name}; leave it out, or use ${others.join(' or ')}`,
    );
  }
  if (options.noise && options.sigma !== undefined)
    throw new LimpidError(
      'invalid-option',
      'Both sigma and noise say how much noise there is; give one of them',
    );
  const mayRoute = model === 'unrolled' && !named && !options.prior && options.sigma === undefined;
  const plan: Model['plan'] = (source, settings) =>
    mayRoute
      ? planUnrolled(source, { ...options, ...settings }, DENOISERS['mrf-l1'])
      : denoiser.plan(source, { ...options, ...settings });
  return { ...denoiser, model, solver, plan, adapts: model === 'unrolled' };
}

/**
 * Removes noise, JPEG damage, hot pixels, stripes and halftone screens. By default it finds out which there are, and
 * a learned network undoes them. The other models minimise λ/2 ‖u − image‖² plus total variation (Rudin, Osher,
 * Fatemi 1992) or a learned prior (Ochs, Chen, Brox, Pock 2014). Alpha is left as it is.
 *
 * @example
 * const { image, report } = await denoise(await readImage('night.jpg'));
 */
export async function denoise<Given extends Input>(
  input: Given,
  options: DenoiseOptions = {},
): Promise<{ image: Output<Given>; report: DenoiseReport }> {
  return runModel(input, options, chooseDenoiser(options));
}
