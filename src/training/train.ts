import { BACKEND_RULES } from '../backends/open.js';
import { checkImage, type Image } from '../image/image.js';
import type { Network } from '../models/network/compact/file.js';
import { FILTER_SIZE_RULE, NOISE_KINDS, type Prior } from '../models/prior.js';
import { RUN_RULES } from '../solvers/driver.js';
import { expected, LimpidError } from '../util/errors.js';
import { between, callback, checkOptions, numberRule, oneOf, type Rule, wholeNumber } from '../util/rules.js';
import type { TrainHooks } from './loop.js';
import { NETWORK_RECIPE, type NetworkRecipe, trainNetwork } from './network/train.js';
import { PRIOR_RECIPE, type PriorRecipe, trainPrior } from './prior/train.js';

export const RECIPES = { mrf: PRIOR_RECIPE, unrolled: NETWORK_RECIPE };

export interface TrainOptions extends Partial<PriorRecipe & NetworkRecipe>, TrainHooks {
  /** `mrf`, the default, learns a prior for `mrf` or `mrf-l1`. */
  model?: keyof typeof RECIPES;
}

export const TRAIN_RULES = {
  model: oneOf(Object.keys(RECIPES)),
  planes: numberRule('1 or 3', (planes) => planes === 1 || planes === 3),
  noise: oneOf(NOISE_KINDS),
  sigma: between(0.5, 100),
  density: between(0.01, 0.5),
  size: FILTER_SIZE_RULE,
  steps: wholeNumber(1),
  batch: wholeNumber(1, 64),
  patch: wholeNumber(16, 256),
  seed: wholeNumber(0, 2 ** 31 - 1),
  ...BACKEND_RULES,
  signal: RUN_RULES.signal,
  onProgress: callback,
  onCheckpoint: callback,
  resume: { expects: 'a checkpoint', accepts: () => true },
} satisfies Record<keyof TrainOptions, Rule>;

/** A model's defaults under the caller's choices. Throws for a choice that belongs to another model. */
function recipeFor<Recipe extends object>(defaults: Recipe, options: TrainOptions): Recipe {
  const given = options as Record<string, unknown>;
  for (const [model, recipe] of Object.entries(RECIPES)) {
    const stray = Object.keys(recipe).find((key) => given[key] !== undefined && !(key in defaults));
    if (stray)
      throw new LimpidError(
        'invalid-option',
        `Only the model ${model} has ${stray}; leave it out, or set model to ${model}`,
      );
  }
  return Object.fromEntries(
    Object.entries(defaults).map(([key, value]) => [key, given[key] ?? value]),
  ) as Recipe;
}

/** Learns a denoiser from clean pictures. */
export async function train(images: readonly Image[], options: TrainOptions = {}): Promise<Prior | Network> {
  checkOptions(options, TRAIN_RULES);
  if (!(images?.length > 0))
    throw expected('at least one picture', 'images', images?.length, 'invalid-image');
  const pictures = images.map((image, i) => checkImage(image, `picture ${i + 1}`));
  if (options.model === 'unrolled')
    return trainNetwork(pictures, recipeFor(NETWORK_RECIPE, options), options);
  return trainPrior(pictures, recipeFor(PRIOR_RECIPE, options), options);
}
