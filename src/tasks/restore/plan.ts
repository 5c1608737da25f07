// From one analysis to the restored picture and its report.

import { type Blur, LEAST_SEARCHED } from '../../analysis/blur/blur.js';
import type { Damage } from '../../analysis/damage.js';
import { describeLeft, LEAST_ENLARGEMENT } from '../../analysis/findings.js';
import { chained, type Scheduled } from '../../pipeline/chain.js';
import type { Input } from '../../pipeline/options.js';
import type { Scale } from '../../pipeline/plan.js';
import type { Sink, Source } from '../../pipeline/source.js';
import { solveEverywhere } from '../../pipeline/tiling.js';
import { fromEstimate, toEstimate } from '../deblur/psf-estimate.js';
import { blurOf } from '../deblur/search.js';
import { blurWarnings, unlessUnsure } from '../deblur/warnings.js';
import { damageOf, isPageAmongSlices } from '../denoise/analyse.js';
import { inheritedDamage, toProfile } from '../noise-profile.js';
import { isWorthExamining, mendSurface, surfaceOf } from '../surface/mend.js';
import { fringesStage, PASSING_ON } from '../surface/stages.js';
import { SURFACE_CHECKS, suggestionsFor, surfaceSteps } from '../surface/steps.js';
import { noiseUnitOf } from './noise-unit.js';
import type { RestoreOptions, RestoreReport } from './options.js';
import { beforeDeblurring, deblurringStage, removalStage, toBeUndone } from './stages.js';
import { checkedIn, stepsOf } from './steps.js';
import { type Stretched, stretchedForDeblurring } from './stretch.js';

interface Work {
  readonly blur?: Blur;
  readonly stages: readonly (Scheduled | undefined)[];
  readonly warnings: readonly string[];
}

const inOrder = (stages: Work['stages']): Scheduled | undefined =>
  stages.reduce((first, second) => (first && second ? chained(first, second) : (first ?? second)));

async function workFor(
  source: Source,
  damage: Damage,
  options: RestoreOptions,
  scale: Scale,
  like?: Partial<RestoreReport>,
): Promise<Work> {
  const wanted = toBeUndone(damage, options);
  const sharp = async (): Promise<Work['stages']> => [await removalStage(source, wanted, options, false)];
  // What is soft in a drawing, such as a shadow, is meant to be so. An enlarged picture is soft for a known reason.
  const isEnlarged =
    (damage.earlier?.resizing?.across.scale ?? 1) > 1 ||
    (damage.history?.enlargement ?? 1) >= LEAST_ENLARGEMENT;
  const isIcon = !like?.blur && Math.min(source.shape.width, source.shape.height) < LEAST_SEARCHED;
  if (options.blur === false || damage.drawn || isEnlarged || isIcon)
    return { stages: await sharp(), warnings: [] };
  const stretched: Stretched = stretchedForDeblurring(source, scale);
  const found = like?.blur ? fromEstimate(like.blur) : await blurOf(stretched.source, stretched);
  // A wrong PSF ruins a picture, and only a caller of `deblur` has asked to risk that.
  const blur = unlessUnsure(found);
  const warnings = blurWarnings(blur);
  if (blur.kind === 'none') return { blur, stages: await sharp(), warnings };
  const removed = beforeDeblurring(wanted, scale, stretched);
  const deblurring = await deblurringStage(stretched, blur, removed, options);
  return { blur, stages: [await removalStage(source, removed, options, true), deblurring], warnings };
}

/** `lastStage` is given the damage that is undone before it. */
export async function restoreAll(
  given: Source,
  sink: Sink,
  options: RestoreOptions,
  scale: Scale,
  input: Input,
  lastStage?: (removed: Damage) => Promise<Scheduled>,
): Promise<Omit<RestoreReport, 'milliseconds'>> {
  const { strength = 1, quality = 'balanced' } = options;
  const like = (await isPageAmongSlices(given))
    ? undefined
    : (options.like as Partial<RestoreReport> | undefined);
  const inherited = inheritedDamage(like);
  const asItCame = inherited ?? (await damageOf(given, true));
  const isExamined = inherited
    ? like?.surface !== undefined
    : asItCame.drawn !== 'all' && isWorthExamining(given, options);
  const seen = inherited
    ? like?.surface
    : isExamined
      ? await surfaceOf(given, scale.stretch === 1 && !asItCame.drawn)
      : undefined;
  const { source, surface, isChanged } = await mendSurface(given, seen ?? {}, options);
  const damage = isChanged && !inherited ? await damageOf(source, true) : asItCame;
  const {
    blur,
    stages: [removal, deblurring],
    warnings,
  } = await workFor(source, damage, { ...options, quality }, scale, like);
  const hasFringes = surface.fringes && options.fringes !== false && source.shape.planes === 3;
  const stages = [removal, hasFringes ? fringesStage(surface.fringes) : undefined, deblurring];
  const { solve, schedule } =
    inOrder([...stages, await lastStage?.(toBeUndone(damage, options))]) ??
    (isChanged ? PASSING_ON : undefined) ??
    {};
  const found = {
    steps: [
      ...surfaceSteps(surface, options),
      ...stepsOf({ ...damage, blur }, options, noiseUnitOf(input, scale, damage.noise)),
    ],
    checked: [...checkedIn({ ...damage, blur }), ...(isExamined ? SURFACE_CHECKS : [])],
    warnings: [
      ...(strength > 1 ? [] : describeLeft(damage)),
      ...warnings,
      ...suggestionsFor(surface, options),
    ],
    quality,
    noise: toProfile(damage),
    ...(blur && { blur: toEstimate(blur) }),
    ...((isExamined || isChanged) && { surface }),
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
