import type { Box, Grid } from '../backends/shape.js';
import { clamp, mean, range, total } from '../util/numbers.js';

/** Noise is measured in this many octaves. */
export const OCTAVES = 4;
/** Its strength is measured at this many brightnesses, evenly spaced from black to white. */
export const TONES = 5;
export const NOISE_KINDS = ['none', 'white', 'correlated', 'impulse'] as const;

/** Noise whose variance is `gain` × (level − `offset`) ^ `power`. The power is 1 for counted light, and nearer 2 in a render. */
export interface Photons {
  readonly gain: number;
  readonly offset: number;
  readonly power: number;
  /** The picture's lowest level. Samples below it have its noise. */
  readonly darkest: number;
}

/** How many times stronger the noise is from place to place. It applies to pictures of this size alone. */
export interface NoiseMap extends Grid {
  /** The part of the picture that `gains` divides into even cells. */
  readonly box: Box;
  /** Row after row. */
  readonly gains: readonly (readonly number[])[];
}

/** A picture's noise: its spectrum, and how it varies with brightness and place. Levels are on the 0-255 scale. */
export interface Noise {
  /** `correlated` is a camera's kind: demosaicing, noise reduction and JPEG have made it blotchy. */
  readonly kind: (typeof NOISE_KINDS)[number];
  /**
   * Standard deviations in brightness and, for colour, in red against blue and in green against both. Each has
   * four octaves, from the finest. These are orthonormal, so white noise has its sigma in all of them.
   */
  readonly levels: readonly (readonly number[])[];
  /** How many times stronger the noise is at five tones, from black to `white`. */
  readonly gains: readonly number[];
  /** 255, unless the picture keeps to a small part of its range or goes far beyond it. */
  readonly white: number;
  /** The level of the first tone, where the data lies far from 0. */
  readonly black?: number;
  /** The levels at which samples were cut off, where many were. */
  readonly clips?: { readonly low?: number; readonly high?: number };
  /** Where noise grows with the light. It then takes the place of `gains`. */
  readonly photons?: Photons;
  /** Where noise differs from place to place. */
  readonly map?: NoiseMap;
}

export function whiteNoise(sigmas: readonly number[], white: number = 255): Noise {
  const levels = sigmas.map((sigma) => Array(OCTAVES).fill(sigma));
  return { kind: sigmas.some(Boolean) ? 'white' : 'none', levels, gains: Array(TONES).fill(1), white };
}

/** No noise, on the same range of levels. */
export function withoutNoise({ levels, white, black, clips }: Noise): Noise {
  return {
    ...whiteNoise(
      levels.map(() => 0),
      white,
    ),
    ...(black !== undefined && { black }),
    ...(clips && { clips }),
  };
}

/** How many times its usual level the noise is where it is strongest. A tone's gain counts for at most `cap`. */
export function largestGain({ gains, map }: Noise, cap: number = Number.POSITIVE_INFINITY): number {
  return Math.min(cap, Math.max(1, ...gains)) * Math.max(1, ...(map?.gains.flat() ?? []));
}

/** The deviation of one sample. Each octave holds three quarters of the frequencies that are left. */
export function sigmaOf({ levels }: Pick<Noise, 'levels'>): number {
  const share = (octave: number): number => (octave < OCTAVES - 1 ? 0.75 : 1) / 4 ** octave;
  return Math.sqrt(
    mean(levels.map((plane) => total(plane.map((level, octave) => share(octave) * level ** 2)))),
  );
}

/** A tone's weight in the linear interpolation at a brightness from 0 to 1. */
export function toneWeight(tone: number, brightness: number): number {
  return Math.max(0, 1 - Math.abs(clamp(brightness, 0, 1) * (TONES - 1) - tone));
}

export function gainAt(gains: readonly number[], brightness: number): number {
  return Math.exp(total(range(TONES).map((tone) => toneWeight(tone, brightness) * Math.log(gains[tone]))));
}

export function varianceAt({ gain, offset, power, darkest }: Photons, level: number): number {
  return gain * (Math.max(level, darkest) - offset) ** power;
}

/** The map's gain at a pixel, by bilinear interpolation between the centres of its cells. */
export function placeGainAt({ box, gains }: NoiseMap, x: number, y: number): number {
  const between = (share: number, count: number, at: (index: number) => number): number => {
    const place = clamp(share * count - 0.5, 0, count - 1);
    const before = Math.floor(place);
    return at(before) + (place - before) * (at(Math.ceil(place)) - at(before));
  };
  return between((y - box.top) / box.height, gains.length, (row) =>
    between((x - box.left) / box.width, gains[row].length, (column) => gains[row][column]),
  );
}

/** The range of levels from black to white. */
export const contrastOf = ({ white, black = 0 }: Pick<Noise, 'white' | 'black'>): number => white - black;
