// What time does to a print's colours, and what a scanner does to a print.
import type { Planar } from '../../src/backends/shape.js';
import { greyOf } from '../../src/image/colour.js';
import {
  added,
  blankLike,
  clipped,
  mapped,
  quantised,
  whiteNoise,
} from '../../src/training/simulator/arithmetic.js';
import { compressed, drawQuantisation } from '../../src/training/simulator/jpeg.js';
import { blurred } from '../../src/training/simulator/spatial.js';
import { range } from '../../src/util/numbers.js';
import type { Random } from '../../src/util/random.js';

/** The print with a curve for each plane, on the scale of 0-1. */
function throughCurves(print: Planar, curveOf: (plane: number) => (share: number) => number): Planar {
  const area = print.width * print.height;
  const tables = range(print.planes).map((plane) => {
    const curve = curveOf(plane);
    return Float32Array.from(range(1021), (i) => 255 * curve(i / 1020));
  });
  return mapped(clipped(print), (level, i) => tables[Math.floor(i / area)][Math.round(4 * level)]);
}

/** A print of one dye, such as sepia, in three planes. */
export function toned(scene: Planar, random: Random): Planar {
  const { data } = scene.planes === 1 ? scene : greyOf(scene);
  const warmth = random.chance(0.2) ? 0 : random.between(-0.05, 0.35);
  const powers = [1 - warmth / 2, 1 + 0.03 * random.normal() * Math.sign(warmth), 1 + warmth];
  const grey = mapped(blankLike(scene, 3), (_, i) => data[i % data.length]);
  return throughCurves(grey, (plane) => (share) => share ** powers[plane]);
}

/**
 * Each dye has kept a share of its density, the base has a stain, and the surface scatters some light. A print of one
 * dye fades alike in all planes.
 */
export function faded(print: Planar, isOneDye: boolean, random: Random): Planar {
  const loss = random.between(0.08, 0.45);
  const stain = random.logUniform(0.02, 0.25);
  const flare = random.chance(0.7) ? random.logUniform(0.005, 0.15) : 0;
  const darkest = random.logUniform(0.008, 0.08);
  const exposure = random.chance(0.25) ? random.between(0.7, 1) : 1;
  return throughCurves(print, (plane) => {
    const kept = 1 - loss * (isOneDye ? 1 : random.between(0.1, 1.35));
    // Stains are mostly yellow or brown.
    const base = exposure * (1 - stain * (isOneDye ? 0.5 : random.between(0, 0.4) + 0.35 * plane));
    const veil = flare * (isOneDye ? 1 : random.logUniform(0.4, 1.6));
    return (share) => base * (veil + (1 - veil) * Math.max(share, darkest) ** kept);
  });
}

/** Grain lies in the print, and is blurred with it. */
export function withGrain(print: Planar, random: Random): Planar {
  const planes = random.chance(0.7) ? 1 : print.planes;
  const noise = whiteNoise({ ...print, planes }, random.logUniform(1, 16), random);
  const { data } = blurred(noise, random.between(0.3, 0.9));
  return mapped(print, (level, i) => level + data[i % data.length]);
}

/** A scanner's lens, and now and then its sharpening. Both are linear, so a print can be compared with its marked copy. */
export function drawOptics(random: Random): (print: Planar) => Planar {
  const sigma = random.chance(0.45) ? 0 : random.logUniform(0.35, 1.2);
  const amount = random.chance(0.12) ? random.between(0.3, 1) : 0;
  return (print) => {
    const soft = sigma > 0 ? blurred(print, sigma) : print;
    return amount > 0 ? blurred(soft, 1, -amount) : soft;
  };
}

/** A sensor's noise, and a file of 8 bits that is often a JPEG. */
export function saved(scan: Planar, random: Random, leastQuality: number = 35): Planar {
  const sigma = random.chance(0.4) ? 0 : random.logUniform(0.5, random.chance(0.8) ? 4 : 15);
  const noisy = quantised(added(scan, whiteNoise(scan, sigma, random)));
  const quality = 100 - random.logUniform(4, 100 - leastQuality);
  return random.chance(0.45) ? compressed(noisy, drawQuantisation(quality, scan.planes, random)) : noisy;
}
