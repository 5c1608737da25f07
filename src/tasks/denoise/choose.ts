// From a picture to the damage that is undone: the evidence, the decision of what to try, and the check on crops.
import { LEAST_JUDGED, tellingCrops } from '../../analysis/check/crops.js';
import { type Judgement, tryOnCrops } from '../../analysis/check/trial.js';
import { bestOf, expectedGain, verdictFeatures } from '../../analysis/check/verdict.js';
import type { Context } from '../../analysis/context.js';
import type { Check, Damage } from '../../analysis/damage.js';
import { featuresOf } from '../../analysis/decision/features.js';
import { prospectsOf } from '../../analysis/decision/index.js';
import { type Remedy, remediesFor } from '../../analysis/decision/remedies.js';
import { type Evidence, gatherEvidence } from '../../analysis/evidence.js';
import { colourCount, type Picture } from '../../image/image.js';
import fitted from '../../models/priors/decision.json' with { type: 'json' };
import type { Scheduled } from '../../pipeline/chain.js';
import { rounded } from '../../util/numbers.js';
import { removalOf } from './remedy.js';

export { isTwoLevel } from '../../analysis/drawing/colours.js';
export { findSpecks } from '../../analysis/drawing/specks.js';
export { codingOf } from '../../analysis/evidence.js';

/** Trials run the quickest quality, which ranks the remedies as the others do. The choice then does not depend on `quality`. */
const TRIAL = { strength: 1, quality: 'fast', isTrial: true } as const;
/** A network needs little around a crop to be ranked fairly. */
const TRIAL_MARGIN = 4;
/** A remedy is applied by place if the cells that it harms cost this share of what it gains. */
const NOTABLE_HARM = 0.1;
/** The judge sees one crop at a time, and takes grain on fur for fur. A noise floor this plain overrules it. */
const PLAIN_FLOOR = 0.65;
/** Damage that was left is named if the decision gave it this logarithm of the odds. */
const LIKELY = 1.5;
/** An icon's detail is as fine as noise. */
const ICON = 40;

/** What the judge makes of undoing each record of damage, beyond what is settled. */
export async function judgeRemedies(
  { picture, settled, open }: Evidence,
  damages: readonly Damage[],
  context: Context,
): Promise<Judgement[]> {
  const crops = tellingCrops(picture, open?.noise.map);
  if (!open || crops.length === 0 || damages.length === 0) return [];
  const shape = { width: picture.width, height: picture.height, planes: colourCount(picture) };
  const [baseline, ...candidates] = await Promise.all(
    [settled, ...damages].map((damage) => removalOf(shape, TRIAL, { ...damage, tint: undefined })),
  );
  const trial = { picture, crops, baseline, margin: TRIAL_MARGIN, contrast: open.contrast, jpeg: open.jpeg };
  return tryOnCrops(trial, candidates as Scheduled[], context);
}

/** A picture that is too small to judge goes by its measurements alone, but for an icon, which is left as it is. */
function unjudged(
  { picture, settled, open }: Evidence,
  { noise, jpeg }: Partial<Record<Remedy, Damage>>,
): Damage {
  const isIcon = Math.max(picture.width, picture.height) < ICON && open?.isEightBit;
  return (isIcon ? undefined : noise) ?? jpeg ?? settled;
}

/** The kinds of damage that a remedy is for. */
function kindsOf({ noise, jpeg, history }: Damage): NonNullable<Check['left']> {
  if (noise.kind !== 'none') return ['noise'];
  return (jpeg ?? history) ? ['compression'] : [];
}

export async function chooseRemedy(evidence: Evidence, context: Context): Promise<Damage> {
  const { picture, settled, open } = evidence;
  const remedies = remediesFor(evidence);
  if (Math.min(picture.width, picture.height) < LEAST_JUDGED) return unjudged(evidence, remedies);
  const features = featuresOf(evidence);
  if (!open || !features) return settled;
  const prospects = prospectsOf(fitted.decision, features, Object.keys(remedies) as Remedy[]);
  const damages = prospects.map(({ remedy }) => remedies[remedy] as Damage);
  // Counts of photons are not Gaussian, but texture has no floor with colours of its own.
  const floor = Math.max(features.gaussianFloor, features.wideFloor * features.colourful);
  const plainNoise = floor > PLAIN_FLOOR ? remedies.noise : undefined;
  // Whatever the judge says, this remedy is taken everywhere, so its trial would only give the report a gain.
  if (context.isHurried && !settled.drawn && plainNoise && damages.every((damage) => damage === plainNoise))
    return plainNoise;
  const judgements = await judgeRemedies(evidence, damages, context);
  const tried = judgements.map((judgement, i) => ({ judgement, odds: prospects[i].odds }));
  const best = bestOf(fitted.verdict, tried, open.contrast);
  if (best < 0) {
    if (plainNoise) return plainNoise;
    const wasLikely = tried.length > 0 && tried[0].odds > LIKELY;
    if (wasLikely && context.isPatterned) return damages[0];
    return wasLikely ? { ...settled, check: { gain: 0, left: kindsOf(damages[0]) } } : settled;
  }
  const { fall, rise } = judgements[best];
  // A photograph's damage lies everywhere, and there the judge's doubts about single cells cost more than they save.
  // Photon noise shows a sensor's frame, whose black background only looks like a page.
  const isByPlace = settled.drawn && !damages[best].noise.photons && fall > 0 && rise > NOTABLE_HARM * fall;
  const gain = rounded(expectedGain(fitted.calibration, verdictFeatures(tried, open.contrast)[best]), 2);
  return {
    ...damages[best],
    check: { gain, ...(isByPlace && { byPlace: true }) },
  };
}

/** With `mayBeImpulses`, impulses on a picture that has no other noise are a kind of their own. */
export async function findDamage(
  picture: Picture,
  mayBeImpulses: boolean,
  context: Context,
): Promise<Damage> {
  return chooseRemedy(await gatherEvidence(picture, mayBeImpulses, context), context);
}
