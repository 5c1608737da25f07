import { pause } from '../../backends/pause.js';
import type { Picture } from '../../image/image.js';
import type { Defects } from '../../models/defects/kinds.js';
import { findHotPixels } from './hot-pixels.js';
import { findScreen } from './screen.js';
import { findStripes } from './stripes.js';

/** The damage with a structure that a picture has. */
export async function findDefects(picture: Picture, signal?: AbortSignal): Promise<Defects> {
  const screen = await findScreen(picture, signal);
  // A screen's smallest dots pass for hot pixels, and its rows of dots for stripes.
  if (screen) return { screen };
  await pause(signal);
  const hotPixels = findHotPixels(picture);
  const stripes = await findStripes(picture, signal);
  return { ...(hotPixels && { hotPixels }), ...(stripes && { stripes }) };
}
