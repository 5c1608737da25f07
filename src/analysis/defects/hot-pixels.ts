import { isFloat, type Picture, whiteOf } from '../../image/image.js';
import type { HotPixels } from '../../models/defects/kinds.js';
import { median } from '../../util/numbers.js';
import { denseHits } from './dense-hits.js';
import { type Block, type Ground, groundOf, type Hits, noiseOf, type Outlier } from './ground.js';
import { arePhotons } from './photons.js';
import { quantile } from './sampling.js';
import { isInOneColour, sparseHits } from './sparse-hits.js';

/** Noise under this share of the picture's range is no more than a clean photograph has. */
const FAINT_NOISE = 0.014;
/** Most hits are larger than this share of the picture's contrast, and than this many steps of whole numbers. */
const [FAINT_HIT, FEWEST_COUNTS] = [0.12, 16];

/** The noise of the calmer blocks, between the hits. */
function noiseBeneath({ stuckAt }: Hits, { blocks }: Ground): number {
  const isSound = ({ level, spread }: Block, value: number): boolean =>
    Math.abs(value - level) <= 2.5 * spread && !stuckAt?.includes(value);
  const noises = blocks.map((block) => noiseOf(block, (value) => isSound(block, value)));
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
  // Lamps and fireflies far above white say nothing of the picture's range. Salt and pepper spans it.
  const span = ground.brightest - ground.darkest;
  const lit = (share > 0.01 ? 4 : 2) * (quantile(levels, 0.9) - ground.darkest);
  const range = stuckAt ? span : Math.min(span, lit);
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
