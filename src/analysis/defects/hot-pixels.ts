import type { HotPixels } from '../../image/defects.js';
import { isFloat, type Picture, whiteOf } from '../../image/image.js';
import { median, rootMeanSquare } from '../../util/numbers.js';
import { denseHits } from './dense-hits.js';
import { type Block, type Ground, groundOf, type Hits, type Outlier, SIDE } from './ground.js';
import { quantile } from './sampling.js';
import { isInOneColour, sparseHits } from './sparse-hits.js';

/** Noise under this share of the picture's range is no more than a clean photograph has. */
const FAINT_NOISE = 0.014;
/** Most hits are larger than this share of the picture's contrast, and than this many steps of whole numbers. */
const [FAINT_HIT, FEWEST_COUNTS] = [0.12, 16];

/**
 * Single photons in the dark stand out as hot pixels do. But where the picture is brighter, its noise is as large
 * as they are; and if it is dark all over, most are of one size and a few of twice that.
 */
function arePhotons({ outliers, share }: Hits, { blocks, noise }: Ground): boolean {
  const sizes = outliers.map(({ excess }) => excess);
  if (quantile(sizes, 0.1) < 0) return false;
  const [size, base] = [median(sizes), median(outliers.map(({ value, excess }) => value - excess))];
  const roughness = blocks.map((block) => noiseOf(block, () => true));
  if (quantile(roughness, 0.7) > size * Math.max(0.25, 2 * Math.sqrt(share))) return true;
  const brighter = blocks.filter(({ level }) => level > base + size / 3 && level < base + 4 * size);
  const spreads = brighter.map(({ spread }) => spread);
  if (brighter.length >= 3) return quantile(spreads, 0.3) > size / 2.5;
  const levels = blocks.map(({ level }) => level);
  const isBlank = quantile(levels, 0.8) - quantile(levels, 0.2) < 2 * noise;
  const isOneSize = quantile(sizes, 0.7) - quantile(sizes, 0.2) < 2 * noise;
  return isBlank && isOneSize && (share > 0.02 || quantile(sizes, 1) > 1.3 * size);
}

/** The noise of a block, from those of its 2x2 cells whose samples all count. Slopes add nothing to it. */
function noiseOf({ samples }: Block, counts: (value: number) => boolean): number {
  const twists: number[] = [];
  for (let i = 0; i < samples.length - SIDE; i++) {
    const cell = [samples[i], samples[i + 1], samples[i + SIDE], samples[i + SIDE + 1]];
    if (i % SIDE < SIDE - 1 && cell.every(counts)) twists.push((cell[0] - cell[1] - cell[2] + cell[3]) / 2);
  }
  return rootMeanSquare(twists) || 0;
}

/** The noise of the calmer blocks, between the hits. */
function noiseBeneath({ stuckAt }: Hits, { blocks }: Ground): number {
  const noises = blocks.map((block) =>
    noiseOf(
      block,
      (value) => Math.abs(value - block.level) <= 2.5 * block.spread && !stuckAt?.includes(value),
    ),
  );
  return quantile(noises, 0.2);
}

export function findHotPixels(picture: Picture): HotPixels | undefined {
  const ground = groundOf(picture);
  if (!ground) return undefined;
  const hits = denseHits(ground) ?? sparseHits(picture, ground);
  if (!hits || arePhotons(hits, ground)) return undefined;
  const { outliers, share, stuckAt, hasBothSides = false } = hits;
  const [scale, noise] = [255 / whiteOf(picture.data), noiseBeneath(hits, ground)];
  const sizes = outliers.map(({ excess }) => Math.abs(excess));
  const levels = ground.blocks.map(({ level }) => level);
  // Lamps and fireflies far above white say nothing of the picture's range. Impulses by the thousand span it.
  const span = ground.brightest - ground.darkest;
  const range = share > 0.01 ? span : Math.min(span, 2 * (quantile(levels, 0.9) - ground.darkest));
  // The odd pixels of a small palette or of JPEG stand out only because all around them is flat.
  const contrast = quantile(levels, 0.9) - quantile(levels, 0.1);
  if (median(sizes) < Math.max(FAINT_HIT * contrast, isFloat(picture.data) ? 0 : FEWEST_COUNTS))
    return undefined;
  const shareOf = (holds: (outlier: Outlier) => boolean): number =>
    outliers.filter(holds).length / outliers.length;
  return {
    share,
    onNoise: noise > FAINT_NOISE * range * (stuckAt ? 1 : 1 + 2 * share),
    bright: hasBothSides || shareOf(({ excess }) => excess > 0) > 0.01,
    dark: hasBothSides || shareOf(({ excess }) => excess < 0) > 0.01,
    // Where hits are dense, two fall on one pixel by chance.
    inOneColour:
      shareOf(({ at, excess }) => isInOneColour(picture, at, excess)) > Math.max(0.25, 0.85 - 2.5 * share),
    threshold: scale * (stuckAt ? ground.noise : Math.max(2 * noise, 0.4 * quantile(sizes, 0.1))),
    ...(stuckAt && { stuckAt: stuckAt.map((level) => scale * level) }),
  };
}
