// The table of brightness of an earlier compression, from blocks on its grid.
import { BLOCK } from '../../image/jpeg-coding.js';
import { once } from '../../util/lazy.js';
import { total } from '../../util/numbers.js';
import type { Block } from './blocks.js';
import { type Disturbance, type Evidence, evidenceFor, evidenceIn } from './evidence.js';
import { type StandardTables, standardTables } from './standard-tables.js';
import { fitTable, freeStep, SURE } from './table.js';

export interface EarlierTables extends StandardTables {
  /** The logarithm of the likelihood ratio of `luma` to no table at all. */
  readonly evidence: number;
  readonly disturbance: Disturbance;
  /** What each frequency's coefficients say. */
  readonly frequencies: readonly Evidence[];
}

/** Some table has this much evidence in any picture. */
export const LEAST_EVIDENCE = 1;
/** With this much evidence, no other history is looked for. */
export const AMPLE = 150;
/** Each coefficient says less than in the latest compression, so more of them are heard. */
const MOST_SAMPLES = 128;
/** The first step at about quality 80. Finer tables do not show through anything, and did little harm. */
const FINEST_STEP = 7;
/** A table of the encoder's own has 64 free steps, so it needs this many times a standard one's evidence, and this much more. */
const OWN_FACTOR = 1.5;
const OWN_ODDS = 40;
/** If none of these frequencies has a step, the others are not searched. */
const TELLING = [1, BLOCK, BLOCK + 1];

const candidates = once(() => standardTables().filter(({ luma }) => luma[0] >= FINEST_STEP));

export function strongest<Found extends { readonly evidence: number }>(all: readonly Found[]): Found {
  return all.reduce((best, other) => (other.evidence > best.evidence ? other : best));
}

/** The standard tables, and the one of several disturbances, with the most evidence. */
export function likeliestTables(
  blocks: readonly Block[],
  disturbances: readonly Disturbance[],
): EarlierTables {
  const usable = blocks.filter(({ isDrawn }) => !isDrawn).sort((a, b) => a.clipped - b.clipped);
  return strongest(
    disturbances.map((disturbance) => {
      const frequencies = evidenceIn(usable, disturbance, MOST_SAMPLES);
      const { tables, evidence } = strongest(
        candidates().map((tables) => ({ tables, evidence: evidenceFor(tables.luma, frequencies) })),
      );
      return { ...tables, evidence, disturbance, frequencies };
    }),
  );
}

/** A table of the encoder's own in place of the standard one, if the blocks plainly have one. */
export function orOwnTable<Fit extends EarlierTables>(standard: Fit): Fit {
  if (!TELLING.some((k) => freeStep(standard.frequencies[k]).support > 2 * SURE)) return standard;
  const all = standardTables();
  const { table, nearest, isStandard, support } = fitTable(
    standard.frequencies,
    all.map(({ luma }) => luma),
  );
  const evidence = total(support);
  const isOwn = !isStandard && evidence > OWN_FACTOR * Math.max(0, standard.evidence) + OWN_ODDS;
  return isOwn ? { ...standard, luma: table, colour: all[nearest].colour, evidence } : standard;
}
