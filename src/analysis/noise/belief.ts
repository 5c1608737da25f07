// Sand and grass can look just like grain. Wiping them out is far worse than leaving some noise.
import { sigmaOf } from '../../models/noise-profile.js';
import { clamp } from '../../util/numbers.js';
import type { Fit } from './fit.js';
import { fineLevel } from './floor.js';

/** 0 at `from`, 1 at `to`, and straight between. */
const ramp = (value: number, from: number, to: number): number => clamp((value - from) / (to - from), 0, 1);

/** Taking out noise of this share of the contrast does no harm that shows, even if it is texture. */
const HARMLESS = 1.4 / 255;

/** A floor bears a reading out if it is no further under it than this, and not far over it. */
const AGREEING = 1.35;
const ON_A_FLOOR = 0.88;

/** How much of a fit's noise to believe, from 0 to a little over 1. `floor` gives the level that the whole picture lies on, if any. */
export function beliefIn(fit: Fit, contrast: number, floor: () => number | undefined): number {
  const { doubt, spread, levels, isWhite } = fit;
  // Texture belongs to one thing in the picture, and has next to no colour of its own. Noise lies on everything.
  const colour =
    levels.length > 1
      ? sigmaOf({ levels: levels.slice(1) }) / (sigmaOf({ levels: levels.slice(0, 1) }) || 1)
      : 0;
  const support = Math.max(ramp(spread, 0.15, 0.3), ramp(colour, 0.25, 0.45), Number(isWhite));
  const trust = Math.max(ramp(doubt, 0.18, 0.13), support * ramp(doubt, 0.45, 0.18));
  const belief = Math.min(1, trust + ((1 - trust) * HARMLESS * contrast) / (sigmaOf(fit) || 1));
  const ratio = belief < 1 ? (floor() ?? 0) / fineLevel(levels[0]) : 0;
  if (!(ratio > 1 / AGREEING && ratio < AGREEING ** 2.5)) return belief;
  // The floor holds the picture's own texture too, and a very unsure reader says too little. The truth lies between.
  return Math.max(belief, ON_A_FLOOR * (trust < 0.4 ? Math.sqrt(ratio) : 1));
}
