import { BACKEND_RULES, type BackendOptions, withBackend } from '../backends/open.js';
import { checkImage, type Image } from '../image/image.js';
import { mrfSteps, STIFFNESS } from '../models/mrf.js';
import {
  FILTER_SIZE_RULE,
  type Level,
  NOISE_KINDS,
  type NoiseKind,
  PRIOR_FORMAT,
  PRIOR_VERSION,
  type Prior,
} from '../models/prior.js';
import { peakGainGradient } from '../operators/gain.js';
import { RUN_RULES } from '../solvers/driver.js';
import { studentTField } from '../terms/student-t.js';
import { expected, LimpidError } from '../util/errors.js';
import { range } from '../util/numbers.js';
import { Random } from '../util/random.js';
import { between, callback, checkOptions, oneOf, type Rule, wholeNumber } from '../util/rules.js';
import { adamStep, startAdam } from './adam.js';
import { type Checkpoint, checkpointOf, fingerprint, resumeFrom } from './checkpoint.js';
import { BankParameters } from './parameters.js';
import { corpusOf, drawPatches } from './patches.js';
import { corrupted, REGIMES } from './regimes.js';
import { lossGradient } from './unrolled.js';
import { Validator } from './validate.js';

/** What decides the result, together with the pictures. */
export interface Recipe {
  noise: NoiseKind;
  /** For Gaussian noise: the level to train at. */
  sigma: number;
  /** For impulse noise: the share of pixels that are hit. */
  density: number;
  /** The filters' side. There are size² − 1 of them. */
  size: number;
  steps: number;
  /** Patches a step, and their side. */
  batch: number;
  patch: number;
  seed: number;
}

export interface TrainProgress {
  phase: 'training' | 'calibrating';
  step: number;
  /** Of the phase. */
  fraction: number;
  /** PSNR on held-out patches, at the steps where it is measured. */
  validation?: number;
}

export interface TrainOptions extends Partial<Recipe>, BackendOptions {
  signal?: AbortSignal;
  onProgress?(progress: TrainProgress): void;
  /** Gets all that is needed to go on from a step. It is called every few steps, and on an abort. */
  onCheckpoint?(checkpoint: Checkpoint): void | Promise<void>;
  /** Goes on from a checkpoint, to the result that an unbroken run would have. */
  resume?: unknown;
}

export const DEFAULT_RECIPE: Readonly<Recipe> = {
  noise: 'gaussian',
  sigma: 25,
  density: 0.25,
  size: 7,
  steps: 1500,
  batch: 16,
  patch: 48,
  seed: 1,
};

export const TRAIN_RULES = {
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

const RATES = { direction: 0.03, scale: 0.02 };
const WARM_UP = 20;
/** A minimum is as good as reached after this many times the quick steps. */
const TO_MINIMUM = 4;
const [VALIDATIONS, CHECKPOINT_STEPS] = [20, 25];

const rounded = (value: number): number => Number(value.toPrecision(5));

/** Learns a Student-t prior by bi-level optimisation: the filters are those with which iPiano comes closest to the clean pictures. */
export async function train(images: readonly Image[], options: TrainOptions = {}): Promise<Prior> {
  checkOptions(options, TRAIN_RULES);
  if (!(images?.length > 0))
    throw expected('at least one picture', 'images', images?.length, 'invalid-image');
  const recipe = Object.fromEntries(
    Object.entries(DEFAULT_RECIPE).map(([key, value]) => [key, options[key as keyof Recipe] ?? value]),
  ) as unknown as Recipe;
  const { steps, batch, patch, seed } = recipe;
  const { signal, onProgress, onCheckpoint } = options;
  const regime = REGIMES[recipe.noise];
  const noise = recipe.noise === 'gaussian' ? recipe.sigma : recipe.density;
  const trained: Level = { noise, scale: 1, lambda: regime.lambda(noise) };
  const corpus = corpusOf(
    images.map((image, i) => checkImage(image, `picture ${i + 1}`)),
    patch,
  );
  const heldOut = drawPatches(corpus.validation, patch, Math.min(64, 4 * batch), new Random(seed));
  const [validator, atMinimum] = [1, TO_MINIMUM].map(
    (times) => new Validator(regime, heldOut, times * regime.iterations, options),
  );
  const layout = new BankParameters(recipe.size);
  const identity = { recipe, pictures: fingerprint(corpus) };
  const fresh = startAdam(layout.initial(...regime.initial(noise)));
  const adam = options.resume === undefined ? fresh : resumeFrom(options.resume, identity, fresh);

  while (adam.step < steps) {
    const bank = layout.bank(adam.parameters);
    const due = adam.step % Math.ceil(steps / VALIDATIONS) === 0 && onProgress && !signal?.aborted;
    const validation = due ? await validator.score(bank, trained) : undefined;
    onProgress?.({ phase: 'training', step: adam.step, fraction: adam.step / steps, validation });
    if (signal?.aborted || adam.step % CHECKPOINT_STEPS === 0)
      await onCheckpoint?.(checkpointOf(identity, adam));
    signal?.throwIfAborted();

    // Each step has a stream of its own, so a resumed run draws what an unbroken one would.
    const random = new Random(Math.imul(seed, 1_000_003) + adam.step + 1);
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
    const length = Math.hypot(...gradient) || 1;
    if (!Number.isFinite(length))
      throw new LimpidError(
        'diverged',
        `Training diverged at step ${adam.step}; check that the pictures' samples are within 0-1`,
      );
    const pace = (Math.min(1, (adam.step + 1) / WARM_UP) * (1 + Math.cos((Math.PI * adam.step) / steps))) / 2;
    adamStep(
      adam,
      gradient.map((slope) => slope / length),
      (i) => pace * (layout.isDirection(i) ? RATES.direction : RATES.scale),
    );
    layout.soften(adam.parameters, Math.min(1, STIFFNESS / stiffness));
  }
  await onCheckpoint?.(checkpointOf(identity, adam));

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
