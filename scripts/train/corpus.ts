import sharp from 'sharp';
import type { Planar } from '../../src/backends/shape.js';
import { expandFolders } from '../../src/cli/inputs.js';
import { toPlanar } from '../../src/image/planes.js';

const HELD_OUT_EVERY = 25;
const LEAST_SIDE = 192;

/** The pictures of a folder, in colour, twice at full size and once smaller. Some are held out whole. */
export async function readCorpus(folder: string): Promise<Record<'training' | 'heldOut', Planar[]>> {
  const corpus = { training: [] as Planar[], heldOut: [] as Planar[] };
  for (const [index, path] of (await expandFolders([folder])).entries()) {
    const { width } = await sharp(path).metadata();
    for (const [scale, copies] of [
      [1, 2],
      [0.7, 1],
    ]) {
      const scaled = sharp(path)
        .removeAlpha()
        .toColourspace('srgb')
        .resize(Math.round(scale * width));
      const { data, info } = await scaled.raw().toBuffer({ resolveWithObject: true });
      if (Math.min(info.width, info.height) < LEAST_SIDE) continue;
      const picture = toPlanar({ ...info, data });
      corpus[index % HELD_OUT_EVERY === 7 ? 'heldOut' : 'training'].push(...Array(copies).fill(picture));
    }
  }
  return corpus;
}
