// Fits src/models/noise-reader.ts to pictures whose noise is known.
import { evidenceOf, FEATURES, logLevel } from '../image/noise-evidence.js';
import { OCTAVES } from '../image/noise-profile.js';
import { OUTPUT_COUNT, OUTPUTS, type Reader } from '../models/noise-reader.js';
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
  /** For a clean picture: the output up to which each level does no visible harm. */
  readonly harmless?: readonly number[];
}

/** In a clean picture, a reading under these levels changes little, and one over them wipes texture out. */
const HARMLESS = [2.5, 4, 6, 8];
const [LENIENCE, SEVERITY] = [0.1, 3];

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
    ...(kind === 'clean' && {
      harmless: levels.map((_, i) => logLevel(HARMLESS[i % OCTAVES]) - logLevel(sigmas[0] / unit)),
    }),
  };
}

const SIZES = [FEATURES, 40, 28, OUTPUT_COUNT];
const [BATCH, RATE, DECAY] = [32, 3e-3, 0.05];
/** The loss is linear beyond this error, so that where a picture could be either, one reading wins and not their mean. */
const KNEE = 0.1;
const JITTER = 0.01;

function fitMember(lessons: readonly Lesson[], steps: number, random: Random): Perceptron {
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
          (harmless?.[i] === undefined || output < targets[i]
            ? 1
            : output < harmless[i]
              ? LENIENCE
              : SEVERITY) *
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
  return { sizes: SIZES, weights: adam.parameters };
}

const MEMBERS = 4;
const UNIT = 1 / 200;

export function fitReader(lessons: readonly Lesson[], steps: number, random: Random): Reader {
  const members = range(MEMBERS).map(() =>
    Array.from(fitMember(lessons, steps, random).weights, (weight) => Math.round(weight / UNIT)),
  );
  return { sizes: SIZES, unit: UNIT, members };
}
