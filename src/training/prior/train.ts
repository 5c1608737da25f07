import { withBackend } from '../../backends/open.js';
import type { Picture } from '../../image/image.js';
import { mrfSteps, STIFFNESS } from '../../models/mrf.js';
import { type Level, type NoiseKind, PRIOR_FORMAT, PRIOR_VERSION, type Prior } from '../../models/prior.js';
import { peakGainGradient } from '../../operators/gain.js';
import { studentTField } from '../../terms/student-t.js';
import { range, rounded } from '../../util/numbers.js';
import { Random } from '../../util/random.js';
import { type Adam, adamStep, startAdam } from '../adam.js';
import { fingerprint } from '../checkpoint.js';
import { lengthOf, type Schedule, type TrainHooks, trainingLoop } from '../loop.js';
import { corpusOf, drawPatches } from '../patches.js';
import { lossGradient } from './gradient.js';
import { BankParameters } from './parameters.js';
import { corrupted, REGIMES } from './regimes.js';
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

/** Adam's learning rates for the filters' directions, and for their lengths and weights. */
const RATES = { direction: 0.03, scale: 0.02 };
const WARM_UP_STEPS = 20;
/** After this many times the usual iterations, the solver is as good as at its minimum. */
const TO_MINIMUM = 4;

/** The significant digits of a prior's file. */
const DIGITS = 5;
const shortened = (value: number): number => rounded(value, DIGITS);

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
  const validator = new Validator(regime, heldOut, regime.iterations, options);
  const atMinimum = new Validator(regime, heldOut, TO_MINIMUM * regime.iterations, options);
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
    const lossDerivatives = layout.pullBack(adam.parameters, byBank);
    const peakDerivatives = layout.pullBack(adam.parameters, peakGainGradient(bank));
    // At the limit on curvature, one filter can grow only if all the others shrink. A Lagrange multiplier accounts for that.
    const multiplier =
      stiffness > 0.95 * STIFFNESS
        ? Math.max(0, -layout.alongLengths(lossDerivatives) / layout.alongLengths(peakDerivatives))
        : 0;
    const gradient = lossDerivatives.map((derivative, i) => derivative + multiplier * peakDerivatives[i]);
    // A patch that sits between two minima gives a huge gradient. Only the direction is used, so that it cannot upset Adam.
    const length = lengthOf(gradient, adam.step);
    const rateFactor =
      (Math.min(1, (adam.step + 1) / WARM_UP_STEPS) * (1 + Math.cos((Math.PI * adam.step) / steps))) / 2;
    adamStep(
      adam,
      gradient.map((derivative) => derivative / length),
      (i) => rateFactor * (layout.isDirection(i) ? RATES.direction : RATES.scale),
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
      scale: shortened(scale),
      lambda: shortened(lambda),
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
      validationPsnr: shortened(validation),
    },
    quick: { iterations: regime.iterations, levels: await calibrate(validator) },
    levels: await calibrate(atMinimum),
    weights: Array.from(bank.weights, shortened),
    filters: range(layout.count).map((i) =>
      Array.from(bank.taps.subarray(i * area, (i + 1) * area), shortened),
    ),
  };
}
