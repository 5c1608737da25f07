import type { Picture } from '../../image/image.js';
import { PRIOR_RULE } from '../../models/prior.js';
import { modelOf } from '../../models/priors/shipped.js';
import type { Trained } from '../../models/trained.js';
import { BLUR_BORDERS, type BlurBorder } from '../../operators/blur.js';
import { type Model, runModel } from '../../pipeline/model.js';
import { chosen, type Input, type Output, TASK_RULES, type TaskOptions } from '../../pipeline/options.js';
import type { Parameters } from '../../pipeline/plan.js';
import type { Report } from '../../pipeline/report.js';
import { checkPsfFits, PSF_RULE, type Psf, resolvePsf } from '../../psf/psf.js';
import { IPIANO_SOLVERS, PHILA_SOLVERS } from '../../solvers/names.js';
import { LimpidError } from '../../util/errors.js';
import { lazily } from '../../util/lazy.js';
import { between, checkOptions, oneOf, type Rule } from '../../util/rules.js';
import { DEBLURRERS, type Deblurrer } from './models.js';

const NOISES = ['gaussian', 'poisson', 'signal-dependent'] as const;
type Noise = (typeof NOISES)[number];

export interface DeblurOptions extends TaskOptions {
  /** The blur: `'gaussian:2'`, `'disk:7'`, `'motion:15,30'` or `{ width, height, data }`. */
  psf: Psf;
  /**
   * `auto` is `unrolled`, the learned denoiser, or with a `lambda`, `tolerance` or `solver` the learned energy `mrf`.
   * `tv` is several times quicker, and `text` is for black on white.
   */
  model?: 'auto' | keyof typeof DEBLURRERS;
  /** docs/deblur.md lists each model's solvers. */
  solver?: 'auto' | 'admm' | 'bregman' | 'fista' | (typeof IPIANO_SOLVERS | typeof PHILA_SOLVERS)[number];
  /** What lies past the frame. By default it is `unseen`, as in a photograph, and is solved for too. */
  border?: BlurBorder;
  noise?: Noise;
  /** For Gaussian noise: its standard deviation, in levels of 0-255. It is estimated if absent. */
  sigma?: number;
  /**
   * With `poisson` the picture is gain × counts + offset. With `signal-dependent` the noise's variance is
   * gain × level + offset. They are estimated if absent, but for Poisson's offset, which is 0.
   */
  gain?: number;
  offset?: number;
  /** How far total variation is rounded off, in levels: 1 by default, and 0 for the exact one. */
  epsilon?: number;
  /** For `unrolled` and `mrf`: the contents of a file that `limpid train` wrote. */
  prior?: Trained;
}

export interface DeblurReport extends Report, Parameters {
  noise: Noise;
  border: BlurBorder;
  psf: { width: number; height: number };
}

const SEARCHES = [
  ...PHILA_SOLVERS.filter((name) => name !== 'phila-l'),
  'ipiano-backtracking',
  'ipiano-lazy',
];
const FIRST_ORDER = [...PHILA_SOLVERS, 'fista', ...IPIANO_SOLVERS];

export const DEBLUR_RULES = {
  psf: PSF_RULE,
  model: oneOf(['auto', ...Object.keys(DEBLURRERS)]),
  solver: oneOf(['auto', 'admm', 'bregman', ...FIRST_ORDER]),
  border: oneOf(BLUR_BORDERS),
  noise: oneOf(NOISES),
  sigma: between(0, 100000),
  gain: between(0, 1e6),
  offset: between(0, 1e6),
  epsilon: between(0, 1e6),
  prior: PRIOR_RULE,
  ...TASK_RULES,
} satisfies Record<keyof DeblurOptions, Rule>;

/** For each kind of noise, the models that go with it. The default comes first. */
const MODELS: Record<Noise, (keyof typeof DEBLURRERS)[]> = {
  gaussian: ['unrolled', 'mrf', 'tv', 'text', 'wavelet', 'log-tv'],
  poisson: ['tv', 'log-tv'],
  'signal-dependent': ['tv'],
};

