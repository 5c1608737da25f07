import type { Measures } from './levels.js';
import type { TaskOptions } from './options.js';
import type { Declared } from './unused.js';

/** The parameters that the caller has fixed: by name, or else through `like`, the report of one of `models`. */
export function fixedBy(
  options: TaskOptions & Measures & { noise?: unknown },
  models: Readonly<Record<string, Declared<string>>>,
): Measures {
  const like: Partial<typeof options> & { model?: string } = options.like ?? {};
  // A noise profile says more than the sigma that is reported with it.
  const hasProfile = typeof like.noise === 'object' || typeof options.noise === 'object';
  const model = models[like.model ?? ''];
  // The weight of another task's model means nothing here.
  const weight = model && !model.derivesLambda ? like.lambda : undefined;
  const fixed: Measures = {
    sigma: options.sigma ?? (hasProfile ? undefined : like.sigma),
    lambda: options.lambda ?? (weight && weight * (like.strength ?? 1)),
    epsilon: options.epsilon,
    gain: options.gain ?? like.gain,
    offset: options.offset ?? like.offset,
  };
  return Object.fromEntries(Object.entries(fixed).filter(([, value]) => value !== undefined));
}
