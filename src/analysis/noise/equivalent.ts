import type { Picture } from '../../image/image.js';
import { rootMeanSquare } from '../../util/numbers.js';
import { sampleBlocks } from '../blocks.js';
import { jpegError } from '../jpeg/seams.js';
import { finestFloor, noiseLevel } from './white.js';

// Fitted on the training pictures, blurred and then put through JPEG and simulated cameras.
const [PER_JPEG_ERROR, PER_BLOTCH] = [1.7, 1.2];
/** Under less white noise than this, blurred texture passes for blotches. */
const FAINT = 0.6;

/**
 * The level of white noise that would harm deblurring as much as a picture's own noise does. JPEG and cameras leave
 * next to nothing at the highest frequencies, where white noise is read, and much at those that deblurring amplifies.
 */
export async function equivalentNoise(picture: Picture, threads?: number): Promise<number> {
  const blocks = sampleBlocks(picture);
  const [white, seams] = [noiseLevel(blocks), jpegError(picture)];
  if (seams === 0 && (white < FAINT || finestFloor(blocks) < white)) return white;
  const { kind, levels } = await (await import('./find.js')).findNoise(picture, threads);
  const blotches = kind === 'correlated' ? rootMeanSquare(levels.map((octaves) => octaves[1])) : 0;
  return Math.max(white, PER_JPEG_ERROR * seams, PER_BLOTCH * blotches);
}
