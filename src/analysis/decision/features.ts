// The evidence as numbers for the decision. Each is free of the picture's units, and is 0 where it has no meaning.
import { areaOf } from '../../backends/shape.js';
import { jpegUnit } from '../../models/network/damage.js';
import { largestGain, sigmaOf } from '../../models/noise.js';
import { clamp } from '../../util/numbers.js';
import type { Evidence } from '../evidence.js';
import { fineLevel } from '../noise/floor.js';
import { filledShareOf } from '../noise/range.js';

export type Features = Readonly<Record<string, number>>;

/** The logarithm of a ratio, held within bounds so that no odd picture lies far outside those of the fit. */
export const logRatio = (value: number, other: number, bound: number = 3): number =>
  clamp(Math.log((value + 1e-30) / (other + 1e-30)), -bound, bound);

/** A picture's own detail lifts its floor about this far above the noise, as a logarithm, give or take `LIFT_RANGE`. */
const USUAL_LIFT = 0.25;
const LIFT_RANGE = 0.35;
/** Noise that is seen over this share of the contrast lies on more than one thing. */
const MANY_TONES = 0.25;

/** Adds what only several measurements together say. A small model would need far more cases to find these itself. */
function withProducts(measured: Features): Features {
  const { kurtosis, skewness, floor, floorShare, floorToneSpan, toneSpan, isWhite, uncertainty } = measured;
  const nonGaussian = Math.hypot(kurtosis, skewness);
  const floorApart = Math.abs(floor - USUAL_LIFT);
  const likeness = Math.exp(-(nonGaussian ** 2) - 8 * Math.max(0, floorApart - LIFT_RANGE) ** 2);
  return {
    ...measured,
    nonGaussian: Math.log(0.15 + nonGaussian),
    floorApart: Math.min(1.5, floorApart),
    gaussianFloor: floorShare * Math.min(1, floorToneSpan / MANY_TONES) * likeness,
    tones: Math.min(1, toneSpan / MANY_TONES),
    // Texture has next to no colour of its own.
    colourful: measured.isGrey ? 0 : clamp(measured.colour + 1.2, 0, 1),
    wideFloor:
      floorShare * Math.min(1, floorToneSpan / MANY_TONES) * Math.max(0, 1 - floorApart / (2 * LIFT_RANGE)),
    sureWhite: isWhite * Math.max(0, 0.5 - uncertainty),
  };
}

/** Undefined for a blank picture, or where there is nothing to decide. */
export function featuresOf({ picture, settled, open }: Evidence): Features | undefined {
  if (!open?.measures) return undefined;
  const { noise, contrast, jpeg, earlier, isEightBit } = open;
  const { fit, floor, flattest, filled, past } = open.measures;
  const [brightness, ...colours] = fit.levels;
  const level = (contrast * filledShareOf(noise)) / 255;
  const sigma = sigmaOf({ levels: [brightness] });
  const over = (value: number, other: number): number => logRatio(value + 0.1 * level, other + 0.1 * level);
  const ofOwnRange = (share: number): number => Math.min(1, share / filledShareOf(noise));
  return withProducts({
    sigma: logRatio(sigmaOf(fit) + 0.2 * level, 5 * level, 2.7),
    uncertainty: logRatio(fit.uncertainty, 0.2),
    isWhite: Number(fit.isWhite),
    toneSpan: ofOwnRange(fit.toneSpan),
    agreement: fit.agreement,
    typicalShare: clamp(fit.shares[0], -4, 1),
    plainestShare: clamp(fit.shares[1], -4, 1),
    colour: colours.length > 0 ? over(sigmaOf({ levels: colours }), sigma) : 0,
    fineSlope: over(brightness[1], brightness[0]),
    coarseSlope: over(brightness[3], brightness[1]),
    flattest: over(flattest, brightness[0]),
    largestGain: logRatio(largestGain(noise), 1, 2),
    hasPhotons: Number(noise.photons !== undefined),
    hasMap: Number(noise.map !== undefined),
    floor: over(floor.level, fineLevel(brightness)),
    floorShare: floor.share,
    floorLowest: floor.lowest,
    floorToneSpan: ofOwnRange(floor.toneSpan),
    skewness: Math.min(2, 4 * Math.abs(floor.texture.skewness)),
    kurtosis: Math.min(3, Math.asinh(3 * floor.texture.kurtosis)),
    coherence: logRatio(floor.texture.coherence + 0.05, 0.2),
    filled,
    smallness: Math.max(0, logRatio(128 ** 2, areaOf(picture), 4)),
    isGrey: Number(colours.length === 0),
    isEightBit: Number(isEightBit),
    isDrawn: Number(settled.drawn !== undefined),
    hasJpeg: Number(jpeg !== undefined),
    jpeg: Math.log1p(jpegUnit(jpeg)),
    noiseOverJpeg: jpeg ? over(sigmaOf(fit), jpegUnit(jpeg)) : 0,
    vote: past.vote,
    surerVote: past.surerVote,
    history: past.vote * Math.log(past.history.unit),
    smoothing: past.vote * past.history.smoothing,
    enlargement: past.vote * Math.log(past.history.enlargement),
    earlierEvidence: earlier ? Math.min(6, Math.log1p(Math.max(0, earlier.evidence))) : 0,
    earlierJpeg: earlier ? Math.log1p(jpegUnit(earlier.coding)) : 0,
    earlierScale: Math.log(earlier?.resizing?.across.scale ?? 1),
  });
}
