// Which levels count as black and white, and whether samples are cut off there.
import type { Planar } from '../../backends/shape.js';
import type { NoiseProfile } from '../../models/noise-profile.js';
import { clamp, ranked, rounded } from '../../util/numbers.js';
import type { BlockSample } from '../blocks.js';
import { meanOf } from './white.js';

/** Data that spans less of 0-255 than this has a scale of its own. */
const LEAST_SPAN = 255 / 4;
/** Data this far from 0, in spans, lies on a pedestal. */
const PEDESTAL = 8;

/** 12-bit data in 16 bits is not a very dark picture with faint noise, and one lamp does not make the rest of a render dark. */
export function rangeOf({ blocks }: BlockSample, sigma: number): Pick<NoiseProfile, 'black' | 'white'> {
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

/** The reader is at home with white noise of about this share of the contrast. */
const PLAIN_SHARE = 3 / 255;

/** Data that is finer than 8 bits may have noise far under a level, and is then read as if magnified. */
export function readingContrast({ data }: Planar, sigma: number, contrast: number): number {
  const step = Math.ceil(data.length / 500) | 1;
  let isWhole = true;
  for (let i = 0; i < data.length; i += step) isWhole &&= Math.abs(data[i] - Math.round(data[i])) < 1e-3;
  return sigma === 0 || (isWhole && contrast <= 255)
    ? contrast
    : clamp(sigma / PLAIN_SHARE, contrast / 4096, contrast);
}

const PROBES = 50_000;
/** A smaller share of samples at one end may be there by chance. */
const PILE = 0.002;

export function clipsOf({ data }: Planar, white: number): NoiseProfile['clips'] {
  const step = Math.ceil(data.length / PROBES) | 1;
  let [low, high, lows, highs] = [data[0], data[0], 0, 0];
  for (let i = 0; i < data.length; i += step) {
    if (data[i] < low) [low, lows] = [data[i], 0];
    if (data[i] > high) [high, highs] = [data[i], 0];
    if (data[i] === low) lows++;
    if (data[i] === high) highs++;
  }
  // Far above white, even a few equal samples are a lamp.
  const least = Math.max(3, (PILE * data.length) / step);
  const [hasLow, hasHigh] = [lows > least, highs > (high > 2 * white ? 3 : least)];
  // So that a 16-bit or float copy of an 8-bit picture has the same.
  const tidy = (level: number): number => rounded(level, 6);
  if (low === high || !(hasLow || hasHigh)) return undefined;
  return { ...(hasLow && { low: tidy(low) }), ...(hasHigh && { high: tidy(high) }) };
}
