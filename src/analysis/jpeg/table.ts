import { BLOCK } from '../../image/jpeg-coding.js';
import { clamp, mean, total } from '../../util/numbers.js';
import { type Evidence, evidenceFor } from './evidence.js';
import type { Table } from './standard-tables.js';

export interface TableFit {
  readonly table: Table;
  /** The index of the candidate that it is, or is nearest to. */
  readonly nearest: number;
  /** Whether the candidate fits, and the table is not of the encoder's own making. */
  readonly isStandard: boolean;
  /** What each step would be, going by that candidate and by the other steps. */
  readonly guess: Table;
  /** Each frequency's evidence, less what picking its step freely gains by chance. */
  readonly support: readonly number[];
}

interface Choice {
  readonly step: number;
  readonly support: number;
}

/** Evidence that chance seldom gives. */
export const SURE = 4;
/** The evidence that another table needs to be preferred to the usual one. */
const USUAL_ODDS = 8;
/** The evidence that is needed to change one step of a standard table. */
const STANDARD_ODDS = 30;
/** Cameras' tables level off, at no more than about this many times their first step. */
const STEEPEST = 7.5;

/** The step with the most evidence, after each has paid its cost. */
function bestStep(evidence: Evidence, cost: (step: number) => number): Choice {
  let best = { step: 1, support: -cost(1) };
  for (let step = 2; step <= evidence.largestStep; step++) {
    const gross = evidence.for(step);
    if (gross > best.support && gross - cost(step) > best.support)
      best = { step, support: gross - cost(step) };
  }
  return best;
}

/** A frequency's step by its own coefficients alone. Some step always fits one coefficient, so that counts for nothing. */
export function freeStep(evidence: Evidence): Choice {
  return bestStep(evidence, (step) => (step === 1 ? 0 : 1 + Math.log(step)));
}

/**
 * The guess, unless another step is clearly better. Errors repeat from block to block, so changing a standard step
 * takes much evidence.
 */
export function stepNear(guess: number, evidence: Evidence, isStandard: boolean): Choice {
  const odds = isStandard ? STANDARD_ODDS : SURE;
  const other = bestStep(evidence, (step) => odds + Math.log(step / guess) ** 2);
  return other.support > evidence.for(guess) ? other : { step: guess, support: evidence.for(guess) };
}

const indexOfLargest = (values: readonly number[]): number => values.indexOf(Math.max(...values));

type Known = readonly (readonly [frequency: number, step: number])[];

/** A table of the given shape, scaled at each frequency as the nearest known steps are. */
function extrapolated(like: Table, known: Known): Table {
  const shape = like.map((step) => Math.min(step, STEEPEST * like[0]));
  const logRatios = known.map(([k, step]) => Math.log(step / shape[k]));
  return shape.map((step, k) => {
    const weights = known.map(([other]) => {
      const squaredDistance =
        ((k % BLOCK) - (other % BLOCK)) ** 2 + (Math.floor(k / BLOCK) - Math.floor(other / BLOCK)) ** 2;
      // A known step is left out of its own guess, so that the two can be compared.
      return other === k ? 1e-6 : 1 / squaredDistance ** 2;
    });
    const logRatio = total(weights.map((weight, i) => weight * logRatios[i])) / total(weights);
    return clamp(Math.round(step * Math.exp(logRatio)), 1, 65535);
  });
}

/** The candidate that fits, or else a table of the encoder's own. Of equal candidates the first is taken. */
export function fitTable(
  evidence: readonly Evidence[],
  candidates: readonly Table[],
  usual?: Table,
): TableFit {
  const free = evidence.map(freeStep);
  const known: Known = free.flatMap(({ step, support }, k) => (support > SURE ? [[k, step] as const] : []));
  let nearest = indexOfLargest(
    candidates.map((table) => evidenceFor(table, evidence) + (table === usual ? USUAL_ODDS : 0)),
  );
  let guess = candidates[nearest];
  const strays = known.filter(([k]) => free[k].support > evidence[k].for(guess[k]));
  if (strays.length > known.length / 5) {
    const gapTo = (table: Table): number =>
      mean(known.map(([k, step]) => Math.abs(table[k] - step) / (table[k] + step)));
    nearest = indexOfLargest(candidates.map((table) => -gapTo(table)));
    guess = extrapolated(candidates[nearest], known);
  }
  const isStandard = guess === candidates[nearest];
  const choices = guess.map((step, k) =>
    !isStandard && free[k].support > SURE ? free[k] : stepNear(step, evidence[k], isStandard),
  );
  return {
    table: choices.map(({ step }) => step),
    nearest,
    isStandard,
    guess,
    support: choices.map(({ support }) => support),
  };
}
