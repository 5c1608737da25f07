// The files that every method is given.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Picture } from '../../src/index.js';
import { writeImage } from '../../src/node/index.js';
import { resolvePsf } from '../../src/psf/psf.js';
import { range } from '../../src/util/numbers.js';
import { Random } from '../../src/util/random.js';
import { crop, photographed } from '../../testbed/pictures.js';
import { noisyBytes, readSet, readShakes } from '../data.js';

export type Task = 'denoise' | 'deblur' | 'inpaint' | 'compress';

export interface Job {
  /** The picture, and then its PSF or mask. */
  readonly inputs: readonly string[];
  readonly output: string;
  readonly clean: Picture;
}

/** In seconds: the call alone, and with reading and writing. */
export interface Time {
  readonly task: number;
  readonly whole: number;
}

export interface Method {
  readonly library: string;
  readonly name: string;
  /** The best of these on the first picture is used for all. */
  readonly settings?: readonly number[];
  run(jobs: readonly Job[], setting: number): Time[] | Promise<Time[]>;
}

/** Set12's five pictures of 512x512, or a square from the corner of each, as 8-bit PNG files. */
export async function jobsFor(
  task: Task,
  data: string | undefined,
  folder: string,
  side: number,
): Promise<Job[]> {
  const jobs: Job[] = [];
  for (const [i, whole] of (await readSet(data, 'eval/set12', /^(0[89]|1[0-2])\.png$/)).entries()) {
    const path = (name: string): string => join(folder, `${task}-${side}-${i}-${name}`);
    const random = new Random(i);
    let clean = crop(whole, 0, 0, side, side);
    let given = task === 'denoise' ? noisyBytes(clean, 25, i) : clean;
    const inputs = [path('in.png')];
    if (task === 'deblur') {
      const psf = resolvePsf((await readShakes(data))[i]);
      const shot = photographed(clean, psf);
      given = noisyBytes(shot.blurred, 2.55, i);
      clean = shot.clean;
      inputs.push(path('psf.dlm'));
      writeFileSync(
        inputs[1],
        range(psf.height)
          .map((y) => `${psf.data.subarray(y * psf.width, (y + 1) * psf.width).join(' ')}\n`)
          .join(''),
      );
    } else if (task === 'inpaint') {
      const mask = Uint8Array.from(clean.data, () => 255 * Number(random.chance(0.8)));
      given = { ...clean, data: Uint8Array.from(clean.data, (level, k) => (mask[k] ? 0 : level)) };
      inputs.push(path('mask.png'));
      await writeImage(inputs[1], { ...clean, data: mask });
    }
    await writeImage(inputs[0], given);
    jobs.push({ inputs, output: path('out.png'), clean });
  }
  return jobs;
}
