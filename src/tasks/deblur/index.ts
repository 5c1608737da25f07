import type { Image, Picture } from '../../image/image.js';
import { isVolume, VOXEL_RULE, type Volume } from '../../image/volume.js';
import { PRIOR_RULE } from '../../models/prior.js';
import { modelOf } from '../../models/priors/shipped.js';
import { BLUR_BORDERS } from '../../operators/blur.js';
import { withFluxNotice } from '../../pipeline/flux.js';
import { fixedBy } from '../../pipeline/like.js';
import { type Model, runModel } from '../../pipeline/model.js';
import { chosen, type Input, type Output, TASK_RULES } from '../../pipeline/options.js';
import { withWarnings } from '../../pipeline/unused.js';
import { resolveField } from '../../psf/field.js';
import { PSF_RULE, resolvePsf } from '../../psf/psf.js';
import { isVolumePsf } from '../../psf/volume.js';
import { IPIANO_SOLVERS, PHILA_SOLVERS } from '../../solvers/names.js';
import { LimpidError } from '../../util/errors.js';
import { lazily } from '../../util/lazy.js';
import { between, checkOptions, flag, objectWith, oneOf, type Rule } from '../../util/rules.js';
import { deblurVolume } from '../volume/index.js';
import type { VolumeOptions, VolumeReport } from '../volume/options.js';
import { TRANSFER_RULE } from './estimate.js';
import { DEBLURRERS, type Deblurrer, deblurrersFor, NOISES, PARTICULAR } from './models.js';
import type { DeblurOptions, DeblurReport } from './options.js';
import type { Deblurring } from './plan.js';
import { unusedInDeblurring } from './unused.js';

export type { DeblurOptions, DeblurReport };

/** It loads on first use, so that a page that only denoises does not fetch it. */
const planning = lazily(() => import('./plan.js'));

export const DEBLUR_RULES = {
  psf: PSF_RULE,
  region: objectWith('data', 'a mask, as from await readImage(path),'),
  cleanPsf: flag,
  keepFlux: flag,
  voxel: VOXEL_RULE,
  transfer: TRANSFER_RULE,
  model: oneOf(['auto', ...new Set(DEBLURRERS.map(({ name }) => name))]),
  solver: oneOf(['auto', 'admm', 'bregman', ...PHILA_SOLVERS, 'fista', ...IPIANO_SOLVERS]),
  border: oneOf(BLUR_BORDERS),
  noise: oneOf(NOISES),
  sigma: between(0, 100000),
  gain: between(0, 1e6),
  offset: between(0, 1e6),
  epsilon: between(0, 1e6),
  prior: PRIOR_RULE,
  ...TASK_RULES,
} satisfies Record<keyof DeblurOptions | keyof VolumeOptions, Rule>;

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
): Model<Deblurring> & { deblurrer: Deblurrer; hasCamera: boolean } {
  checkOptions(options, DEBLUR_RULES);
  const { noise = 'gaussian', border = 'unseen' } = options;
  if (isVolumePsf(options.psf) || (options as VolumeOptions).voxel)
    throw new LimpidError(
      'invalid-option',
      'A PSF with a depth, and a voxel, are for a volume; read the stack with readVolume, or give a PSF of one slice and no voxel',
    );
  const like = options.like as Partial<DeblurReport> | undefined;
  const given = options.psf ?? (like?.psf?.data && like.psf);
  const psf = given === undefined ? undefined : resolvePsf(given);
  const models = deblurrersFor(noise);
  const model = chosen(namedModel(options), Object.keys(models), `model with ${noise} noise`);
  const deblurrer = models[model];
  const solver = chosen(
    options.solver,
    deblurrer.solversFor?.(options) ?? deblurrer.solvers,
    `solver with model ${model} and ${noise} noise`,
  );
  for (const name of PARTICULAR) {
    if (!options[name] || deblurrer.takes.includes(name)) continue;
    throw new LimpidError(
      'invalid-option',
      `The model ${model} with ${noise} noise has no ${name}; leave it out, or choose another model or noise`,
    );
  }
  const hasCamera = deblurrer.hasCamera?.(options, solver) ?? false;
  if (options.transfer === 'srgb' && !hasCamera)
    throw new LimpidError(
      'invalid-option',
      'Only the default model, and tv with no solver, tolerance or epsilon, blur light; leave transfer out, or use one of them',
    );
  const choices = {
    deblurrer,
    border,
    psf,
    hasCamera,
    mayClean: typeof options.psf === 'object' && options.cleanPsf !== false,
    transfer: (options.transfer === 'auto' ? undefined : options.transfer) ?? like?.transfer,
    // What was estimated for another picture goes together.
    ...(options.psf === undefined && {
      confidence: like?.confidence,
      field: like?.field?.psfs?.[0]?.data && resolveField(like.field),
      byPlace: like?.byPlace,
      isSigmaEstimate: options.sigma === undefined && like?.confidence !== undefined,
    }),
  };
  const plan: Model<Deblurring>['plan'] = async (source, settings) =>
    (await planning()).planDeblurring(source, { ...options, ...settings, ...choices });
  return {
    model,
    solver,
    iterations: 500,
    tolerance: solver === 'admm' ? 0.005 : 1e-5,
    units: deblurrer.units,
    keepsZero: deblurrer.keepsZero,
    fixed: fixedBy(options, model, deblurrer, true),
    plan,
    deblurrer,
    hasCamera,
  };
}

/**
 * Undoes camera shake, defocus and softness. With no `psf` it finds the blur from the picture, and leaves a sharp picture
 * as it is. It minimises a robust misfit of the blurred light plus a learned prior. The scene past the frame is solved for
 * too, so the border does not ring (Almeida, Figueiredo 2013). A microscope's volume is deconvolved in three dimensions.
 *
 * @example
 * const { image, report } = await deblur(await readImage('shaken.jpg'));
 * const sharp = await deblur(await readVolume('cells.tif'), { psf: 'widefield:1.4,520,1.515' });
 */
export function deblur(
  volume: Volume,
  options: VolumeOptions,
): Promise<{ image: Volume; report: VolumeReport }>;
export function deblur<Given extends Input>(
  input: Given,
  options?: DeblurOptions,
): Promise<{ image: Output<Given>; report: DeblurReport }>;
// TypeScript matches a function that is passed on by its last signature, and can do so only if that is not generic.
export function deblur(
  image: Image,
  options?: DeblurOptions,
): Promise<{ image: Picture; report: DeblurReport }>;
export async function deblur(input: Input | Volume, options: DeblurOptions = {}): Promise<object> {
  if (!isVolume(input)) return deblurPicture(input as Input, options);
  checkOptions(options, DEBLUR_RULES);
  return deblurVolume(input as Volume, options as VolumeOptions);
}

async function deblurPicture<Given extends Input>(
  input: Given,
  options: DeblurOptions,
): Promise<{ image: Output<Given>; report: DeblurReport }> {
  const model = chooseDeblurrer(options);
  const { image, report } = withFluxNotice(await runModel(input, options, model), input, options);
  const border = (report.tiles ?? 1) > 1 ? 'unseen' : (options.border ?? 'unseen');
  const result = { image, report: { ...report, noise: model.deblurrer.noise, border } };
  return withWarnings(result, options, unusedInDeblurring(input, options, model, result.report));
}
