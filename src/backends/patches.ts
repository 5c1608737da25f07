// The two kernels of patch-based filling. Both work on the pixels of `box`, and leave the rest of their output as it is.
import type { Box } from './shape.js';

/** A patch reaches this far each way from its centre. Centres are held at least as far inside the field. */
export const PATCH_RADIUS = 3;

/**
 * One parallel step of PatchMatch (Barnes, Shechtman, Finkelstein, Goldman 2009). Each patch with an unknown pixel tries
 * its own offset, those of eight neighbours, two repeats, and random ones ever nearer to its best.
 *
 * The fields are: the guess; the new matches; the sources; the old matches; the roles; and the repeats.
 * Matches are three planes: the offset across, the offset down, and the cost. Roles are two: the share of a patch that
 * is unknown, and the share of the pixel itself. The repeats are one row of offsets, across and down in turn.
 *
 * The cost is (the sum of squared differences + `penalty` × the source's unknown share + 1) × (1 + `coherence` × the
 * neighbours with another offset + `remoteness` × the offset's length), times `favour` for a repeat.
 */
export interface Matching {
  readonly kind: 'match';
  readonly box: Box;
}

/**
 * The numbers of a launch of `match`, in order. Neighbours are 1 and `jump` away, and random offsets up to `radius`.
 */
export const MATCH_NUMBERS = [
  'seed',
  'jump',
  'radius',
  'repeats',
  'penalty',
  'coherence',
  'remoteness',
  'favour',
] as const;
export type MatchNumbers = Readonly<Record<(typeof MATCH_NUMBERS)[number], number>>;

/**
 * Each pixel takes the weighted mean of what the patches over it would copy there, as far as it is unknown.
 *
 * The fields are: the sources; the result; the matches; and the roles. A patch's merit is (1 + `trust` × its known
 * share) / its cost. Its weight is its share of the best merit, squared `sharpness` times. The numbers are those two.
 */
export interface Voting {
  readonly kind: 'vote';
  readonly box: Box;
}

/** A vote with less weight is left out. */
export const LEAST_VOTE = 0.02;
