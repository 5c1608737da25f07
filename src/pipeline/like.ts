import type { Measures } from './levels.js';
import type { TaskOptions } from './options.js';
import type { Declared } from './unused.js';

/** The parameters that the caller has fixed for a model: by name, or else through `like`, an earlier report. */
export function fixedBy(
  options: TaskOptions & Measures & { noise?: unknown },
  model: string,
  { derivesLambda }: Declared<string>,
  isDeblurring: boolean,
): Measures {
  const like: Partial<typeof options> & { model?: string; psf?: unknown } = options.like ?? {};
  // A noise profile says more than the sigma that is reported with it.
  const hasProfile = typeof like.noise === 'object' || typeof options.noise === 'object';
  // The weight of another model means nothing here, and both tasks have one named `tv`.
  const isAlike = like.model === model && (like.psf !== undefined) === isDeblurring;
  const weight = isAlike && !derivesLambda ? like.lambda : undefined;
  const fixed: Measures = {
    sigma: options.sigma ?? (hasProfile ? undefined : like.sigma),
    lambda: options.lambda ?? (weight && weight * (like.strength ?? 1)),
    epsilon: options.epsilon,
    gain: options.gain ?? like.gain,
    offset: options.offset ?? like.offset,
  };
  return Object.fromEntries(Object.entries(fixed).filter(([, value]) => value !== undefined));
}
