// From one analysis to the restored picture and its report.

import type { Blur } from '../../analysis/blur/find.js';
import { WINDOW } from '../../analysis/blur/spectrum.js';
import { blurFeatures } from '../../analysis/check/blur-verdict.js';
import { tellingCrops } from '../../analysis/check/crops.js';
import { tryOnCrops } from '../../analysis/check/trial.js';
import type { Damage } from '../../analysis/damage.js';
import type { Features } from '../../analysis/decision/features.js';
import { describeLeft, LEAST_ENLARGEMENT } from '../../analysis/findings.js';
import { outputsOf } from '../../models/perceptron.js';
import fitted from '../../models/priors/decision.json' with { type: 'json' };
import { chained, type Scheduled } from '../../pipeline/chain.js';
import { solveEverywhere } from '../../pipeline/model.js';
import type { Input } from '../../pipeline/options.js';
import type { Scale } from '../../pipeline/plan.js';
import type { Sink, Source } from '../../pipeline/source.js';
import { impulse } from '../../psf/kernels.js';
import { resolvePsf, weightsIn } from '../../psf/psf.js';
import { blurOf, blurWarnings, TO_SHARPEN } from '../deblur/search.js';
import { contextOf, damageOf, isPageAmongSlices } from '../denoise/analyse.js';
import { inheritedDamage, toProfile } from '../noise-profile.js';
import { noiseUnitOf } from './noise-unit.js';
import type { RestoreOptions, RestoreReport } from './options.js';
import { beforeDeblurring, deblurringStage, removalStage, toBeUndone } from './stages.js';
import { checkedIn, stepsOf } from './steps.js';
import { type Stretched, stretchedForDeblurring } from './stretch.js';

const NO_GAIN = `the picture looks soft, but sharpening did more harm than good in a trial, so it was left; parts of it may be meant to be soft; ${TO_SHARPEN}`;

interface Work {
  readonly blur?: Blur;
  readonly stages: readonly (Scheduled | undefined)[];
  readonly warnings: readonly string[];
}

const inOrder = (stages: Work['stages']): Scheduled | undefined =>
  stages.reduce((first, second) => (first && second ? chained(first, second) : (first ?? second)));

/** Whether to keep a deblurring. */
export type BlurVerdict = (features: Features) => boolean;

const fittedVerdict: BlurVerdict = (features) => outputsOf(fitted.blurVerdict, features)[0] > 0;

/** Whether deblurring gains over the whole picture, by a trial on crops. A sharp subject outweighs a soft background. */
async function gainsByDeblurring(
  source: Source,
  removed: Damage,
  blur: Blur,
  deblurring: Scheduled,
  verdict: BlurVerdict,
): Promise<boolean> {
  const picture = await source.entire();
  const crops = tellingCrops(picture);
  if (crops.length === 0) return false;
  const baseline = await removalStage(source, removed, { quality: 'fast' }, true);
  const { white, black = 0 } = removed.noise;
  const trial = {
    picture,
    crops,
    baseline,
    margin: 8 + Math.max(blur.psf.width, blur.psf.height),
    contrast: white - black,
  };
  const [judgement] = await tryOnCrops(
    trial,
    [inOrder([baseline, deblurring]) as Scheduled],
    contextOf(source),
  );
  return verdict(blurFeatures(blur, judgement, removed));
}

async function workFor(
  source: Source,
  damage: Damage,
  options: RestoreOptions,
  scale: Scale,
  verdict: BlurVerdict,
  like?: Partial<RestoreReport>,
): Promise<Work> {
  const wanted = toBeUndone(damage, options);
  const sharp = async (): Promise<Work['stages']> => [await removalStage(source, wanted, options, false)];
  // What is soft in a drawing, such as a shadow, is meant to be so. An enlarged picture is soft for a known reason.
  const isEnlarged =
    (damage.earlier?.resizing?.across.scale ?? 1) > 1 ||
    (damage.history?.enlargement ?? 1) >= LEAST_ENLARGEMENT;
  if (options.blur === false || damage.drawn || isEnlarged) return { stages: await sharp(), warnings: [] };
  const stretched: Stretched = stretchedForDeblurring(source, scale);
  const blur = like?.blur
    ? { ...like.blur, psf: resolvePsf(like.blur.psf) }
    : await blurOf(stretched.source, stretched);
  // A picture as small as an icon cannot be searched for blur, and that needs no warning.
  const warnings = Math.min(source.shape.width, source.shape.height) > WINDOW ? blurWarnings(blur) : [];
  if (blur.kind === 'none') return { blur, stages: await sharp(), warnings };
  const removed = beforeDeblurring(wanted, scale, stretched);
  const deblurring = await deblurringStage(stretched, blur, removed, options);
  if (like?.blur || (await gainsByDeblurring(source, removed, blur, deblurring, verdict)))
    return { blur, stages: [await removalStage(source, removed, options, true), deblurring], warnings };
  const none: Blur = {
    kind: 'none',
    psf: impulse(1),
    confidence: 1 - blur.confidence,
    transfer: blur.transfer,
  };
  return { blur: none, stages: await sharp(), warnings: [NO_GAIN] };
}

export async function restoreAll(
  source: Source,
  sink: Sink,
  options: RestoreOptions,
  scale: Scale,
  input: Input,
  verdict: BlurVerdict = fittedVerdict,
): Promise<Omit<RestoreReport, 'milliseconds'>> {
  const { strength = 1, quality = 'balanced' } = options;
  const like = (await isPageAmongSlices(source))
    ? undefined
    : (options.like as Partial<RestoreReport> | undefined);
  const damage = inheritedDamage(like) ?? (await damageOf(source, true));
  const { blur, stages, warnings } = await workFor(
    source,
    damage,
    { ...options, quality },
    scale,
    verdict,
    like,
  );
  const { solve, schedule } = inOrder(stages) ?? {};
  const found = {
    steps: stepsOf({ ...damage, blur }, options, noiseUnitOf(input, scale, damage.noise)),
    checked: checkedIn({ ...damage, blur }),
    warnings: [...(strength > 1 ? [] : describeLeft(damage)), ...warnings],
    quality,
    noise: toProfile(damage),
    ...(blur && { blur: { ...blur, psf: weightsIn(blur.psf) } }),
  };
  const summary = await solveEverywhere(
    source,
    sink,
    solve,
    { iterations: schedule ?? 1, tolerance: 0, schedule },
    found,
  );
  return { model: 'restore', solver: 'auto', strength, tolerance: 0, ...found, ...summary };
}
