// Blurs of a whole picture: a soft lens, defocus and camera shake.
import type { Planar } from '../../src/backends/shape.js';
import { centred } from '../../src/psf/kernels.js';
import { resolvePsf } from '../../src/psf/psf.js';
import { added, blankLike } from '../../src/training/simulator/arithmetic.js';
import { rolled } from '../../src/training/simulator/spatial.js';
import { Random } from '../../src/util/random.js';
import { shake } from '../../testbed/shots.js';

/** The PSF of a seed, centred on its mean. `factor` gives the same PSF at another size. */
export function psfOf(seed: number, factor: number = 1): Planar {
  const random = new Random(seed);
  const pick = random.uniform();
  if (pick < 0.3) return resolvePsf(`gaussian:${factor * random.logUniform(0.9, 2.8)}`);
  if (pick < 0.55) return resolvePsf(`disk:${factor * random.logUniform(1.7, 6)}`);
  return resolvePsf(centred(shake(factor * random.logUniform(5, 22), random), 0));
}

/** A periodic patch convolved with a PSF. */
export function convolved(patch: Planar, { width, height, data }: Planar): Planar {
  let sum = blankLike(patch);
  for (const [i, weight] of data.entries()) {
    if (weight < 1e-5) continue;
    const right = (i % width) - (width >> 1);
    const down = Math.floor(i / width) - (height >> 1);
    sum = added(sum, rolled(patch, patch.width + right, patch.height + down), weight);
  }
  return sum;
}
