// Tells drawings from photographs by exact facts. What looks like damage in a drawing is meant.

import { pause } from '../../backends/pause.js';
import type { Picture } from '../../image/image.js';
import { classifyBlocks } from './block-classes.js';
import { fadesFromBlack, hasPalette } from './palettes.js';

/** Of the blocks that are not bare background, this share may be grainy in a drawing, where its lines crowd. */
const MOST_GRAIN = 0.15;
/**
 * Soft shapes are a shadow or a feathered mask if this much of the picture is background, and else a blurred
 * photograph.
 */
const LEAST_BACKGROUND = 0.2;

/**
 * How much of a picture is a drawing: a page, a chart, a mask, a gradient or a dither. It is `part` for a screenshot or
 * a page with a photograph in it. JPEG makes flat and repeating blocks of its own, so in a JPEG only marks on a
 * background count.
 */
export async function drawnShareOf(
  picture: Picture,
  isJpeg: boolean,
  signal?: AbortSignal,
): Promise<'all' | 'part' | 'none'> {
  if (!isJpeg && (await hasPalette(picture, signal))) return 'all';
  // A few blocks settle it for most photographs.
  if (classifyBlocks(picture, 64).grainy > 0.8) return 'none';
  await pause(signal);
  const { background, ramp, repeating, soft, marked, patchy, grainy, hasGrainyArea } = classifyBlocks(
    picture,
    1000,
  );
  const content = ramp + repeating + soft + marked + patchy + grainy;
  if (content === 0 || (marked > 0 && fadesFromBlack(picture))) return 'none';
  const hasBackground = background >= LEAST_BACKGROUND || marked > soft + patchy;
  const photographic = isJpeg ? content - marked : grainy + (hasBackground ? 0 : soft + patchy);
  if (photographic <= MOST_GRAIN * content) return hasGrainyArea ? 'part' : 'all';
  return marked > content / 2 ? 'part' : 'none';
}
