import { withBackend } from '../../backends/open.js';
import type { Planar } from '../../backends/shape.js';
import { colourCount, type Picture } from '../../image/image.js';
import { psnrOfError } from '../../image/metrics.js';
import { type Network, networkOf, weightsOf } from '../../models/network/compact/file.js';
import { QUALITIES, type Weights, weightsOver } from '../../models/network/compact/weights.js';
import { LimpidError } from '../../util/errors.js';
import { mean, range } from '../../util/numbers.js';
import { Random } from '../../util/random.js';
import { check, numberRule } from '../../util/rules.js';
import { adamStep, startAdam } from '../adam.js';
import { fingerprint } from '../checkpoint.js';
import { lengthOf, type Schedule, type TrainHooks, trainingLoop } from '../loop.js';
import { corpusOf } from '../patches.js';
import { type Example, meanErrors, networkGradient } from './backward.js';
import { drawExample, validationExamples } from './examples.js';
import { architectureFor, initialWeights } from './initial.js';

export interface NetworkRecipe extends Schedule {
  /** 1 for grey pictures, and 3 for colour. */
  planes: number;
}

export const NETWORK_RECIPE: Readonly<NetworkRecipe> = {
  planes: 3,
  steps: 20000,
  batch: 4,
  patch: 64,
  seed: 1,
};

/** Adam's largest learning rate. */
const RATE = 3e-3;
/** The rate rises over this many steps. */
const WARM_UP = 100;
/** An example's gradient is cut to this length, so that a rare easy one cannot upset Adam. */
const LONGEST_GRADIENT = 1;
const VALIDATION_EXAMPLES = 12;

function usable(pictures: readonly Picture[], { planes, batch, patch }: NetworkRecipe): readonly Picture[] {
  check(
    'batch with model unrolled',
    batch,
    numberRule('a multiple of 4', (count) => count % 4 === 0),
  );
  check(
    'patch with model unrolled',
    patch,
    numberRule('a multiple of 8', (side) => side % 8 === 0),
  );
  const kept = pictures.filter((picture) => colourCount(picture) >= planes);
  if (kept.length > 0) return kept;
  throw new LimpidError('invalid-image', 'All the pictures are grey; set planes to 1, or add some in colour');
}

/** Trains a compact network end to end, on white noise and on simulated cameras. */
export async function trainNetwork(
  pictures: readonly Picture[],
  recipe: NetworkRecipe,
  hooks: TrainHooks,
): Promise<Network> {
  const { planes, steps, batch, patch, seed } = recipe;
  const used = usable(pictures, recipe);
  const corpus = corpusOf(used, patch, planes);
  const architecture = architectureFor(planes);
  const heldOut = validationExamples(
    corpus.validation,
    patch,
    Math.min(VALIDATION_EXAMPLES, steps),
    new Random(seed),
  );
  /** Each quality's mean PSNR. */
  const scores = async (weights: Weights, examples: readonly Example[]): Promise<number[]> => {
    const errors: number[][] = [];
    for (const example of examples)
      errors.push(await withBackend(hooks, (backend) => meanErrors(backend, weights, example)));
    return QUALITIES.map((_, i) => mean(errors.map((error) => psnrOfError(Math.max(error[i], 1e-9)))));
  };
  const current = (parameters: readonly number[]): Weights =>
    weightsOver(architecture, Float64Array.from(parameters));

  const { parameters } = await trainingLoop(
    {
      identity: { recipe: { model: 'unrolled', ...recipe }, pictures: fingerprint(corpus) },
      fresh: startAdam(Array.from(initialWeights(architecture, new Random(seed)))),
      checkpointSteps: 500,
      validate: async (adam) => (await scores(current(adam.parameters), heldOut.white))[2],
      async step(adam, random) {
        const gradient = await batchGradient(current(adam.parameters), corpus.training, random, adam.step);
        const share = Math.min(1, (adam.step + 1) / WARM_UP, 1.25 * (1 - adam.step / steps));
        adamStep(adam, gradient, () => share * RATE);
      },
    },
    recipe,
    hooks,
  );

  async function batchGradient(
    weights: Weights,
    from: readonly Planar[],
    random: Random,
    step: number,
  ): Promise<Float64Array> {
    const { vector: sum } = weightsOver(architecture);
    for (const _ of range(batch / 4)) {
      const example = drawExample(from, patch, random);
      const gradient = await withBackend(hooks, (backend) => networkGradient(backend, weights, example));
      const factor = Math.min(1, LONGEST_GRADIENT / lengthOf(gradient, step));
      for (let i = 0; i < sum.length; i++) sum[i] += factor * gradient[i];
    }
    return sum;
  }

  // The figures are for the weights as the file rounds them.
  const rounded = weightsOf(networkOf(current(parameters), {}));
  const white = await scores(rounded, heldOut.white);
  const camera = await scores(rounded, heldOut.camera);
  const byQuality = (figures: number[]) =>
    Object.fromEntries(QUALITIES.map((quality, i) => [quality, Number(figures[i].toFixed(2))]));
  const validation = { white: byQuality(white), camera: byQuality(camera) };
  return networkOf(rounded, { steps, batch, patch, seed, pictures: used.length, validation });
}
