import type { Damage } from '../../analysis/damage.js';
import type { Quality } from '../../models/network/compact/weights.js';
import type { Measures, Scaling } from '../../pipeline/levels.js';
import type { Plan, Settings } from '../../pipeline/plan.js';
import type { Source } from '../../pipeline/source.js';
import type { Declared } from '../../pipeline/unused.js';

export interface DenoiseSettings extends Omit<Settings, 'solver'> {
  /** A network has none. */
  readonly solver?: string;
  readonly quality?: Quality;
  /** What an earlier analysis found. */
  readonly damage?: Damage;
  readonly iterations?: number;
  /** A trial on crops always runs the restorer, since the judge has learned from that. */
  readonly isTrial?: boolean;
}

/** The options that a model refuses unless it takes them. */
export const MODEL_OPTIONS = ['epsilon', 'prior', 'lambda', 'tolerance', 'quality', 'noise'] as const;

/** A denoising model with its defaults. */
export interface Denoiser extends Declared<(typeof MODEL_OPTIONS)[number] | 'sigma'>, Scaling {
  /** The default comes first. A network runs a fixed list of layers, and has none. */
  readonly solvers: readonly string[];
  /** Where some options rule out some of the solvers: those that are left. */
  solversFor?(options: Measures): readonly string[];
  readonly iterations: number;
  readonly tolerance: number;
  /** Whether `sigma` serves only to choose `lambda`. */
  readonly weighsBySigma?: boolean;
  plan(source: Source, settings: DenoiseSettings): Promise<Plan>;
}

/** Noise below this is under the last bit of a 16-bit picture. */
export const NO_NOISE = 1e-3;
