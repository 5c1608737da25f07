// All that is measured of a picture but its blur. Exact facts settle some damage, and the rest is left to the decision.
import { pause } from '../backends/pause.js';
import { isGreyInColour } from '../image/channels.js';
import { colourCount, type Picture } from '../image/image.js';
import { BLOCK, type JpegCoding } from '../image/jpeg-coding.js';
import { tintOf, withoutTint } from '../image/tint.js';
import { whiteNoise, withoutNoise } from '../models/noise.js';
import type { Context } from './context.js';
import type { Damage } from './damage.js';
import { findDefects } from './defects/index.js';
import { isEightBit, isTwoLevel } from './drawing/colours.js';
import { hasBlueNoise } from './drawing/dither.js';
import { drawnShareOf } from './drawing/index.js';
import { findSpecks } from './drawing/specks.js';
import { hasImpulses } from './impulses.js';
import { type EarlierJpeg, findEarlierJpeg } from './jpeg/earlier.js';
import { findJpeg } from './jpeg/find.js';
import { findNoise, type NoiseEvidence } from './noise/find.js';

export interface Evidence {
  /** A picture in one tint is given as grey. */
  readonly picture: Picture;
  /** What is undone in any case, such as specks and defects. */
  readonly settled: Damage;
  /** It is absent where there is nothing left to decide. */
  readonly open?: NoiseEvidence & {
    readonly jpeg?: JpegCoding;
    readonly earlier?: EarlierJpeg;
    readonly isEightBit: boolean;
  };
}

/** A grey picture stays grey. */
function inColoursOf(picture: Picture, coding: JpegCoding): JpegCoding {
  if (colourCount(picture) === 3 && !isGreyInColour(picture)) return coding;
  return {
    ...coding,
    tables: coding.tables.slice(0, 1),
    subsampling: [1, 1],
    left: coding.left % BLOCK,
    top: coding.top % BLOCK,
  };
}

/** The picture's last JPEG coding, if its pixels bear one out. `likely` is tried first. */
export function codingOf(
  picture: Picture,
  likely: JpegCoding | undefined = picture.metadata?.jpeg,
): JpegCoding | undefined {
  const found = findJpeg({ ...picture, metadata: { jpeg: likely } });
  return found && inColoursOf(picture, found);
}

function earlierIn(picture: Picture, latest: JpegCoding | undefined): EarlierJpeg | undefined {
  const found = findEarlierJpeg(picture, latest);
  return found && { ...found, coding: inColoursOf(picture, found.coding) };
}

/** Where specks are denser than this, few lie apart, and a drawing with more than two colours has impulses. */
const MOST_SPECKS = 0.05;
/** Hot pixels that are denser than this may be the dots of a dither. */
const DENSE_HITS = 0.01;

/** With `mayBeImpulses`, impulses on a picture that has no other noise are a kind of their own. */
export async function gatherEvidence(
  picture: Picture,
  mayBeImpulses: boolean,
  context: Context,
): Promise<Evidence> {
  const { signal } = context;
  const none = whiteNoise(Array(colourCount(picture)).fill(0));
  await pause(signal);
  const hasTwoColours = await isTwoLevel(picture, signal);
  const tint = hasTwoColours ? undefined : tintOf(picture);
  const plain = tint ? withoutTint(picture, tint) : picture;
  const coding = hasTwoColours ? undefined : codingOf(plain);
  await pause(signal);
  const share = hasTwoColours ? 'all' : await drawnShareOf(plain, coding !== undefined, signal);
  await pause(signal);
  let drawn = share === 'none' ? undefined : share;
  if (drawn === 'all' && !coding) {
    const specks = (await findSpecks(picture, signal))?.share;
    if (specks === undefined || specks < MOST_SPECKS || hasTwoColours)
      return { picture, settled: { noise: none, specks: specks || undefined, drawn } };
    drawn = undefined;
  }

  const defects = drawn ? {} : await findDefects(plain, signal);
  const { hotPixels, stripes, screen } = defects;
  const impulses: Evidence = { picture, settled: { noise: { ...none, kind: 'impulse' } } };
  await pause(signal);
  const hasOutliers =
    mayBeImpulses && !drawn && !screen && !stripes && !hotPixels?.onNoise && hasImpulses(picture);
  const looksHit = hasOutliers || (!stripes && (hotPixels?.share ?? 0) > DENSE_HITS);
  if (looksHit && hasBlueNoise(picture)) return { picture, settled: { noise: none, drawn: 'all' } };
  if (hasOutliers && hotPixels) return impulses;
  // The filter that removes a screen removes JPEG's error too.
  const jpeg = screen ? undefined : coding;
  await pause(signal);
  const read = await findNoise(plain, context, defects, jpeg);
  const { noise } = read;
  // Impulses may be too many to pass for hot pixels. So may the specks of a few photons, or of clipped blotches.
  if (hasOutliers && !noise.photons && !(noise.kind === 'correlated' && noise.clips?.high === undefined))
    return impulses;
  // White noise would not have outlasted a compression, and hides any that came before it.
  const earlier = screen || noise.kind === 'white' ? undefined : earlierIn(plain, jpeg);
  return {
    picture: plain,
    settled: { noise: withoutNoise(noise), ...defects, tint, drawn },
    open: {
      ...read,
      noise: drawn === 'all' ? withoutNoise(noise) : noise,
      jpeg,
      earlier,
      isEightBit: isEightBit(picture),
    },
  };
}
