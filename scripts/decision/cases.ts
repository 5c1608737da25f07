// One case for the fit: a simulated picture's evidence, and for each remedy the judge's estimate and the truth.
import type { Judgement } from '../../src/analysis/check/trial.js';
import { type Features, featuresOf } from '../../src/analysis/decision/features.js';
import { type Remedy, remediesFor } from '../../src/analysis/decision/remedies.js';
import { type Evidence, gatherEvidence } from '../../src/analysis/evidence.js';
import type { Quality } from '../../src/models/network/compact/weights.js';
import { judgeRemedies } from '../../src/tasks/denoise/choose.js';
import type { Source } from '../../src/training/patches.js';
import { drawKind } from '../../src/training/simulator/histories.js';
import { Random } from '../../src/util/random.js';
import {
  drawPicture,
  PICTURE_KINDS,
  type PictureKind,
  type SimulatedPicture,
} from '../simulator/pictures.js';
import { gainOfUndoing, ONE_CORE } from './outcomes.js';

export interface Case {
  readonly seed: number;
  readonly kind: PictureKind;
  /** It is absent where exact facts left nothing to decide. */
  readonly features?: Features;
  readonly contrast: number;
  /** Each gain is in dB over that of what is settled. `nothing` is not listed. */
  readonly outcomes: readonly { remedy: Remedy; gain: number; judgement: Judgement }[];
}

/** Half of the pictures are large enough for six crops, and some are as small as icons. */
const SIDES = { 16: 0.01, 32: 0.04, 64: 0.06, 128: 0.3, 192: 0.53, 256: 0.06 };
/** Texture and grain are hard to tell apart, and so are one JPEG and several. They get more than their share. */
const HARD_KINDS = {
  grainy: 0.25,
  film: 0.12,
  snapshot: 0.17,
  clean: 0.11,
  drawn: 0.07,
  shallow: 0.03,
  render: 0.03,
  speckle: 0.06,
  saved: 0.16,
};
const HARD_SHARE = 0.45;

/** Noise and texture of every kind, for the cases in which the reader cannot tell which it sees. */
const DOUBTFUL_KINDS = {
  grainy: 0.33,
  lawn: 0.03,
  drawn: 0.04,
  white: 0.1,
  film: 0.22,
  pushed: 0.04,
  processed: 0.04,
  bayer: 0.04,
  counts: 0.06,
  dyes: 0.04,
  render: 0.04,
  inset: 0.02,
};
/** With less uncertainty than this, the reader is hardly ever wrong. */
const SURE = 0.15;

async function caseOf(
  seed: number,
  simulated: SimulatedPicture,
  evidence: Evidence,
  quality: Quality,
): Promise<Case> {
  const features = featuresOf(evidence);
  const offered = features
    ? Object.entries(remediesFor(evidence)).filter(([remedy]) => remedy !== 'nothing')
    : [];
  const judgements = await judgeRemedies(
    evidence,
    offered.map(([, damage]) => damage),
    ONE_CORE,
  );
  const hasDefects = Boolean(
    evidence.settled.hotPixels ?? evidence.settled.stripes ?? evidence.settled.screen,
  );
  const settled = hasDefects ? await gainOfUndoing(simulated, evidence.settled, quality) : 0;
  const outcomes: Case['outcomes'][number][] = [];
  for (const [i, judgement] of judgements.entries()) {
    const [remedy, damage] = offered[i];
    outcomes.push({
      remedy: remedy as Remedy,
      gain: (await gainOfUndoing(simulated, damage, quality)) - settled,
      judgement,
    });
  }
  return { seed, kind: simulated.kind, features, contrast: evidence.open?.contrast ?? 255, outcomes };
}

export async function drawCase(pictures: readonly Source[], seed: number): Promise<Case> {
  const random = new Random(seed);
  const side = Number(drawKind(SIDES as Record<string, number>, random));
  const kind = random.chance(HARD_SHARE) ? drawKind(HARD_KINDS, random) : drawKind(PICTURE_KINDS, random);
  // No remedy here is for blur, so a blurred picture's truth is blurred too.
  const simulated = await drawPicture(pictures, side, kind !== 'blurred' && random.chance(0.5), random, kind);
  return caseOf(seed, simulated, await gatherEvidence(simulated.picture, true, ONE_CORE), 'balanced');
}

/** Few pictures are in doubt, and the decision needs many of those. So the others are dropped before any remedy is run. */
export async function drawDoubtfulCase(pictures: readonly Source[], seed: number): Promise<Case> {
  const random = new Random(seed + 2 ** 24);
  const kind = drawKind(DOUBTFUL_KINDS, random);
  const side = random.chance(0.8) ? 128 : 192;
  const simulated = await drawPicture(pictures, side, random.chance(0.5), random, kind, random.chance(0.6));
  const evidence = await gatherEvidence(simulated.picture, true, ONE_CORE);
  const isInDoubt = remediesFor(evidence).noise && (evidence.open?.measures?.fit.uncertainty ?? 0) > SURE;
  return isInDoubt ? caseOf(seed, simulated, evidence, 'fast') : { seed, kind, contrast: 255, outcomes: [] };
}
