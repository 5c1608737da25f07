// A caller's parameters are in levels of the picture's type. A model sees the picture stretched, so they are
// stretched with it, and what the model reports is shrunk back.
import { type Picture, type PixelData, whiteOf } from '../image/image.js';
import type { Range } from '../image/metadata.js';
import { rangeFor } from '../image/range.js';
import { type Working, workingOn } from '../image/working.js';
import type { NoiseProfile } from '../models/noise-profile.js';
import type { Parameters } from './plan.js';
import type { TaskOptions } from './task.js';

type Measures = Pick<Parameters, 'sigma' | 'lambda' | 'epsilon' | 'gain' | 'offset'>;
/** `noise` is the denoiser's profile, or the deblurrer's kind. */
type Settings = Measures & { noise?: NoiseProfile | string };

/** Deblurring takes a picture for counts of photons under these kinds of noise. */
const isCounted = ({ noise }: Settings): boolean => noise === 'poisson' || noise === 'signal-dependent';

function stretched(measures: Measures, factor: number, model: string, settings: Settings): Measures {
  if (factor === 1) return measures;
  const powers: Required<Measures> = {
    sigma: 1,
    gain: 1,
    offset: settings.noise === 'poisson' ? 1 : 2,
    epsilon: model === 'huber' ? 0 : 1,
    lambda: isCounted(settings) ? 1 : model === 'mrf-l1' ? 0 : -1,
  };
  const result = { ...measures };
  for (const [name, power] of Object.entries(powers) as [keyof Measures, number][]) {
    const value = measures[name];
    // The rounding lets a caller's own number come back as it was given.
    if (value !== undefined) result[name] = Number((value * factor ** power).toPrecision(13));
  }
  return result;
}

/** What the caller fixed: by name, or else through the report of a picture that this one is `like`. */
export function settingsOf(options: TaskOptions & Settings): Settings {
  const like = (options.like ?? {}) as Settings & { strength?: number; model?: string };
  const hasProfile = typeof like.noise === 'object';
  // Stripes may differ from slice to slice, so a picture that is like a striped one finds its own.
  const profile = typeof like.noise === 'object' && !like.noise.stripes ? like.noise : undefined;
  // A learned model's weight follows from the noise, and giving it one asks for another way of solving.
  const weight = like.model?.startsWith('mrf') ? undefined : like.lambda;
  const settings: Settings = {
    sigma: options.sigma ?? (hasProfile || options.noise instanceof Object ? undefined : like.sigma),
    lambda: options.lambda ?? (weight && weight * (like.strength ?? 1)),
    epsilon: options.epsilon,
    gain: options.gain ?? like.gain,
    offset: options.offset ?? like.offset,
    noise: options.noise ?? (options.sigma === undefined ? profile : undefined),
  };
  return Object.fromEntries(Object.entries(settings).filter(([, value]) => value !== undefined));
}

export interface Levelled<Data extends PixelData> extends Working<Data> {
  /** The parameters that are fixed, for the model. */
  readonly settings: Measures;
  /** The model's report, for the caller. */
  reported<Report extends Measures & { model: string }>(report: Report): Report & { range?: Range };
}

/** A picture and its parameters, brought to the levels that a model was made for. */
export function levelled<Data extends PixelData>(
  input: Picture<Data>,
  options: TaskOptions,
  method: { readonly model: string },
): Levelled<Data> {
  const [{ like }, { model }] = [options, method];
  // The default denoiser's own analysis finds the contrast.
  const adapts = model === 'unrolled' && !('psf' in options);
  const settings = settingsOf(options);
  let range = like?.range ?? rangeFor(input, { adapts: adapts || like !== undefined });
  // Counts have a true zero, which a stretch must keep.
  if (range && isCounted(settings)) range = [0, Math.max(range[1], range[1] - range[0])];
  const factor = range ? whiteOf(input.data) / (range[1] - range[0]) : 1;
  return {
    ...workingOn(input, range),
    settings: stretched(settings, factor, model, settings),
    reported: (report) => ({
      ...report,
      ...stretched(report, 1 / factor, report.model, settings),
      ...(range && { range }),
    }),
  };
}
