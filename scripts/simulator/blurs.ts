// Blurs of a whole picture: a soft lens, defocus and camera shake.
import type { Planar } from '../../src/backends/shape.js';
import { centred, impulse, normalised, peakOf } from '../../src/psf/kernels.js';
import { resolvePsf } from '../../src/psf/psf.js';
import { added, blankLike, mapped, whiteNoise } from '../../src/training/simulator/arithmetic.js';
import { blurred, rolled } from '../../src/training/simulator/spatial.js';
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

const GAMMA = 2.2;

export const inLight = (levels: Planar): Planar => mapped(levels, (level) => 255 * (level / 255) ** GAMMA);
export const inLevels = (light: Planar): Planar =>
  mapped(light, (value) => 255 * (value / 255) ** (1 / GAMMA));

/** A camera blurs light, and not the levels that it stores. */
export const blurredInLight = (scene: Planar, psf: Planar): Planar =>
  inLevels(convolved(inLight(scene), psf));

/** A PSF with the faults of an estimate: it is thicker and lumpy, lacks its faint parts, and may lean towards no blur. */
export function misjudged(psf: Planar, random: Random): Planar {
  const square = centred(psf, 2);
  const soft = blurred(square, random.logUniform(0.3, 1));
  const { data: lumps } = blurred(
    whiteNoise(square, random.logUniform(0.2, 3), random),
    random.logUniform(0.6, 3),
  );
  const lumpy = mapped(soft, (weight, i) => weight * Math.exp(lumps[i]));
  const least = random.logUniform(0.02, 0.35) * peakOf(lumpy);
  const pruned = normalised(mapped(lumpy, (weight) => (weight < least ? 0 : weight)));
  const sharp = random.chance(0.25) ? random.logUniform(0.03, 0.5) : 0;
  return resolvePsf(centred(normalised(added(pruned, impulse(square.width), sharp)), 0));
}
