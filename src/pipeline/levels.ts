// A caller's parameters are in levels of the picture's type. A model sees the picture stretched, so they are
// stretched with it, and what the model reports is shrunk back.
import type { Picture } from '../image/image.js';
import type { Range } from '../image/metadata.js';
import { rangeFor } from '../image/range.js';
import type { NoiseProfile } from '../models/noise-profile.js';
import type { TaskOptions } from './options.js';
import type { Parameters } from './plan.js';

type Measures = Pick<Parameters, 'sigma' | 'lambda' | 'epsilon' | 'gain' | 'offset'>;
/** `noise` is the denoiser's profile, or the deblurrer's kind. */
type Fixed = Measures & { noise?: NoiseProfile | string };

/** Deblurring takes a picture for counts of photons under these kinds of noise. */
const isCounted = ({ noise }: Fixed): boolean => noise === 'poisson' || noise === 'signal-dependent';

export function stretched<Given extends Measures>(
  measures: Given,
  factor: number,
  model: string,
  fixed: Fixed,
): Given {
  if (factor === 1) return measures;
  const powers: Required<Measures> = {
    sigma: 1,
    gain: 1,
    offset: fixed.noise === 'poisson' ? 1 : 2,
    epsilon: model === 'huber' ? 0 : 1,
    lambda: isCounted(fixed) ? 1 : model === 'mrf-l1' ? 0 : -1,
  };
  const result: Measures = { ...measures };
  for (const [name, power] of Object.entries(powers) as [keyof Measures, number][]) {
    const value = measures[name];
    // The rounding lets a caller's own number come back as it was given.
    if (value !== undefined) result[name] = Number((value * factor ** power).toPrecision(13));
  }
  return result as Given;
}

/** What the caller fixed: by name, or else through the report of a picture that this one is `like`. */
export function fixedBy(options: TaskOptions & Fixed): Fixed {
  const like = (options.like ?? {}) as Fixed & { strength?: number; model?: string };
  const hasProfile = typeof like.noise === 'object';
  // Stripes may differ from slice to slice, so a picture that is like a striped one finds its own.
  const profile = typeof like.noise === 'object' && !like.noise.stripes ? like.noise : undefined;
  // A learned model's weight follows from the noise, and giving it one asks for another way of solving.
  const weight = like.model?.startsWith('mrf') ? undefined : like.lambda;
  const fixed: Fixed = {
    sigma: options.sigma ?? (hasProfile || options.noise instanceof Object ? undefined : like.sigma),
    lambda: options.lambda ?? (weight && weight * (like.strength ?? 1)),
    epsilon: options.epsilon,
    gain: options.gain ?? like.gain,
    offset: options.offset ?? like.offset,
    noise: options.noise ?? (options.sigma === undefined ? profile : undefined),
  };
  return Object.fromEntries(Object.entries(fixed).filter(([, value]) => value !== undefined));
}

export function rangeToStretch(picture: Picture, fixed: Fixed, adapts: boolean): Range | undefined {
  const range = rangeFor(picture, { adapts });
  // Counts have a true zero, which a stretch must keep.
  return range && isCounted(fixed) ? [0, Math.max(range[1], range[1] - range[0])] : range;
}
