import { isFloat, type Picture, whiteOf } from '../../image/image.js';
import type { HotPixels } from '../../models/defects/kinds.js';
import { median, quantile } from '../../util/numbers.js';
import { type Background, type Block, backgroundOf, type Hits, noiseOf, type Outlier } from './background.js';
import { denseHits } from './dense-hits.js';
import { arePhotons } from './photons.js';
import { isInOneColour, sparseHits } from './sparse-hits.js';

/** Noise under this share of the picture's range is no more than a clean photograph has. */
const FAINT_NOISE = 0.014;
/** The median hit must be larger than this share of the picture's contrast. */
const FAINT_HIT = 0.12;
/** In a picture of integers, it must also be larger than this many steps. */
const FEWEST_COUNTS = 16;

/** The noise of the smoother blocks, between the hits. */
function noiseBeneath({ stuckAt }: Hits, { blocks }: Background): number {
  const isInlier = ({ level, spread }: Block, value: number): boolean =>
    Math.abs(value - level) <= 2.5 * spread && !stuckAt?.includes(value);
  const noises = blocks.map((block) => noiseOf(block, (value) => isInlier(block, value)));
  return quantile(noises, 0.2);
}

export function findHotPixels(picture: Picture): HotPixels | undefined {
  const background = backgroundOf(picture);
  if (!background) return undefined;
  const hits = denseHits(background) ?? sparseHits(picture, background);
  if (!hits || arePhotons(hits, background)) return undefined;
  const { outliers, share, stuckAt, hasBothSides = false } = hits;
  const scale = 255 / whiteOf(picture.data);
  const noise = noiseBeneath(hits, background);
  const sizes = outliers.map(({ excess }) => Math.abs(excess));
  const levels = background.blocks.map(({ level }) => level);
  // Lamps and fireflies far above white say nothing of the picture's range. Salt and pepper spans it.
  const span = background.brightest - background.darkest;
  const lit = (share > 0.01 ? 4 : 2) * (quantile(levels, 0.9) - background.darkest);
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
    threshold: scale * (stuckAt ? background.noise : Math.max(2 * noise, 0.4 * quantile(sizes, 0.1))),
    ...(stuckAt && { stuckAt: stuckAt.map((level) => scale * level) }),
  };
}
