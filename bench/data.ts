import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { type Image, type Picture, psnr } from '../src/index.js';
import { readImage } from '../src/node/index.js';
import { clamp } from '../src/util/numbers.js';

/** The pictures of one of the data folder's sets, in order of name. */
export function readSet(
  data: string | undefined,
  set: string,
  names: RegExp = /\.(png|jpe?g)$/i,
): Promise<Picture[]> {
  if (!data) throw new Error('Give the data folder as --data DIR; docs/performance.md says what goes in it');
  const folder = join(data, set);
  const files = readdirSync(folder).filter((name) => names.test(name));
  return Promise.all(files.sort().map((name) => readImage(join(folder, name))));
}

/** The protocols' score: PSNR after clipping to the range. */
export function score(clean: Image, { data }: { data: Float32Array }): number {
  return psnr(clean, { ...clean, data: data.map((value) => clamp(value, 0, 1)) });
}
