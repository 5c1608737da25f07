// All that `denoise` finds out about a picture.
import { isGreyInColour } from '../image/channels.js';
import { colourCount, type Picture } from '../image/image.js';
import { BLOCK, type JpegCoding } from '../image/jpeg-coding.js';
import { type NoiseProfile, whiteProfile } from '../models/noise-profile.js';
import { findDefects } from './defects/index.js';
import { hasImpulses } from './impulses.js';
import { findJpeg } from './jpeg/find.js';
import { findNoise } from './noise/find.js';

/** The picture's JPEG coding, if its pixels bear one out. `likely` is tried first. A grey picture stays grey. */
export function codingOf(
  picture: Picture,
  likely: JpegCoding | undefined = picture.metadata?.jpeg,
): JpegCoding | undefined {
  const found = findJpeg({ ...picture, metadata: { jpeg: likely } });
  if (!found || (colourCount(picture) === 3 && !isGreyInColour(picture))) return found;
  return {
    ...found,
    tables: found.tables.slice(0, 1),
    subsampling: [1, 1],
    left: found.left % BLOCK,
    top: found.top % BLOCK,
  };
}

/** With `mayBeImpulses`, impulses on a picture that has no other noise are a kind of their own. */
export async function findDamage(
  picture: Picture,
  mayBeImpulses: boolean,
  threads?: number,
): Promise<NoiseProfile> {
  const defects = findDefects(picture);
  const { hotPixels, stripes, screen } = defects;
  const impulses: NoiseProfile = { ...whiteProfile(Array(colourCount(picture)).fill(0)), kind: 'impulse' };
  const isSpeckled = mayBeImpulses && !screen && !stripes && !hotPixels?.onNoise && hasImpulses(picture);
  if (isSpeckled && hotPixels) return impulses;
  // Taking out a screen takes JPEG's error with it.
  const jpeg = screen ? undefined : codingOf(picture);
  const noise = await findNoise(picture, threads, defects, jpeg);
  // Impulses may be too many to pass for hot pixels. So may the specks of a few photons, or of clipped blotches.
  if (isSpeckled && !noise.photons && !(noise.kind === 'correlated' && noise.clips?.high === undefined))
    return impulses;
  return { ...noise, ...defects, ...(jpeg && { jpeg }) };
}
