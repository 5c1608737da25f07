import { withBackend } from '../backends/open.js';
import type { Picture } from '../image/image.js';
import { mrfSteps, STIFFNESS } from '../models/mrf.js';
import { type Level, type NoiseKind, PRIOR_FORMAT, PRIOR_VERSION, type Prior } from '../models/prior.js';
import { peakGainGradient } from '../operators/gain.js';
import { studentTField } from '../terms/student-t.js';
import { range } from '../util/numbers.js';
import { Random } from '../util/random.js';
import { type Adam, adamStep, startAdam } from './adam.js';
import { fingerprint } from './checkpoint.js';
import { lengthOf, type Schedule, type TrainHooks, trainingLoop } from './loop.js';
import { BankParameters } from './parameters.js';
import { corpusOf, drawPatches } from './patches.js';
import { corrupted, REGIMES } from './regimes.js';
import { lossGradient } from './unrolled.js';
import { Validator } from './validate.js';

/** What decides the result, together with the pictures. */
export interface PriorRecipe extends Schedule {
  noise: NoiseKind;
  /** For Gaussian noise: the level to train at. */
  sigma: number;
  /** For impulse noise: the share of pixels that are hit. */
  density: number;
  /** The filters' side. There are size² − 1 of them. */
  size: number;
}

export const PRIOR_RECIPE: Readonly<PriorRecipe> = {
  noise: 'gaussian',
  sigma: 25,
  density: 0.25,
  size: 7,
  steps: 1500,
  batch: 16,
  patch: 48,
  seed: 1,
};

const RATES = { direction: 0.03, scale: 0.02 };
const WARM_UP = 20;
/** A minimum is as good as reached after this many times the quick steps. */
const TO_MINIMUM = 4;

const rounded = (value: number): number => Number(value.toPrecision(5));

/** Learns a Student-t prior by bi-level optimisation: the filters are those with which iPiano comes closest to the clean pictures. */
export async function trainPrior(
  images: readonly Picture[],
  recipe: PriorRecipe,
  options: TrainHooks,
): Promise<Prior> {
  const { steps, batch, patch, seed } = recipe;
  const { onProgress } = options;
  const regime = REGIMES[recipe.noise];
  const noise = recipe.noise === 'gaussian' ? recipe.sigma : recipe.density;
  const trained: Level = { noise, scale: 1, lambda: regime.lambda(noise) };
  const corpus = corpusOf(images, patch);
  const heldOut = drawPatches(corpus.validation, patch, Math.min(64, 4 * batch), new Random(seed));
  const [validator, atMinimum] = [1, TO_MINIMUM].map(
    (times) => new Validator(regime, heldOut, times * regime.iterations, options),
  );
  const layout = new BankParameters(recipe.size);
  const identity = { recipe, pictures: fingerprint(corpus) };
  const fresh = startAdam(layout.initial(...regime.initial(noise)));

  const step = async (adam: Adam, random: Random): Promise<void> => {
    const bank = layout.bank(adam.parameters);
    const clean = drawPatches(corpus.training, patch, batch, random);
    const noisy = corrupted(regime, clean, noise, random);
    const byBank = await withBackend(options, (backend) => {
      const lower = regime.lower(backend, bank, noisy, trained.lambda);
      const schedule = mrfSteps(lower);
      return lossGradient(
        backend,
        { ...lower, steps: range(regime.iterations).map(() => schedule.next().value) },
        clean,
      );
    });
    const stiffness = studentTField(bank).lipschitz / regime.curvature(trained.lambda);
    const [byLoss, byPeak] = [byBank, peakGainGradient(bank)].map((slopes) =>
      layout.pullBack(adam.parameters, slopes),
    );
    // At the cap, a stiffer filter softens all the others. The multiplier charges it for that.
    const charge =
      stiffness > 0.95 * STIFFNESS
        ? Math.max(0, -layout.alongLengths(byLoss) / layout.alongLengths(byPeak))
        : 0;
    const gradient = byLoss.map((slope, i) => slope + charge * byPeak[i]);
    // A patch that sits between two minima gives a huge gradient. Only the direction is used, so that it cannot upset Adam.
    const length = lengthOf(gradient, adam.step);
    const pace = (Math.min(1, (adam.step + 1) / WARM_UP) * (1 + Math.cos((Math.PI * adam.step) / steps))) / 2;
    adamStep(
      adam,
      gradient.map((slope) => slope / length),
      (i) => pace * (layout.isDirection(i) ? RATES.direction : RATES.scale),
    );
    layout.soften(adam.parameters, Math.min(1, STIFFNESS / stiffness));
  };
  const validate = (adam: Adam): Promise<number> => validator.score(layout.bank(adam.parameters), trained);
  const adam = await trainingLoop({ identity, fresh, checkpointSteps: 25, validate, step }, recipe, options);

  const bank = layout.bank(adam.parameters);
  const validation = await validator.score(bank, trained);
  let calibrated = 0;
  onProgress?.({ phase: 'calibrating', step: steps, fraction: 0, validation });
  const onLevel = (): void =>
    onProgress?.({ phase: 'calibrating', step: steps, fraction: ++calibrated / (2 * regime.levels.length) });
  const calibrate = async (by: Validator): Promise<Level[]> => {
    const levels = await by.calibrate(bank, trained, recipe.noise, onLevel);
    return levels.map(({ noise, scale, lambda }) => ({
      noise,
      scale: rounded(scale),
      lambda: rounded(lambda),
    }));
  };
  const area = recipe.size ** 2;
  return {
    format: PRIOR_FORMAT,
    version: PRIOR_VERSION,
    noise: recipe.noise,
    size: recipe.size,
    training: {
      level: noise,
      steps,
      batch,
      patch,
      seed,
      pictures: images.length,
      validationPsnr: rounded(validation),
    },
    quick: { iterations: regime.iterations, levels: await calibrate(validator) },
    levels: await calibrate(atMinimum),
    weights: Array.from(bank.weights, rounded),
    filters: range(layout.count).map((i) =>
      Array.from(bank.taps.subarray(i * area, (i + 1) * area), rounded),
    ),
  };
}
