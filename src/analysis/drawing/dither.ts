// A dither's dots look like impulses one by one. But impulses fall independently, which makes white noise, and a dither
// spaces its dots so that they cancel at low frequencies. That still shows after a slight blur or a JPEG.
import { colourCount, type Picture } from '../../image/image.js';
import { quantile } from '../../util/numbers.js';
import { haarLevels } from '../noise/haar-levels.js';
import { squaresOf } from '../sampling.js';

const SIDE = 16;
const BLOCKS = 200;
const FEWEST_BLOCKS = 16;
/** The scene adds to the coarse octaves, so the blocks are ranked, and one with this share below it is taken. */
const PLAINER = 0.25;
/** For white noise, that block has a ratio of 0.8 or more between a coarse octave and the finest. */
const BLUE = 0.68;

/** Whether the plainer blocks have much less in a coarse octave than in the finest. */
export function hasBlueNoise(picture: Picture): boolean {
  const { width, channels, data } = picture;
  const green = colourCount(picture) >> 1;
  const blocks = squaresOf(picture, SIDE, BLOCKS)
    .map(({ left, top }) =>
      Float32Array.from(
        { length: SIDE * SIDE },
        (_, i) => data[((top + Math.floor(i / SIDE)) * width + left + (i % SIDE)) * channels + green],
      ),
    )
    .map((block) => haarLevels(block, SIDE, 3))
    .filter(([finest]) => finest > 0);
  const ratioAt = (octave: number): number =>
    quantile(
      blocks.map((levels) => levels[octave] / levels[0]),
      PLAINER,
    );
  return blocks.length >= FEWEST_BLOCKS && Math.min(ratioAt(1), ratioAt(2)) < BLUE;
}
