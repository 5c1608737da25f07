import { pause } from '../../backends/pause.js';
import type { Picture } from '../../image/image.js';
import { rootMeanSquare } from '../../util/numbers.js';
import { sampleBlocks } from '../blocks.js';
import type { Context } from '../context.js';
import { jpegError } from '../jpeg/seams.js';
import { finestFloor, noiseLevel } from './white.js';

// The white noise that does as much harm as one level of JPEG's error, and as one level of correlated noise. Both were
// fitted on the training pictures, blurred and then put through JPEG and simulated cameras.
const PER_JPEG_ERROR = 1.7;
const PER_BLOTCH = 1.2;
/** Under less white noise than this, blurred texture passes for blotches. */
const FAINT = 0.6;

/**
 * The level of white noise that would harm deblurring as much as a picture's own noise does. JPEG and cameras leave
 * next to nothing at the highest frequencies, where white noise is read, and much at those that deblurring amplifies.
 */
export async function equivalentNoise(picture: Picture, context: Context): Promise<number> {
  const blocks = sampleBlocks(picture);
  await pause(context.signal);
  const white = noiseLevel(blocks);
  const seams = jpegError(picture);
  await pause(context.signal);
  if (seams === 0 && (white < FAINT || finestFloor(blocks) < white)) return white;
  const { kind, levels } = (await (await import('./find.js')).findNoise(picture, context)).noise;
  const blotches = kind === 'correlated' ? rootMeanSquare(levels.map((octaves) => octaves[1])) : 0;
  return Math.max(white, PER_JPEG_ERROR * seams, PER_BLOTCH * blotches);
}
