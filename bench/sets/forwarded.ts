// Pictures that were compressed, resized and saved again, by real encoders.
import { writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import sharp, { type Sharp } from 'sharp';
import { readImage } from '../../src/node/index.js';
import { encoderOf } from '../../src/node/sharp.js';
import { Random } from '../../src/util/random.js';
import { noisyBytes } from '../data.js';

const EACH = 8;

interface Forwarded {
  readonly extension: string;
  readonly file: Sharp;
  /** Present where the size has changed. */
  readonly truth?: Sharp;
}

type History = (path: string, size: { width: number; height: number }, random: Random) => Promise<Forwarded>;

const jpeg = (picture: Sharp, low: number, high: number, random: Random): Sharp =>
  picture.jpeg({ quality: low + random.below(high - low + 1), chromaSubsampling: '4:2:0' });
const reopened = async (picture: Sharp): Promise<Sharp> => sharp(await picture.toBuffer());
// Without the last setting, the decoder would do part of the shrinking.
const resized = (picture: Sharp, width: number, height: number): Sharp =>
  picture.resize(Math.round(width), Math.round(height), {
    kernel: 'cubic',
    fit: 'fill',
    fastShrinkOnLoad: false,
  });

/** A coarse JPEG of a range of qualities, then a change that the truth gets too, and then a fine JPEG. */
async function savedAgain(
  path: string,
  [low, high]: number[],
  random: Random,
  change?: (picture: Sharp) => Sharp,
): Promise<Forwarded> {
  const first = await reopened(jpeg(sharp(path), low, high, random));
  return {
    extension: 'jpg',
    file: jpeg(change?.(first) ?? first, 78, 92, random),
    truth: change?.(sharp(path)),
  };
}

export const HISTORIES: Record<string, { readonly label: string; readonly make: History }> = {
  again: {
    label: 'JPEG 18-35, then JPEG 78-92',
    make: (path, _, random) => savedAgain(path, [18, 35], random),
  },
  cropped: {
    label: 'the same, cropped between',
    make(path, { width, height }, random) {
      const left = 1 + random.below(7);
      const top = 1 + random.below(7);
      return savedAgain(path, [18, 35], random, (picture) =>
        picture.extract({ left, top, width: width - left, height: height - top }),
      );
    },
  },
  shrunk: {
    label: 'JPEG 15-29, shrunk to 0.7-0.9, JPEG 78-92',
    make(path, { width, height }, random) {
      const scale = random.between(0.7, 0.9);
      return savedAgain(path, [15, 29], random, (picture) => resized(picture, scale * width, scale * height));
    },
  },
  enlarged: {
    label: 'shrunk 1.25-1.8 times, JPEG 25-49, enlarged again',
    async make(path, { width, height }, random) {
      const factor = random.between(1.25, 1.8);
      const small = await reopened(
        jpeg(resized(sharp(path), width / factor, height / factor), 25, 49, random),
      );
      return { extension: 'png', file: resized(small, width, height).png() };
    },
  },
  webp: {
    label: 'WebP 8-29',
    make: async (path, _, random) => ({
      extension: 'webp',
      file: sharp(path).webp({ quality: 8 + random.below(22) }),
    }),
  },
  grainy: {
    label: 'noise of 12-25 levels, then JPEG 35-59',
    async make(path, _, random) {
      const noisy = noisyBytes(await readImage(path), random.between(12, 25), random.below(2 ** 30));
      return { extension: 'jpg', file: jpeg(await encoderOf(noisy), 35, 59, random) };
    },
  },
};

/** The histories take the `scenes` in turn. */
export async function makeForwarded(scenes: readonly string[], folder: string): Promise<void> {
  const random = new Random(1);
  const histories = Object.entries(HISTORIES);
  for (const [index, path] of scenes.slice(0, EACH * histories.length).entries()) {
    const [name, { make }] = histories[index % histories.length];
    const { extension, file, truth } = await make(path, await sharp(path).metadata(), random);
    const stem = join(folder, `${name}_${basename(path, '.png')}`);
    writeFileSync(`${stem}.${extension}`, await file.toBuffer());
    await truth?.toFile(`${stem}_truth.png`);
  }
}
