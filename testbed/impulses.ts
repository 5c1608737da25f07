import { copyImage, type Picture, type PixelData, whiteOf } from '../src/image/image.js';
import { Random } from '../src/util/random.js';

/** A copy in which a share of the samples is black or white. */
export function withImpulses<Data extends PixelData>(
  image: Picture<Data>,
  share: number,
  seed: number,
): Picture<Data> {
  const random = new Random(seed);
  const copy = copyImage(image);
  for (let i = 0; i < copy.data.length; i++)
    if (random.uniform() < share) copy.data[i] = whiteOf(copy.data) * random.below(2);
  return copy;
}
