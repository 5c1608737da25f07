import { isTexture } from '../../backends/webgpu/textures.js';
import { checkImage, checkShape, copyImage, type Image, type Picture, whiteOf } from '../../image/image.js';
import { checkSomeKnown, countHoles, holesOf } from '../../image/mask.js';
import { rangeFor } from '../../image/range.js';
import { hiddenPixels } from '../../image/transparency.js';
import { isWebImage, toImage } from '../../image/web.js';
import { workingOn } from '../../image/working.js';
import { PRIOR_RULE, type Prior } from '../../models/prior.js';
import { priorFor } from '../../models/priors/shipped.js';
import {
  chosen,
  type Input,
  type Output,
  type Report,
  TASK_RULES,
  type TaskOptions,
} from '../../pipeline/task.js';
import { refuseInto, TextureMedium } from '../../pipeline/texture-medium.js';
import type { IPIANO_SOLVERS, PHILA_SOLVERS } from '../../solvers/names.js';
import { LimpidError } from '../../util/errors.js';
import { between, checkOptions, objectWith, oneOf, type Rule } from '../../util/rules.js';
import { fill } from './fill.js';
import { INPAINTERS, SOFT } from './models.js';
import { fillTexture } from './texture.js';

export interface InpaintOptions extends TaskOptions {
  /** White where to fill, or paint on a transparent layer. Without it, the image's transparent pixels are filled. */
  mask?: Input;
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
  /** How many pixels were filled. It is NaN where only the device knows, as for a mask in a texture. */
  filled: number;
  epsilon?: number;
}

export const INPAINT_RULES = {
  mask: {
    expects: 'an image, as from await readImage(path),',
    accepts: (mask: unknown) => isWebImage(mask) || isTexture(mask) || objectWith('data', '').accepts(mask),
  },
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

/** A copy of the image, and which of its pixels to fill. */
function holed(
  input: Image,
  mask: Image | undefined,
): { image: Picture; holes: Uint8Array; unknown: Uint8Array } {
  const image = copyImage(checkShape(input));
  const hidden = hiddenPixels(image);
  const holes = mask ? holesOf(mask, image) : hidden;
  if (!holes)
    throw new LimpidError(
      'invalid-image',
      'There is no mask and the image has no transparent pixels; give a mask that is white where to fill',
    );
  checkImage(image, 'image', holes);
  return {
    image,
    holes,
    unknown: checkSomeKnown(mask && hidden ? holes.map((hole, i) => hole | hidden[i]) : holes),
  };
}

/** The settings and limits that options come to. */
async function planFor(options: InpaintOptions, { model, solver }: ReturnType<typeof chooseInpainter>) {
  const [inpainter, { strength = 1, signal }] = [INPAINTERS[model], options];
  const defaults = inpainter.limits(solver);
  const schedule =
    options.tolerance === undefined && solver === inpainter.solvers[0] ? defaults.schedule : undefined;
  const { iterations = defaults.iterations, tolerance = schedule ? 0 : defaults.tolerance } = options;
  const soft = solver === 'ipiasco' && {
    lambda: (options.lambda ?? SOFT.lambda) / strength,
    epsilon: options.epsilon ?? SOFT.epsilon,
  };
  const prior = model === 'mrf' ? await priorFor('gaussian', options.prior) : undefined;
  return {
    inpainter,
    setting: { solver, strength, prior, signal, ...soft },
    limits: { iterations, tolerance, schedule },
    used: { model, solver, ...soft, strength, tolerance },
  };
}

/**
 * Fills the pixels that a mask marks, from those around them. All others stay as they are, to the bit. The
 * default minimises a learned prior (Ochs, Chen, Brox, Pock 2014), starting from a spline in tension.
 *
 * @example
 * const { image } = await inpaint(await readImage('scan.png'), { mask: await readImage('scratches.png') });
 */
export async function inpaint<Given extends Input>(
  input: Given,
  options: InpaintOptions = {},
): Promise<{ image: Output<Given>; report: InpaintReport }> {
  const started = performance.now();
  const method = chooseInpainter(options);
  options.signal?.throwIfAborted();
  // Canvases are read here and now, and arrays are copied before anything is awaited.
  const given = [input, options.mask].map((each) => (isWebImage(each) ? toImage(each) : each));
  const [picture, mask] = (
    given.some((each) => each instanceof Promise) ? await Promise.all(given) : given
  ) as [Image | GPUTexture, (Image | GPUTexture)?];
  const finished = (image: unknown, report: Omit<InpaintReport, 'milliseconds'>) => ({
    image: image as Output<Given>,
    report: { ...report, milliseconds: performance.now() - started },
  });

  if (isTexture(picture)) {
    const medium = new TextureMedium(picture, options, mask ? 'colours' : 'transparent');
    return medium.through(async () => {
      const plan = await planFor(options, method);
      const { image, ran } = await fillTexture(medium, mask, plan);
      return finished(image, { ...plan.used, filled: Number.NaN, ...ran });
    });
  }
  refuseInto(options);
  if (isTexture(mask))
    throw new LimpidError(
      'invalid-option',
      'A mask can be a texture only if the image is one; give it as an image',
    );
  const own = checkShape(picture);
  const range =
    options.like?.range ??
    rangeFor(own, { adapts: !!options.like, ignored: () => mask && holesOf(mask, own) });
  const working = workingOn(own, range);
  const { image, holes, unknown } = holed(working.picture, mask);
  const { limits, used, ...plan } = await planFor(options, method);
  const ran = await fill({ image, holes, unknown, ...plan }, options, limits);
  if (!mask)
    for (let i = 0; i < holes.length; i++)
      if (holes[i]) image.data[(i + 1) * image.channels - 1] = whiteOf(image.data);
  return finished(working.finish(image), {
    ...used,
    ...(range && { range }),
    filled: countHoles(holes),
    ...ran,
  });
}
