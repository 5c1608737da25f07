import { checkTexture, isTexture } from '../../backends/webgpu/textures.js';
import { checkShape, type Image, type Picture } from '../../image/image.js';
import { checkMaskSize, checkSomeKnown, countHoles, holesOf } from '../../image/mask.js';
import { rangeFor } from '../../image/range.js';
import { hiddenPixels } from '../../image/transparency.js';
import { isWebImage, toImage } from '../../image/web.js';
import { PRIOR_RULE, type Prior } from '../../models/prior.js';
import { priorFor } from '../../models/priors/shipped.js';
import { call } from '../../pipeline/call.js';
import { chosen, type Input, type Output, TASK_RULES, type TaskOptions } from '../../pipeline/options.js';
import type { Report } from '../../pipeline/report.js';
import type { TextureSource } from '../../pipeline/texture-source.js';
import type { IPIANO_SOLVERS, PHILA_SOLVERS } from '../../solvers/names.js';
import { LimpidError } from '../../util/errors.js';
import { between, checkOptions, objectWith, oneOf, type Rule } from '../../util/rules.js';
import { fill } from './fill.js';
import { INPAINTERS, SOFT } from './models.js';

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
  /** How many pixels were filled. */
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

/** What to fill, where the host can tell that at once. */
function holesIn(
  picture: Picture | GPUTexture,
  mask: Image | GPUTexture | undefined,
): Uint8Array | undefined {
  if (mask && !isTexture(mask)) return holesOf(mask, picture);
  if (isTexture(picture)) {
    if (mask) checkMaskSize(checkTexture(mask, 'mask', 'TEXTURE_BINDING'), picture);
    return undefined;
  }
  if (mask)
    throw new LimpidError(
      'invalid-option',
      'A mask can be a texture only if the image is one; give it as an image',
    );
  const hidden = hiddenPixels(picture);
  if (hidden) return hidden;
  throw new LimpidError(
    'invalid-image',
    'There is no mask and the image has no transparent pixels; give a mask that is white where to fill',
  );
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
  const method = chooseInpainter(options);
  options.signal?.throwIfAborted();
  // Canvases are read here and now, and arrays are copied before anything is awaited.
  const given = [input, options.mask].map((each) => (isWebImage(each) ? toImage(each) : each));
  const [picture, mask] = (
    given.some((each) => each instanceof Promise) ? await Promise.all(given) : given
  ) as [Image | GPUTexture, (Image | GPUTexture)?];
  const marked = mask && holesIn(isTexture(picture) ? picture : checkShape(picture), mask);
  let holes = marked;
  const { image, report } = await call(picture, options, {
    rangeOf: (own) => rangeFor(own, { adapts: !!options.like, ignored: () => marked }),
    // A pixel without data is transparent by now.
    ignoredIn: (working) => (holes ??= holesIn(working, undefined)),
    async run(source) {
      holes ??= await (source as TextureSource).holes(mask as GPUTexture | undefined);
      checkSomeKnown(holes, source.whole);
      const { inpainter, setting, limits, used } = await planFor(options, method);
      // What a hole holds is ignored, so no tile needs another's pixels as they were.
      await source.expect([], false);
      const ran = await fill({ source, holes, isOpaque: !mask }, inpainter, setting, limits);
      return { ...used, filled: countHoles(holes), ...ran };
    },
  });
  return { image: image as Output<Given>, report };
}
