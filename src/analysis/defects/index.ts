import type { Picture } from '../../image/image.js';
import type { Defects } from '../../models/defects/kinds.js';
import { findHotPixels } from './hot-pixels.js';
import { findScreen } from './screen.js';
import { findStripes } from './stripes.js';

/** The damage with a structure that a picture has. Nothing in it depends on the scale or offset of the samples. */
export function findDefects(picture: Picture): Defects {
  const screen = findScreen(picture);
  // A screen's smallest dots pass for hot pixels, and its rows of dots for stripes.
  if (screen) return { screen };
  const [hotPixels, stripes] = [findHotPixels(picture), findStripes(picture)];
  return { ...(hotPixels && { hotPixels }), ...(stripes && { stripes }) };
}
