// What the verdict on a deblurring goes by: the judge's estimate, and the blur that was found.
import { momentsOf } from '../../psf/kernels.js';
import type { Blur } from '../blur/find.js';
import type { Damage } from '../damage.js';
import { type Features, logRatio } from '../decision/features.js';
import type { Judgement } from './trial.js';
import { verdictFeatures } from './verdict.js';

/** `removed` is what was undone before. */
export function blurFeatures(blur: Blur, judgement: Judgement, removed: Damage): Features {
  const { white, black = 0 } = removed.noise;
  const odds = logRatio(blur.confidence, 1 - blur.confidence);
  const [{ odds: sureness, share, leastShare, harm, change }] = verdictFeatures(
    [{ judgement, odds }],
    white - black,
  );
  const deviation = logRatio(momentsOf(blur.psf).deviation, 2);
  // The judge sees too little of a long blur, so it then counts for less.
  const trust = 1 / (1 + Math.max(0, deviation));
  return {
    odds: sureness,
    share: trust * share,
    leastShare: trust * leastShare,
    harm: trust * harm,
    change,
    deviation,
    isSoft: Number(blur.kind === 'soft'),
    hasHistory: Number(removed.history !== undefined),
  };
}
