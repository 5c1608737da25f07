// Which levels count as black and white, and whether samples are cut off there.

import type { Planar } from '../../backends/shape.js';
import type { Noise } from '../../models/noise.js';
import { clamp, extremesOf, ranked, rounded } from '../../util/numbers.js';
import type { BlockSample } from '../blocks.js';
import { probesOf } from '../sampling.js';
import { meanOf } from './white.js';

/** Data that spans less of 0-255 than this has a scale of its own. */
const LEAST_SPAN = 255 / 4;
/** Data whose lowest level is this many times its span above 0 lies on a pedestal. */
const PEDESTAL = 8;

/**
 * The levels that count as black and white. 12-bit data in 16 bits is not a very dark picture with faint noise, and one
 * lamp does not make the rest of a render dark.
 */
export function rangeOf({ blocks }: BlockSample, sigma: number): Pick<Noise, 'black' | 'white'> {
  const means = new Float64Array(blocks.map(meanOf));
  const [low, most, peak] = [0, 0.95, 1].map((share) =>
    ranked(means, Math.floor(share * (means.length - 1))),
  );
  const span = peak - low + 6 * sigma;
  if (!(span > 0)) return { white: 255 };
  const black = low > PEDESTAL * span || low < -0.25 * span ? low : 0;
  const [bulk, top] = [most, peak].map((level) => level - black + 3 * sigma);
  const contrast = bulk > 2 * 255 ? bulk : top < LEAST_SPAN ? (top * 255) / LEAST_SPAN : 255;
  // Rounded, so that the type of the samples makes no difference.
  const step = 2 ** (Math.round(Math.log2(contrast)) - 10);
  const [from, to] = [black, black + contrast].map((level) => step * Math.round(level / step));
  return black === 0 ? { white: to } : { black: from, white: to };
}

/** The share of its contrast that a picture can fill. Dim data is given a white well above its brightest level. */
export function filledShareOf({ white, black = 0 }: Pick<Noise, 'black' | 'white'>): number {
  return white - black < 255 ? LEAST_SPAN / 255 : 1;
}

/** The network is most accurate for white noise of about this share of the contrast. */
const BEST_SHARE = 3 / 255;

/**
 * The contrast that the network is told. Data that is finer than 8 bits may have noise far under one level, which a
 * lower contrast magnifies.
 */
export function readingContrast({ data }: Planar, sigma: number, contrast: number): number {
  const isWhole = probesOf(data, 500).every((level) => Math.abs(level - Math.round(level)) < 1e-3);
  return sigma === 0 || (isWhole && contrast <= 255)
    ? contrast
    : clamp(sigma / BEST_SHARE, contrast / 4096, contrast);
}

const PROBES = 50_000;
/** A smaller share of samples at one end may be there by chance. */
const LEAST_CLIPPED = 0.002;

/** The levels at which samples pile up because they were clipped, if there are any. */
export function clipsOf({ data }: Planar, white: number): Noise['clips'] {
  const probes = probesOf(data, PROBES);
  const { low, high } = extremesOf(probes);
  const countOf = (level: number): number =>
    probes.reduce((count, other) => count + Number(other === level), 0);
  // Far above white, even a few equal samples are a lamp.
  const least = Math.max(3, LEAST_CLIPPED * probes.length);
  const hasLow = countOf(low) > least;
  const hasHigh = countOf(high) > (high > 2 * white ? 3 : least);
  // Levels are rounded, so that a 16-bit or float copy of an 8-bit picture gets the same ones.
  const tidy = (level: number): number => rounded(level, 6);
  if (low === high || !(hasLow || hasHigh)) return undefined;
  return { ...(hasLow && { low: tidy(low) }), ...(hasHigh && { high: tidy(high) }) };
}
