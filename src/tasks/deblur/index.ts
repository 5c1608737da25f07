import type { Transfer } from '../../models/deblur/curves.js';
import { PRIOR_RULE } from '../../models/prior.js';
import { modelOf } from '../../models/priors/shipped.js';
import type { Trained } from '../../models/trained.js';
import { BLUR_BORDERS, type BlurBorder } from '../../operators/blur.js';
import { type Model, runModel } from '../../pipeline/model.js';
import { chosen, type Input, type Output, TASK_RULES, type TaskOptions } from '../../pipeline/options.js';
import type { Report } from '../../pipeline/report.js';
import { PSF_RULE, type Psf, resolvePsf } from '../../psf/psf.js';
import { IPIANO_SOLVERS, PHILA_SOLVERS } from '../../solvers/names.js';
import { LimpidError } from '../../util/errors.js';
import { between, checkOptions, flag, oneOf, type Rule } from '../../util/rules.js';
import { planning, TRANSFER_RULE } from './estimate.js';
import { DEBLURRERS, type Deblurrer } from './models.js';
import type { Choices, Deblurring } from './plan.js';

const NOISES = ['gaussian', 'poisson', 'signal-dependent'] as const;
type Noise = (typeof NOISES)[number];

export interface DeblurOptions extends TaskOptions {
  /** The blur: `'gaussian:2'`, `'disk:7'`, `'motion:15,30'` or `{ width, height, data }`. It is estimated if absent. */
  psf?: Psf;
  /** A PSF that is a crop around a bead or a star has its background taken off and is centred, unless this is false. */
  cleanPsf?: boolean;
  /**
   * `srgb`: the samples are encoded light, and light was blurred, as in a camera. `linear`: the samples themselves were
   * blurred. `auto`, the default, decides from the file's tags and from the picture.
   */
  transfer?: 'auto' | Transfer;
  /**
   * `auto` is `unrolled`, the learned denoiser, or with a `lambda`, `tolerance` or `solver` the learned energy `mrf`.
   * `tv` is several times quicker, and `text` is for black on white.
   */
  model?: 'auto' | 'unrolled' | keyof typeof DEBLURRERS;
  /** docs/deblur.md lists each model's solvers. */
  solver?: 'auto' | 'admm' | 'bregman' | 'fista' | (typeof IPIANO_SOLVERS | typeof PHILA_SOLVERS)[number];
  /** What lies past the frame. By default it is `unseen`, as in a photograph, and is solved for too. */
  border?: BlurBorder;
  /** `gaussian` by default, which also serves a camera's. The others are for counts of photons, with a known blur. */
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

export interface DeblurReport extends Report, Deblurring {
  noise: Noise;
  border: BlurBorder;
}

const SEARCHES = [
  ...PHILA_SOLVERS.filter((name) => name !== 'phila-l'),
  'ipiano-backtracking',
  'ipiano-lazy',
];
const FIRST_ORDER = [...PHILA_SOLVERS, 'fista', ...IPIANO_SOLVERS];

export const DEBLUR_RULES = {
  psf: PSF_RULE,
  cleanPsf: flag,
  transfer: TRANSFER_RULE,
  model: oneOf(['auto', 'unrolled', ...Object.keys(DEBLURRERS)]),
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
const MODELS: Record<Noise, Choices['model'][]> = {
  gaussian: ['unrolled', 'mrf', 'tv', 'text', 'wavelet', 'log-tv'],
  poisson: ['tv', 'log-tv'],
  'signal-dependent': ['tv'],
};

function solversFor(noise: Noise, { direct }: Partial<Deblurrer>, exactTv: boolean): string[] {
  if (noise === 'poisson') return exactTv ? SEARCHES : ['bregman', ...SEARCHES];
  if (noise === 'signal-dependent') return SEARCHES;
  return ['admm', ...(!direct ? [] : exactTv ? [...SEARCHES, 'phila-l'] : FIRST_ORDER)];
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
): Model<Deblurring> & Pick<DeblurReport, 'noise' | 'border'> {
  checkOptions(options, DEBLUR_RULES);
  const { noise = 'gaussian', border = 'unseen' } = options;
  const like = options.like as Partial<DeblurReport> | undefined;
  const given = options.psf ?? (like?.psf?.data && like.psf);
  const psf = given === undefined ? undefined : resolvePsf(given);
  const model = chosen(namedModel(options), MODELS[noise], `model with ${noise} noise`);
  const deblurrer: Partial<Deblurrer> = model === 'unrolled' ? { isLearned: true } : DEBLURRERS[model];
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
  const hasCamera =
    model === 'unrolled' ||
    (model === 'tv' &&
      noise === 'gaussian' &&
      solver === 'admm' &&
      (options.tolerance ?? options.epsilon) === undefined);
  if (options.transfer === 'srgb' && !hasCamera)
    throw new LimpidError(
      'invalid-option',
      'Only the default model, and tv with no solver, tolerance or epsilon, blur light; leave transfer out, or use one of them',
    );
  const choices = {
    model,
    noise,
    border,
    psf,
    hasCamera,
    mayClean: typeof options.psf === 'object' && options.cleanPsf !== false,
    transfer: (options.transfer === 'auto' ? undefined : options.transfer) ?? like?.transfer,
    confidence: options.psf === undefined ? like?.confidence : undefined,
  };
  const plan: Model<Deblurring>['plan'] = async (source, settings) =>
    (await planning()).planDeblurring(source, { ...options, ...settings, ...choices });
  return { model, solver, ...limits, plan, noise, border };
}

/**
 * Undoes camera shake, defocus and softness. With no `psf` it finds the blur from the picture, and leaves a sharp picture
 * as it is. It minimises a robust misfit of the blurred light plus a learned prior. The scene past the frame is solved for
 * too, so the border does not ring (Almeida, Figueiredo 2013).
 *
 * @example
 * const { image, report } = await deblur(await readImage('shaken.jpg'));
 */
export async function deblur<Given extends Input>(
  input: Given,
  options: DeblurOptions = {},
): Promise<{ image: Output<Given>; report: DeblurReport }> {
  const model = chooseDeblurrer(options);
  const { image, report } = await runModel(input, options, model);
  const border = (report.tiles ?? 1) > 1 ? 'unseen' : model.border;
  return { image, report: { ...report, noise: model.noise, border } };
}
