import { median, quantile } from '../../util/numbers.js';
import { type Background, type Hits, noiseOf } from './background.js';

/** Whether hits are single photons in the dark, which stand out as hot pixels do but are the picture itself. */
export function arePhotons({ outliers, share }: Hits, { blocks, noise }: Background): boolean {
  const sizes = outliers.map(({ excess }) => excess);
  if (quantile(sizes, 0.1) < 0) return false;
  const size = median(sizes);
  const base = median(outliers.map(({ value, excess }) => value - excess));

  // Much of the picture is then rougher than the hits explain, even where the photons are too few to widen the spread.
  const noises = blocks.map((block) => noiseOf(block));
  const spreads = blocks.map(({ spread }) => spread);
  const roughness = quantile(noises, 0.7);
  const isSpiky = roughness > 2.5 * quantile(spreads, 0.7);
  if (roughness > size * Math.max(isSpiky ? 0.15 : 0.25, 1.6 * Math.sqrt(share))) return true;

  // Where it is a photon or two brighter, its noise is as large as the hits.
  const levels = blocks.map(({ level }) => level);
  const brighter = spreads.filter((_, i) => levels[i] > base + size / 3 && levels[i] < base + 4 * size);
  if (brighter.length >= 3) return quantile(brighter, 0.3) > size / 2.5;

  // If it is dark all over, most hits are of one size, and unless they are clipped, a few are of twice that.
  const isBlank = quantile(levels, 0.8) - quantile(levels, 0.2) < 2 * noise;
  const isOneSize = quantile(sizes, 0.7) - quantile(sizes, 0.2) < 2 * noise;
  return isBlank && isOneSize && (share > 0.02 || quantile(sizes, 1) > 1.3 * size);
}
