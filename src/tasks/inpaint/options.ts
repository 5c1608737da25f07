import { isTexture } from '../../backends/webgpu/textures.js';
import { isWebImage } from '../../image/web.js';
import { PRIOR_RULE, type Prior } from '../../models/prior.js';
import { chosen, type Input, TASK_RULES, type TaskOptions } from '../../pipeline/options.js';
import type { Report, Warned } from '../../pipeline/report.js';
import { LimpidError } from '../../util/errors.js';
import { between, checkOptions, flag, objectWith, oneOf, type Rule, wholeNumber } from '../../util/rules.js';
import { INPAINT_SOLVERS, type InpaintModel } from './names.js';

export interface InpaintOptions extends TaskOptions {
  /**
   * White where to fill, or paint on a transparent layer. Without it, the holes are the pixels that are transparent or
   * NaN, or that the file's no-data tag marks.
   */
  mask?: Input;
  /** A sample value, or NaN, that marks holes. In colour, every channel must have it. */
  missing?: number;
  /** Widens the holes by this many pixels, to take in a soft edge or a halo. */
  grow?: number;
  /** Another seed gives another fill of wide holes, and other grain. It is 0 by default. */
  seed?: number;
  /** With `auto`, a thin hole in a grainy picture gets the grain of its surroundings, unless this is false. */
  grain?: boolean;
  /**
   * `auto` chooses for each hole: `mrf`, the learned prior, for thin ones; `patch`, which copies texture, for wide ones;
   * and `surface` for smooth data. `diffusion` is the quickest.
   */
  model?: 'auto' | InpaintModel;
  /** docs/inpaint.md lists each model's solvers. */
  solver?: 'auto' | (typeof INPAINT_SOLVERS)[InpaintModel][number];
  /** With `lambda`, for `diffusion` by `ipiasco`: the iPiasco paper's weights, 1e-4 and 10 by default. */
  epsilon?: number;
  /** For `mrf`: the contents of a file that `limpid train` wrote. */
  prior?: Prior;
}

export interface InpaintReport extends Report, Warned {
  /** How many pixels were filled. */
  filled: number;
  /** How many of them each model filled. `model` names the one with the most. */
  fills: Partial<Record<InpaintModel, number>>;
  epsilon?: number;
}

export const INPAINT_RULES = {
  mask: {
    expects: 'an image, as from await readImage(path),',
    accepts: (mask: unknown) => isWebImage(mask) || isTexture(mask) || objectWith('data', '').accepts(mask),
  },
  missing: { expects: 'a number, or NaN,', accepts: (value: unknown) => typeof value === 'number' },
  grow: between(0, 1000),
  seed: wholeNumber(0, 2 ** 32 - 1),
  grain: flag,
  model: oneOf(['auto', ...Object.keys(INPAINT_SOLVERS)]),
  solver: oneOf(['auto', ...new Set(Object.values(INPAINT_SOLVERS).flat())]),
  epsilon: between(1e-12, 1e6),
  prior: PRIOR_RULE,
  ...TASK_RULES,
} satisfies Record<keyof InpaintOptions, Rule>;

/** With `auto` there is no solver, as each hole's model has its own. */
export interface Method {
  readonly model: InpaintModel | 'auto';
  readonly solver?: string;
}

/** The model and solver that options ask for. Throws if they do not go together. */
export function chooseInpainter(options: InpaintOptions): Method {
  checkOptions(options, INPAINT_RULES);
  const { model: named = 'auto', solver = 'auto', prior, tolerance } = options;
  // A prior, a solver or a tolerance asks for an energy.
  if (named === 'auto' && solver === 'auto' && !prior && tolerance === undefined) return { model: 'auto' };
  const only: Record<string, InpaintModel[]> = {
    ipiasco: ['diffusion'],
    patchmatch: ['patch'],
    'primal-dual': ['tv'],
  };
  const model = chosen(named, only[solver] ?? (Object.keys(INPAINT_SOLVERS) as InpaintModel[]), 'model');
  if (prior && model !== 'mrf')
    throw new LimpidError('invalid-option', `The model ${model} has no prior; leave it out, or use mrf`);
  if (tolerance !== undefined && model === 'patch')
    throw new LimpidError(
      'invalid-option',
      'The model patch has no tolerance; leave it out, or give iterations',
    );
  return { model, solver: chosen<string>(solver, INPAINT_SOLVERS[model], `solver with model ${model}`) };
}
