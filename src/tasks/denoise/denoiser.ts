import type { Quality } from '../../models/network/weights.js';
import type { NoiseProfile } from '../../models/noise-profile.js';
import type { Plan, Settings } from '../../pipeline/plan.js';
import type { Source } from '../../pipeline/source.js';

export interface DenoiseSettings extends Settings {
  readonly quality?: Quality;
  readonly noise?: NoiseProfile;
  readonly iterations?: number;
}

/** The options that only some models have. */
export const PARTICULAR = ['epsilon', 'prior', 'lambda', 'tolerance', 'quality', 'noise'] as const;

/** A denoising model with its defaults. */
export interface Denoiser {
  /** The default comes first. */
  readonly solvers: readonly string[];
  readonly iterations: number;
  readonly tolerance: number;
  readonly takes: readonly (typeof PARTICULAR)[number][];
  plan(source: Source, settings: DenoiseSettings): Promise<Plan>;
}

/** Noise below this is under the last bit of a 16-bit picture. */
export const NO_NOISE = 1e-3;