function solversFor(noise: Noise, { direct }: Deblurrer, exactTv: boolean): string[] {
  if (noise === 'poisson') return exactTv ? SEARCHES : ['bregman', ...SEARCHES];
  if (noise === 'signal-dependent') return SEARCHES;
  return ['admm', ...(!direct ? [] : exactTv ? [...SEARCHES, 'phila-l'] : FIRST_ORDER)];
}

// These load on first use, so that a page that only denoises does not fetch them.
const [gaussian, counts] = [lazily(() => import('./gaussian.js')), lazily(() => import('./counts.js'))];

function isConstant({ channels, data }: Picture): boolean {
  return data.every((value: number, i: number) => value === data[i % channels]);
}

/** The model that is named, or that other options imply. A weight, a tolerance or a solver asks for an energy. */
function namedModel({
  model = 'auto',
  noise = 'gaussian',
  solver = 'auto',
  prior,
  lambda,
  tolerance,
}: DeblurOptions): string {
  if (model !== 'auto' || noise !== 'gaussian') return model;
  if (prior) return modelOf(prior) === 'unrolled' ? 'unrolled' : 'mrf';
  return solver !== 'auto' || lambda !== undefined || tolerance !== undefined ? 'mrf' : model;
}

/** The method that options ask for. Throws if they do not go together. */
export function chooseDeblurrer(
  options: DeblurOptions,
): Model & Pick<DeblurReport, 'noise' | 'border' | 'psf'> {
  checkOptions(options, DEBLUR_RULES);
  const { noise = 'gaussian', border = 'unseen' } = options;
  const psf = resolvePsf(options.psf);
  const model = chosen(namedModel(options), MODELS[noise], `model with ${noise} noise`);
  const deblurrer: Deblurrer = DEBLURRERS[model];
  const solver = chosen(
    options.solver,
    solversFor(noise, deblurrer, model === 'tv' && options.epsilon === 0),
    `solver with model ${model} and ${noise} noise`,
  );
  const usable = {
    epsilon: deblurrer.epsilon !== undefined,
    prior: deblurrer.isLearned,
    tolerance: model !== 'unrolled',
    gain: noise !== 'gaussian',
    offset: noise !== 'gaussian',
  };
  for (const [name, isUsed] of Object.entries(usable)) {
    if (isUsed || !options[name as keyof typeof usable]) continue;
    throw new LimpidError(
      'invalid-option',
      `The model ${model} with ${noise} noise has no ${name}; leave it out, or choose another model or noise`,
    );
  }
  const limits =
    solver === 'admm' ? { iterations: 500, tolerance: 0.005 } : { iterations: 500, tolerance: 1e-5 };
  const plan: Model['plan'] = async (source, given) => {
    const { shape, whole } = source;
    checkPsfFits(psf, shape);
    if (whole && isConstant(whole)) return { parameters: {} };
    const settings = { ...options, ...given, model, border, psf };
    return noise === 'gaussian'
      ? (await gaussian()).planGaussian(source, settings)
      : (await counts()).planCounts(source, settings, noise);
  };
  return { model, solver, ...limits, plan, noise, border, psf: { width: psf.width, height: psf.height } };
}

/**
 * Undoes a known blur H by minimising λ/2 ‖Hu − image‖² plus a prior, with λ chosen from the noise. The scene
 * past the frame is solved for too, so the border does not ring (Almeida, Figueiredo 2013).
 *
 * @example
 * const { image } = await deblur(await readImage('shaken.jpg'), { psf: 'motion:15,30' });
 */
export async function deblur<Given extends Input>(
  input: Given,
  options: DeblurOptions,
): Promise<{ image: Output<Given>; report: DeblurReport }> {
  const method = chooseDeblurrer(options ?? {});
  const { image, report } = await runModel(input, options, method);
  return {
    image,
    report: {
      ...report,
      noise: method.noise,
      border: (report.tiles ?? 1) > 1 ? 'unseen' : method.border,
      psf: method.psf,
    },
  };
}
