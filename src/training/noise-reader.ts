// Fits src/models/noise-reader.ts to pictures whose noise is known.
import { evidenceOf, FEATURES, logLevel } from '../image/noise-evidence.js';
import { OUTPUT_COUNT, OUTPUTS } from '../models/noise-reader.js';
import { clamp, range } from '../util/numbers.js';
import { activations, addGradient, type Perceptron } from '../util/perceptron.js';
import type { Random } from '../util/random.js';
import { adamStep, startAdam } from './adam.js';
import type { NoiseCase } from './noise-cases.js';

/** A case's features, the right outputs, and how much each of those counts. */
export interface Lesson {
  readonly features: readonly number[];
  readonly targets: readonly number[];
  readonly weights: readonly number[];
  /** For a clean picture: the output up to which a level does no visible harm. */
  readonly harmless?: number;
}

/** Taking faint noise out of a clean picture changes little, and missing it in a noisy one loses much. */
const [HARMLESS, LENIENCE] = [3, 0.15];

export function lessonOf({ kind, noisy, levels, gains, tones }: NoiseCase): Lesson | undefined {
  const { sigmas, detail } = evidenceOf(noisy);
  if (!detail) return undefined;
  const { unit, features } = detail;
  const [targets, weights] = [Array(OUTPUT_COUNT).fill(0), Array(OUTPUT_COUNT).fill(0)];
  const teach = (output: number, target: number, weight: number): void => {
    [targets[output], weights[output]] = [target, weight];
  };
  // White noise can be read to a few per cent, and every one of them shows in the result.
  const care = kind === 'white' ? 2 : 1;
  for (const [i, level] of levels.entries())
    teach(
      OUTPUTS.levels + i,
      logLevel(level / unit) - logLevel(sigmas[0] / unit),
      (care * 6) / levels.length,
    );
  if (kind !== 'clean') {
    for (const [tone, gain] of gains.entries())
      teach(OUTPUTS.gains + tone, Math.log(gain), 0.1 + 3 * tones[tone]);
    teach(OUTPUTS.isEven, Number(gains.every((gain) => gain === 1)), 0.3);
  }
  teach(OUTPUTS.isWhite, Number(kind === 'white'), 0.5);
  return {
    features,
    targets,
    weights,
    ...(kind === 'clean' && { harmless: logLevel(HARMLESS) - logLevel(sigmas[0] / unit) }),
  };
}

const SIZES = [FEATURES, 64, 48, OUTPUT_COUNT];
const [BATCH, RATE, DECAY] = [32, 3e-3, 0.05];
/** The loss is linear beyond this error, so that where a picture could be either, one reading wins and not their mean. */
const KNEE = 0.1;
const JITTER = 0.01;

export function fitReader(lessons: readonly Lesson[], steps: number, random: Random): Perceptron {
  const adam = startAdam(
    SIZES.slice(1).flatMap((units, layer) =>
      range(units * (SIZES[layer] + 1)).map(() => (0.7 * random.normal()) / Math.sqrt(SIZES[layer])),
    ),
  );
  while (adam.step < steps) {
    const reader = { sizes: SIZES, weights: Float64Array.from(adam.parameters) };
    const gradient = new Float64Array(adam.parameters.length);
    for (const _ of range(BATCH)) {
      const { features, targets, weights, harmless } = lessons[random.below(lessons.length)];
      const values = activations(
        reader,
        features.map((feature) => feature + random.between(-JITTER, JITTER)),
      );
      const slopes = values[SIZES.length - 1].map(
        (output, i) =>
          weights[i] *
          (harmless !== undefined && output < harmless && output > targets[i] ? LENIENCE : 1) *
          (i >= OUTPUTS.isWhite
            ? 1 / (1 + Math.exp(-output)) - targets[i]
            : clamp((output - targets[i]) / KNEE, -1, 1)),
      );
      addGradient(reader, values, slopes, gradient);
    }
    const rate = RATE * (1 - adam.step / steps);
    adamStep(adam, gradient, () => rate);
    for (let i = 0; i < gradient.length; i++) adam.parameters[i] *= 1 - rate * DECAY;
  }
  return { sizes: SIZES, weights: adam.parameters.map((weight) => Math.round(weight * 1e3) / 1e3) };
}
