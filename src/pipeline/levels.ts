// A caller's parameters are in levels of the picture's type. A model sees the picture stretched, so they are
// stretched with it, and what the model reports is shrunk back.
import type { Picture } from '../image/image.js';
import type { Range } from '../image/metadata.js';
import { rangeFor } from '../image/range.js';
import { rounded } from '../util/numbers.js';

/** The parameters whose values depend on the picture's scale. */
export type Measures = { [Name in 'sigma' | 'lambda' | 'epsilon' | 'gain' | 'offset']?: number };

/** The power of a level that each parameter is measured in: 1 for a deviation, 2 for a variance, 0 for a pure number. */
export type Units = Readonly<Measures>;

/** These are the units of an energy with a quadratic data term and a prior like total variation. A model declares where its own differ. */
const USUAL_UNITS: Required<Units> = { sigma: 1, gain: 1, offset: 2, epsilon: 1, lambda: -1 };

/** What a model says about the scale of its pictures and parameters. */
export interface Scaling {
  readonly units?: Units;
  /** Whether its own analysis finds the contrast, so that the usual types need no stretch. */
  readonly adapts?: boolean;
  /** Whether the samples have a true zero, as counts of photons do, which a stretch must keep. */
  readonly keepsZero?: boolean;
}

/** The parameters for a picture whose levels are `factor` times as large. */
export function stretched<Given extends Measures>(measures: Given, factor: number, units?: Units): Given {
  if (factor === 1) return measures;
  const result: Measures = { ...measures };
  for (const [name, power] of Object.entries({ ...USUAL_UNITS, ...units }) as [keyof Measures, number][]) {
    const value = measures[name];
    // The rounding lets a caller's own number come back as it was given.
    if (value !== undefined) result[name] = rounded(value * factor ** power, 13);
  }
  return result as Given;
}

export function rangeToStretch(picture: Picture, { adapts, keepsZero }: Scaling): Range | undefined {
  const range = rangeFor(picture, { adapts });
  return range && keepsZero ? [0, Math.max(range[1], range[1] - range[0])] : range;
}
