// How sharp a picture's sharpest part is. It is all that the decision needs to send a sharp picture on with no search.
import type { Picture } from '../../image/image.js';
import type { Context } from '../context.js';
import { type Features, logRatio } from '../decision/features.js';
import { frameOf, type Luminance } from './frame.js';
import { mostDetailedBox } from './region.js';

const SIDE = 400;
const AMPLE_SIDE = 256;
/** A step, and one that is about four pixels long, in each of four directions. */
const DIRECTIONS = [
  [1, 0, 4],
  [0, 1, 4],
  [1, 1, 3],
  [-1, 1, 3],
];

/**
 * For each direction, how much of their rise over four pixels the strongest edges make in one. It is 1 for perfect steps
 * and 0.25 for ramps. The sixth power lets a small sharp subject outweigh a soft background.
 */
function sharpnessesOf({ levels: { width, height, data }, invalid }: Luminance): number[] {
  return DIRECTIONS.map(([dx, dy, count]) => {
    const step = dy * width + dx;
    let near = 0;
    let far = 0;
    for (let y = 0; y < height - 4; y++) {
      for (let at = y * width + 3, end = at + width - 7; at < end; at++) {
        if (invalid.data[at] + invalid.data[at + count * step] > 0) continue;
        const short = (data[at + 2 * step] - data[at + step]) ** 2;
        const long = (data[at + count * step] - data[at]) ** 2;
        near += short * short * short;
        far += long * long * long;
      }
    }
    // A diagonal step is longer, so the same edge makes more of its rise in one.
    return (count / 4) ** 0.5 * (far > 0 ? near / far : 1) ** (1 / 6);
  });
}

/** Noise passes for sharp edges, so they are measured at half the size too. `sigma` is the noise in levels. */
export async function sharpnessFeatures(
  picture: Picture,
  sigma: number,
  context: Context,
): Promise<Features> {
  const frame = await frameOf(
    picture,
    await mostDetailedBox(picture, SIDE, context),
    'linear',
    context.signal,
  );
  const [full, half] = [1, 0.5].map((scale) => sharpnessesOf(frame.view({ scale })));
  const least = logRatio(Math.min(...full), 0.45, 0.7);
  const noise = Math.max(0, logRatio(sigma * frame.gain, 3));
  return {
    least: 4 * least,
    most: 4 * logRatio(Math.max(...full), 0.5, 0.7),
    halved: 4 * logRatio(Math.min(...half), 0.5, 0.7),
    noise,
    leastUnderNoise: 4 * least * noise,
    // In a small picture a kernel can fit the few edges by chance.
    smallness: Math.max(0, logRatio(AMPLE_SIDE ** 2, picture.width * picture.height)),
  };
}
