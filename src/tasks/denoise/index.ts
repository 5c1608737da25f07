import { isTexture } from '../../backends/webgpu/textures.js';
import { QUALITIES, type Quality } from '../../models/network/compact/weights.js';
import { PRIOR_RULE } from '../../models/prior.js';
import { modelOf } from '../../models/priors/shipped.js';
import type { Trained } from '../../models/trained.js';
import { withFluxNotice } from '../../pipeline/flux.js';
import { fixedBy } from '../../pipeline/like.js';
import { type Model, runModel } from '../../pipeline/model.js';
import { chosen, type Input, type Output, TASK_RULES, type TaskOptions } from '../../pipeline/options.js';
import type { Parameters } from '../../pipeline/plan.js';
import type { Report, Warned } from '../../pipeline/report.js';
import {
  allUnused,
  modelsTaking,
  type Unused,
  unusedByModel,
  unusedInTiles,
  withWarnings,
} from '../../pipeline/unused.js';
import type { IPIANO_SOLVERS, PHILA_SOLVERS } from '../../solvers/names.js';
import { LimpidError } from '../../util/errors.js';
import { between, checkOptions, flag, oneOf, type Rule } from '../../util/rules.js';
import { fromProfile, inheritedDamage, type NoiseProfile, PROFILE_RULE } from '../noise-profile.js';
import { isPageAmongSlices } from './analyse.js';
import { MODEL_OPTIONS } from './denoiser.js';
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
  /** Keep the sum of the samples in every small area, for photometry. It leaves a little more noise. */
  keepFlux?: boolean;
  /** For the learned models: the contents of a file that `limpid train` wrote. */
  prior?: Trained;
}

export interface DenoiseReport extends Report, Parameters, Warned {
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
  keepFlux: flag,
  ...TASK_RULES,
} satisfies Record<keyof DenoiseOptions, Rule>;

/** A network has no solver. Reports name this one for it, and a caller may too. */
const NETWORK_SOLVER = 'ipiano';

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
  const solvers = denoiser.solversFor?.(options) ?? denoiser.solvers;
  const isNetwork = solvers.length === 0;
  const solver = chosen(options.solver, isNetwork ? [NETWORK_SOLVER] : solvers, `solver with model ${model}`);
  for (const name of MODEL_OPTIONS) {
    if (!options[name] || denoiser.takes.includes(name)) continue;
    throw new LimpidError(
      'invalid-option',
      `The model ${model} has no ${name}; leave it out, or use ${modelsTaking(name, DENOISERS)}`,
    );
  }
  if (options.noise && options.sigma !== undefined)
    throw new LimpidError(
      'invalid-option',
      'Both sigma and noise say how much noise there is; give one of them',
    );
  const mayRoute = model === 'unrolled' && !named && !options.prior && options.sigma === undefined;
  const known = options.noise ? fromProfile(options.noise) : inheritedDamage(options.like);
  const plan: Model['plan'] = async (source, given) => {
    const damage = known && (await isPageAmongSlices(source)) ? undefined : known;
    const settings = { ...options, ...given, damage, solver: isNetwork ? undefined : solver };
    return mayRoute ? planUnrolled(source, settings, DENOISERS['mrf-l1']) : denoiser.plan(source, settings);
  };
  return { ...denoiser, model, solver, plan, fixed: fixedBy(options, model, denoiser, false) };
}

function unusedInDenoising(
  input: Input,
  options: DenoiseOptions,
  model: string,
  { stop }: Report,
): Unused<DenoiseOptions>[] {
  const { sigma, lambda, noise, like } = options;
  // A profile that comes with `like` was analysed under these same options.
  const hasAnalysis = model === 'unrolled' && sigma === undefined && (!noise || like !== undefined);
  const { weighsBySigma } = DENOISERS[model as keyof typeof DENOISERS];
  const isNoiseless = sigma === 0 && stop === 'unchanged';
  // With its noise given, a texture is not read back, which is an effect too.
  const isSigmaOverruled = weighsBySigma && lambda !== undefined && !isTexture(input);
  return [
    unusedByModel(model, DENOISERS),
    unusedInTiles(input, options, hasAnalysis),
    { sigma: isSigmaOverruled && `the model ${model} uses it only to choose lambda; give one of the two` },
    allUnused(
      ['strength', 'quality', 'epsilon', 'prior', 'solver', 'iterations', 'tolerance', 'wrap', 'keepFlux'],
      isNoiseless && 'a sigma of 0 leaves nothing to remove; raise sigma, or leave it out',
    ),
  ];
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
  const denoiser = chooseDenoiser(options);
  const result = withFluxNotice(await runModel(input, options, denoiser), input, options);
  return withWarnings(result, options, ...unusedInDenoising(input, options, denoiser.model, result.report));
}
