import { checkImage, checkShape, copyImage, type Image, type PixelData, whiteOf } from '../image/image.js';
import { holesOf } from '../image/mask.js';
import { hiddenPixels } from '../image/transparency.js';
import { PRIOR_RULE, type Prior } from '../models/prior.js';
import { priorFor } from '../models/priors/shipped.js';
import type { IPIANO_SOLVERS, PHILA_SOLVERS } from '../solvers/names.js';
import { LimpidError } from '../util/errors.js';
import { between, checkOptions, objectWith, oneOf, type Rule } from '../util/rules.js';
import { fill } from './inpainters/fill.js';
import { INPAINTERS, SOFT } from './inpainters/models.js';
import { chosen, type Report, type Restored, TASK_RULES, type TaskOptions } from './task.js';

export interface InpaintOptions extends TaskOptions {
  /** White where to fill, or paint on a transparent layer. Without it, the image's transparent pixels are filled. */
  mask?: Image;
  /** `auto` is `mrf`, the learned prior. `diffusion` is the quickest. */
  model?: 'auto' | keyof typeof INPAINTERS;
  /** docs/inpaint.md lists each model's solvers. */
  solver?:
    | 'auto'
    | 'cg'
    | 'ipiasco'
    | 'primal-dual'
    | 'ipiano'
    | 'fista'
    | (typeof IPIANO_SOLVERS | typeof PHILA_SOLVERS)[number];
  /** With `lambda`, for `diffusion` by `ipiasco`: the iPiasco paper's weights, 1e-4 and 10 by default. */
  epsilon?: number;
  /** For `mrf`: the contents of a file that `limpid train` wrote. */
  prior?: Prior;
}

export interface InpaintReport extends Report {
  /** How many pixels were filled. */
  filled: number;
  epsilon?: number;
}

export const INPAINT_RULES = {
  mask: objectWith('data', 'an image'),
  model: oneOf(['auto', ...Object.keys(INPAINTERS)]),
  solver: oneOf(['auto', ...new Set(Object.values(INPAINTERS).flatMap(({ solvers }) => solvers))]),
  epsilon: between(1e-12, 1e6),
  prior: PRIOR_RULE,
  ...TASK_RULES,
} satisfies Record<keyof InpaintOptions, Rule>;

/** The model and solver that options ask for. Throws if they do not go together. */
export function chooseInpainter(options: InpaintOptions): { model: keyof typeof INPAINTERS; solver: string } {
  checkOptions(options, INPAINT_RULES);
  const models = Object.keys(INPAINTERS) as (keyof typeof INPAINTERS)[];
  const model = chosen(options.model, options.solver === 'ipiasco' ? ['diffusion'] : models, 'model');
  if (options.prior && model !== 'mrf')
    throw new LimpidError('invalid-option', `The model ${model} has no prior; leave it out, or use mrf`);
  return { model, solver: chosen(options.solver, INPAINTERS[model].solvers, `solver with model ${model}`) };
}

/**
 * Fills the pixels that a mask marks, from those around them. All others stay as they are, to the bit. The
 * default minimises a learned prior (Ochs, Chen, Brox, Pock 2014), starting from a spline in tension.
 *
 * @example
 * const { image } = await inpaint(await readImage('scan.png'), { mask: await readImage('scratches.png') });
 */
export async function inpaint<Data extends PixelData>(
  input: Image<Data>,
  options: InpaintOptions = {},
): Promise<Restored<Data, InpaintReport>> {
  const started = performance.now();
  const { model, solver } = chooseInpainter(options);
  const { mask, strength = 1 } = options;
  options.signal?.throwIfAborted();
  const image = copyImage(checkShape(input));
  const hidden = hiddenPixels(image);
  const holes = mask ? holesOf(mask, image) : hidden;
  if (!holes)
    throw new LimpidError(
      'invalid-image',
      'There is no mask and the image has no transparent pixels; give a mask that is white where to fill',
    );
  checkImage(image, 'image', holes);
  const unknown = mask && hidden ? holes.map((hole, i) => hole | hidden[i]) : holes;
  if (!unknown.includes(0))
    throw new LimpidError(
      'invalid-image',
      'The mask covers the whole image, so there is nothing to fill it from; white marks what to fill',
    );

  const inpainter = INPAINTERS[model];
  const defaults = inpainter.limits(solver);
  const schedule =
    options.tolerance === undefined && solver === inpainter.solvers[0] ? defaults.schedule : undefined;
  const { iterations = defaults.iterations, tolerance = schedule ? 0 : defaults.tolerance } = options;
  const soft = solver === 'ipiasco' && {
    lambda: (options.lambda ?? SOFT.lambda) / strength,
    epsilon: options.epsilon ?? SOFT.epsilon,
  };
  const prior = model === 'mrf' ? await priorFor('gaussian', options.prior) : undefined;
  const setting = { solver, strength, prior, signal: options.signal, ...soft };
  const ran = await fill({ image, holes, unknown, inpainter, setting }, options, {
    iterations,
    tolerance,
    schedule,
  });

  let filled = 0;
  for (let i = 0; i < holes.length; i++) filled += holes[i];
  if (!mask)
    for (let i = 0; i < holes.length; i++)
      if (holes[i]) image.data[(i + 1) * image.channels - 1] = whiteOf(image.data);
  return {
    image,
    report: {
      model,
      solver,
      ...soft,
      strength,
      tolerance,
      filled,
      ...ran,
      milliseconds: performance.now() - started,
    },
  };
}
