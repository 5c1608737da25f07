import { clamp, mean, range, total } from '../util/numbers.js';
import type { Rule } from '../util/rules.js';

/** Noise is measured in this many octaves. */
export const OCTAVES = 4;
/** And at this many brightnesses, evenly spaced from black to white. */
export const TONES = 5;
const KINDS = ['none', 'white', 'correlated', 'impulse'] as const;

/** What noise a picture has. Levels are on the 0-255 scale. */
export interface NoiseProfile {
  /** `correlated` is a camera's kind: demosaicing, noise reduction and JPEG have made it blotchy. */
  readonly kind: (typeof KINDS)[number];
  /**
   * Standard deviations in brightness and, for colour, in red against blue and in green against both. Each has
   * four octaves, from the finest. These are orthonormal, so white noise has its sigma in all of them.
   */
  readonly levels: readonly (readonly number[])[];
  /** How many times stronger the noise is at five tones, from black to `white`. */
  readonly gains: readonly number[];
  /** 255, unless the picture keeps to a small part of its range or goes far beyond it. */
  readonly white: number;
}

export function whiteProfile(sigmas: readonly number[], white: number = 255): NoiseProfile {
  const levels = sigmas.map((sigma) => Array(OCTAVES).fill(sigma));
  return { kind: sigmas.some(Boolean) ? 'white' : 'none', levels, gains: Array(TONES).fill(1), white };
}

/** The deviation of one sample. Each octave holds three quarters of the frequencies that are left. */
export function sigmaOf({ levels }: NoiseProfile): number {
  const share = (octave: number): number => (octave < OCTAVES - 1 ? 0.75 : 1) / 4 ** octave;
  return Math.sqrt(
    mean(levels.map((plane) => total(plane.map((level, octave) => share(octave) * level ** 2)))),
  );
}

/** How much each tone counts at a brightness from 0 to 1. */
export function toneWeight(tone: number, brightness: number): number {
  return Math.max(0, 1 - Math.abs(clamp(brightness, 0, 1) * (TONES - 1) - tone));
}

export function gainAt(gains: readonly number[], brightness: number): number {
  return Math.exp(total(range(TONES).map((tone) => toneWeight(tone, brightness) * Math.log(gains[tone]))));
}

const within = (list: unknown, count: number, low: number, high: number): boolean =>
  Array.isArray(list) &&
  list.length === count &&
  list.every((value) => Number.isFinite(value) && value >= low && value <= high);

export const PROFILE_RULE: Rule = {
  expects: "the noise from analyseNoise or from an earlier call's report",
  accepts(value) {
    const { kind, levels, gains, white } = (value ?? {}) as NoiseProfile;
    const planes = Array.isArray(levels) && [1, 3].includes(levels.length);
    const hasLevels = planes && levels.every((plane) => within(plane, OCTAVES, 0, 1e12));
    return (
      KINDS.includes(kind) && hasLevels && within(gains, TONES, 0.01, 100) && within([white], 1, 1e-6, 1e15)
    );
  },
};
