// From a picture and the caller's choices to the work that deblurs it.

import { describeBlur } from '../../analysis/findings.js';
import type { Planar } from '../../backends/shape.js';
import type { Image, Picture } from '../../image/image.js';
import { coreOf, regionOf } from '../../image/region.js';
import type { Transfer } from '../../models/deblur/curves.js';
import { priorFor } from '../../models/priors/shipped.js';
import { arraySource } from '../../pipeline/array-source.js';
import type { Parameters, Plan } from '../../pipeline/plan.js';
import type { Source } from '../../pipeline/source.js';
import { fieldWeightsIn, type PsfField } from '../../psf/field.js';
import { cleaned } from '../../psf/measured.js';
import { checkPsfFits, type PsfWeights, resolvePsf, weightsIn } from '../../psf/psf.js';
import { cameraMethod, fitCamera } from './camera.js';
import { energyMethod } from './energy.js';
import { NOISE_ESTIMATORS } from './noise.js';
import { blurOf } from './search.js';
import type { DeblurSettings } from './settings.js';
import { deblurringSolve } from './solve.js';
import { blurWarnings } from './warnings.js';

export interface Choices extends Omit<DeblurSettings, 'psf' | 'region'> {
  readonly psf?: Planar;
  /** White where the picture is to be deblurred. */
  readonly region?: Image;
  /** Whether the PSF may be a raw measurement. */
  readonly mayClean: boolean;
}

export interface Deblurring extends Parameters {
  transfer: Transfer;
  /** What was done to the PSF, and why the result may be poor. */
  warnings: string[];
  /** The PSF that was used. */
  psf: PsfWeights;
  /** For a PSF that was estimated: how sure that is, from 0 to 1, and what was found in plain words. */
  confidence?: number;
  findings?: string[];
  /** Where the blur varies over the frame: the PSFs that were used in place of `psf`. */
  field?: PsfField<PsfWeights>;
  /** Present if the result was kept only in the places where it gains. */
  byPlace?: boolean;
}

const MISFITS = {
  all: 'the picture has detail that this PSF would have blurred away, so the result may ring; check the PSF, give a smaller one, or leave it out to have it estimated',
  part: 'a part of the picture is sharper than this PSF allows, and will ring; check the PSF, or mark the blurred part with a region (--region MASK)',
};

/** Plans any model with a known PSF: first its noise, then the data term's weight, and then the solve of each tile. */
export async function planModel(source: Source, settings: DeblurSettings): Promise<Plan<Deblurring>> {
  const { deblurrer, hasCamera, psf, strength } = settings;
  const { isNetwork, hasFilters } = deblurrer;
  const { planes } = source.shape;
  // A model with an energy follows the camera's model only where light was blurred.
  const fit =
    hasCamera && (isNetwork || settings.transfer !== 'linear')
      ? await fitCamera(source, settings)
      : undefined;
  const followsCamera = fit && (isNetwork || fit.transfer === 'srgb');
  const method = followsCamera
    ? await cameraMethod(fit, planes, settings)
    : energyMethod(await NOISE_ESTIMATORS[deblurrer.noise](source, settings), settings);
  const conditions = {
    sigma: method.sigma,
    planes,
    epsilon: settings.epsilon ?? deblurrer.epsilon ?? 0,
    prior: hasFilters ? await priorFor('gaussian', settings.prior) : undefined,
  };
  const lambda = (settings.lambda ?? deblurrer.lambda(conditions)) / strength;
  const { schedule, start } = method.solver(lambda, conditions);
  return {
    parameters: {
      ...method.parameters,
      lambda,
      ...(!followsCamera && deblurrer.epsilon !== undefined && { epsilon: conditions.epsilon }),
      transfer: fit?.transfer ?? 'linear',
      warnings: fit?.misfit ? [MISFITS[fit.misfit]] : [],
      psf: weightsIn(psf),
    },
    schedule,
    solve: await deblurringSolve(start, settings),
  };
}

const unchanged = (psf: Planar): Plan<Deblurring> => ({
  parameters: { transfer: 'linear', warnings: [], psf: weightsIn(psf) },
});

function isConstant({ channels, data }: Picture): boolean {
  return data.every((value: number, i: number) => value === data[i % channels]);
}

async function planChecked(source: Source, settings: DeblurSettings): Promise<Plan<Deblurring>> {
  checkPsfFits(settings.psf, source.shape);
  return source.whole && isConstant(source.whole) ? unchanged(settings.psf) : planModel(source, settings);
}

/** A plan whose report also says where its PSF came from. */
function reporting(plan: Plan<Deblurring>, warnings: string[], more?: Partial<Deblurring>): Plan<Deblurring> {
  return {
    ...plan,
    parameters: { ...plan.parameters, warnings: [...warnings, ...plan.parameters.warnings], ...more },
  };
}

export async function planDeblurring(
  whole: Source,
  { region: mask, ...rest }: Choices,
): Promise<Plan<Deblurring>> {
  const region = mask && regionOf(mask, whole.shape);
  const source = region
    ? arraySource(coreOf(await whole.entire(), region), whole.options, whole.progress)
    : whole;
  const choices = { ...rest, region };
  const { psf: given } = choices;
  // The report that this call is `like` found no blur.
  if (given?.data.length === 1 && choices.confidence !== undefined) return unchanged(given);
  if (given) {
    const measured = choices.mayClean ? cleaned(given) : undefined;
    const psf = measured ? resolvePsf(measured.psf) : given;
    return reporting(await planChecked(source, { ...choices, psf }), measured ? [measured.notice] : []);
  }
  const blur = await blurOf(source, choices.hasCamera ? choices : { ...choices, transfer: 'linear' });
  const { psf, confidence, transfer, field, byPlace } = blur;
  const plan =
    blur.kind === 'none'
      ? unchanged(psf)
      : await planChecked(source, { ...choices, psf, confidence, transfer, field, byPlace });
  return reporting(plan, blurWarnings(blur), {
    transfer,
    confidence,
    findings: describeBlur(blur),
    ...(field && { field: fieldWeightsIn(field) }),
    ...(byPlace && { byPlace }),
  });
}
