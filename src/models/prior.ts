import type { FilterBank } from '../backends/heavy.js';
import { LimpidError } from '../util/errors.js';
import { oncePerObject } from '../util/lazy.js';
import { mean } from '../util/numbers.js';
import { nonNegative, numberRule, oneOf, positive, type Rule, wholeNumber } from '../util/rules.js';
import { demand, demandVersion, listOf } from './demand.js';

export const PRIOR_FORMAT = 'limpid-prior';
export const PRIOR_VERSION = 1;
export const NOISE_KINDS = ['gaussian', 'impulse'] as const;
export type NoiseKind = (typeof NOISE_KINDS)[number];

/** How to use a prior at one noise level: the filters are multiplied by `scale`, and the data weighs `lambda`. */
export interface Level {
  /** A standard deviation for Gaussian noise, and the share of pixels hit for impulse noise. */
  readonly noise: number;
  readonly scale: number;
  readonly lambda: number;
}

/** A trained prior, as its JSON file holds it. docs/formats.md describes each member. */
export interface Prior {
  readonly format: string;
  readonly version: number;
  readonly noise: string;
  readonly size: number;
  readonly filters: readonly (readonly number[])[];
  readonly weights: readonly number[];
  /** Settings for the energy's minimum. */
  readonly levels: readonly Level[];
  /** Settings for a fixed number of iPiano steps. */
  readonly quick: { readonly iterations: number; readonly levels: readonly Level[] };
  readonly training?: Readonly<Record<string, unknown>>;
}

export const PRIOR_RULE: Rule = {
  expects: 'the contents of a prior file, as readPrior or JSON.parse gives them',
  accepts: (value) => typeof value === 'object' && value !== null,
};

export const FILTER_SIZE_RULE: Rule = numberRule('3, 5, 7 or 9', (size) => [3, 5, 7, 9].includes(size));

const MOST_FILTERS = 256;
const finite = numberRule('a finite number', (value) => Math.abs(value) < 1e15);

function checkLevels(name: string, levels: readonly Level[]): void {
  demand(name, levels, listOf(1, 100));
  for (const [i, level] of levels.entries()) {
    const below = levels[i - 1]?.noise ?? 0;
    demand(
      `${name}[${i}].noise`,
      level?.noise,
      numberRule(`a number above ${below}`, (noise) => noise > below),
    );
    demand(`${name}[${i}].scale`, level.scale, positive);
    demand(`${name}[${i}].lambda`, level.lambda, positive);
  }
}

/** Checks every member of a prior that came from outside. */
export function checkPrior(value: unknown): Prior {
  const prior = value as Prior;
  if (prior?.format !== PRIOR_FORMAT)
    throw new LimpidError(
      'invalid-prior',
      'This is not a Limpid prior; give the contents of a file that "limpid train" wrote',
    );
  demandVersion('prior', prior.version, PRIOR_VERSION);
  demand('noise', prior.noise, oneOf(NOISE_KINDS));
  demand('size', prior.size, FILTER_SIZE_RULE);
  demand('filters', prior.filters, listOf(1, MOST_FILTERS));
  demand('weights', prior.weights, listOf(prior.filters.length, prior.filters.length));
  for (const [i, filter] of prior.filters.entries()) {
    demand(`filters[${i}]`, filter, listOf(prior.size ** 2, prior.size ** 2));
    for (const [tap, weight] of filter.entries()) demand(`filters[${i}][${tap}]`, weight, finite);
    demand(`weights[${i}]`, prior.weights[i], nonNegative);
  }
  checkLevels('levels', prior.levels);
  demand('quick.iterations', prior.quick?.iterations, wholeNumber(1, 1000));
  checkLevels('quick.levels', prior.quick.levels);
  return prior;
}

/** Each filter is centred again, because rounding in the file leaves it a little off zero mean. */
export const bankOf = oncePerObject(({ size, filters, weights }: Prior): FilterBank => {
  const centred = (filter: readonly number[]): number[] => filter.map((tap) => tap - mean(filter));
  return { size, taps: Float64Array.from(filters.flatMap(centred)), weights: Float64Array.from(weights) };
});

/** Interpolates a prior's levels in the logarithm. Beyond them, Gaussian settings scale with the noise. */
export function levelFor({ levels, noise: kind }: Pick<Prior, 'levels' | 'noise'>, noise: number): Level {
  const above = levels.findIndex((level) => level.noise >= noise);
  if (above <= 0) {
    const end = levels[above === 0 ? 0 : levels.length - 1];
    const ratio = kind === 'gaussian' ? end.noise / noise : 1;
    return { noise, scale: end.scale * ratio, lambda: end.lambda * ratio ** 2 };
  }
  const low = levels[above - 1];
  const high = levels[above];
  const share = Math.log(noise / low.noise) / Math.log(high.noise / low.noise);
  const between = (key: 'scale' | 'lambda'): number => low[key] * (high[key] / low[key]) ** share;
  return { noise, scale: between('scale'), lambda: between('lambda') };
}

export function scaledBank(bank: FilterBank, { scale }: Pick<Level, 'scale'>): FilterBank {
  return { ...bank, taps: bank.taps.map((tap) => tap * scale) };
}

/** The settings for a prior's fixed number of steps. */
export function quickLevel({ noise: kind, quick }: Prior, noise: number): Level {
  return levelFor({ noise: kind, levels: quick.levels }, noise);
}
