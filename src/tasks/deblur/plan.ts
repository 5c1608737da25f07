// From a picture and the caller's choices to the work that deblurs it.

import { type Blur, findBlur } from '../../analysis/blur/find.js';
import { describeBlur } from '../../analysis/findings.js';
import { equivalentNoise } from '../../analysis/noise/equivalent.js';
import type { Planar } from '../../backends/shape.js';
import type { Picture } from '../../image/image.js';
import { arraySource } from '../../pipeline/array-source.js';
import { solveEverywhere } from '../../pipeline/model.js';
import type { Plan } from '../../pipeline/plan.js';
import type { Source } from '../../pipeline/source.js';
import { cleaned } from '../../psf/measured.js';
import { checkPsfFits, type PsfWeights, resolvePsf, weightsIn } from '../../psf/psf.js';
import { planUnrolled } from '../denoise/unrolled.js';
import { type CameraSettings, fixedTransfer, planCamera, type Seen } from './camera.js';
import { planCounts } from './counts.js';
import { type DeblurSettings, planGaussian } from './gaussian.js';

export interface Choices extends Omit<CameraSettings, 'model' | 'psf'> {
  readonly model: DeblurSettings['model'] | 'unrolled';
  readonly noise: 'gaussian' | 'poisson' | 'signal-dependent';
  readonly psf?: Planar;
  /** Whether the PSF may be a raw measurement. */
  readonly mayClean: boolean;
  /** Whether the model and solver are ones that have the camera's model. */
  readonly hasCamera: boolean;
}

export interface Deblurring extends Seen {
  /** The PSF that was used. */
  psf: PsfWeights;
  /** For a PSF that was estimated: how sure that is, from 0 to 1, and what was found in plain words. */
  confidence?: number;
  findings?: string[];
}

/** With less confidence than this, the report says that the answer is unsure. */
const SURE = 0.6;

function isConstant({ channels, data }: Picture): boolean {
  return data.every((value: number, i: number) => value === data[i % channels]);
}

export async function blurOf(
  source: Source,
  choices: Pick<Choices, 'transfer' | 'scale' | 'sigma'>,
): Promise<Blur> {
  const [picture, { backend = 'auto', device, threads, signal }] = [await source.entire(), source.options];
  const sigma = Math.max(1, choices.sigma ?? (await equivalentNoise(picture, threads)));
  // The search reads back fifty times or so, which would cost a GPU more than it saves.
  const where = { backend: backend === 'auto' ? ('cpu' as const) : backend, device, threads, signal };
  async function without(part: Picture): Promise<Picture> {
    const own = arraySource({ ...part, metadata: undefined }, where);
    const { solve, schedule = 1 } = await planUnrolled(own, {
      solver: 'ipiano',
      strength: 1,
      quality: 'fast',
    });
    await solveEverywhere(own, solve, { iterations: schedule, tolerance: 0, schedule }, {});
    return part;
  }
  return findBlur(picture, { sigma, without }, fixedTransfer(source, choices), where);
}

export function doubtsOf({ kind, confidence }: Blur): string[] {
  if (confidence >= SURE) return [];
  return kind === 'none'
    ? [
        'the picture may be blurred, but no PSF that explains it was found; if you know the blur, give it to deblur as psf (--psf)',
      ]
    : ['the PSF is unsure, so the picture was sharpened less than it might be'];
}

const UNCHANGED: Plan<Seen> = { parameters: { transfer: 'linear', warnings: [] } };

async function planWith(source: Source, choices: Choices & { psf: Planar }): Promise<Plan<Seen>> {
  const { model, noise, hasCamera } = choices;
  checkPsfFits(choices.psf, source.shape);
  if (source.whole && isConstant(source.whole)) return UNCHANGED;
  if (model === 'unrolled') return planCamera(source, { ...choices, model });
  const inLight =
    hasCamera && choices.transfer !== 'linear'
      ? await planCamera(source, { ...choices, model: 'tv' })
      : UNCHANGED;
  const { transfer, warnings } = inLight.parameters;
  if (transfer === 'srgb') return inLight;
  const plan = await (noise === 'gaussian'
    ? planGaussian(source, { ...choices, model })
    : planCounts(source, { ...choices, model }, noise));
  return { ...plan, parameters: { ...plan.parameters, transfer, warnings } };
}

export async function planDeblurring(source: Source, choices: Choices): Promise<Plan<Deblurring>> {
  const reported = (
    plan: Plan<Seen>,
    psf: Planar,
    warnings: string[],
    more: Partial<Deblurring> = {},
  ): Plan<Deblurring> => ({
    ...plan,
    parameters: {
      ...plan.parameters,
      psf: weightsIn(psf),
      warnings: [...warnings, ...plan.parameters.warnings],
      ...more,
    },
  });
  const { psf: given, confidence: earlier } = choices;
  // An earlier slice had no blur.
  if (given?.data.length === 1 && earlier !== undefined) return reported(UNCHANGED, given, []);
  if (given) {
    const measured = choices.mayClean ? cleaned(given) : undefined;
    const psf = measured ? resolvePsf(measured.psf) : given;
    return reported(await planWith(source, { ...choices, psf }), psf, measured ? [measured.notice] : []);
  }
  const blur = await blurOf(source, choices.hasCamera ? choices : { ...choices, transfer: 'linear' });
  const { psf, confidence, transfer } = blur;
  const plan =
    blur.kind === 'none' ? UNCHANGED : await planWith(source, { ...choices, psf, confidence, transfer });
  return reported(plan, psf, doubtsOf(blur), { transfer, confidence, findings: describeBlur(blur) });
}
