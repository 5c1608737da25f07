// The pictures that the shipped networks are trained on.
import sharp from 'sharp';
import { expandFolders } from '../../src/cli/inputs.js';
import type { Source } from '../../src/training/patches.js';
import { range } from '../../src/util/numbers.js';

export type Split = 'training' | 'validation';

const HELD_OUT_EVERY = 25;
/** Each picture is taken twice at full size and once smaller. */
const SIZES = [
  { scale: 1, copies: 2 },
  { scale: 0.7, copies: 1 },
];

/** One split of a folder's pictures, in colour, without those under `leastSide`. Validation has whole pictures of its own. */
export async function readCorpus(folder: string, split: Split, leastSide: number): Promise<Source[]> {
  const paths = await expandFolders([folder]);
  const isHeldOut = (index: number): boolean => index % HELD_OUT_EVERY === Math.min(7, paths.length - 1);
  const pictures: Source[] = [];
  for (const path of paths.filter((_, index) => isHeldOut(index) === (split === 'validation'))) {
    const { width: fullWidth } = await sharp(path).metadata();
    for (const { scale, copies } of SIZES) {
      const resized = sharp(path)
        .removeAlpha()
        .toColourspace('srgb')
        .resize(Math.ceil(scale * fullWidth));
      const { data: pixels, info } = await resized.raw().toBuffer({ resolveWithObject: true });
      const { width, height } = info;
      if (Math.min(width, height) < leastSide) continue;
      const data = new Uint8Array(pixels.length);
      for (let plane = 0, i = 0; plane < 3; plane++)
        for (let at = plane; at < pixels.length; at += 3) data[i++] = pixels[at];
      pictures.push(...range(copies).map(() => ({ width, height, planes: 3, data })));
    }
  }
  if (pictures.length > 0) return pictures;
  throw new Error(
    `${folder} has no picture of at least ${leastSide}x${leastSide} left for ${split}; add more pictures, or lower --side`,
  );
}
