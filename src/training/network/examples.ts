// What a compact network is trained on: mosaics of the user's patches, damaged by the simulator.
import type { Planar } from '../../backends/shape.js';
import { decorrelate, greyOf } from '../../image/colour.js';
import { conditionsOf } from '../../models/network/compact/weights.js';
import { GREY_GAIN } from '../../models/network/damage.js';
import { OCTAVES } from '../../models/noise.js';
import { range } from '../../util/numbers.js';
import type { Random } from '../../util/random.js';
import { drawPatches } from '../patches.js';
import { added, clipped, whiteNoise } from '../simulator/arithmetic.js';
import { drawKind, type Kind, type Mixture, simulate } from '../simulator/histories.js';
import { estimatedLevels } from '../simulator/levels.js';
import { jittered } from '../simulator/scenes.js';
import { rolled } from '../simulator/spatial.js';
import type { Example } from './backward.js';

/** Grey pictures seldom come from a camera's colour sensor. */
const GREY_MIXTURE: Mixture = { white: 0.75, processed: 0.22, bayer: 0.03 };
const COLOUR_MIXTURE: Mixture = { white: 0.55, processed: 0.37, bayer: 0.08 };
const VALIDATION_SIGMA = 25;
const VALIDATION_CONTRAST = 230;

/** A square that is tiled with patches, and rolled so that their seams fall anywhere. Grey pictures give three equal planes. */
function drawMosaic(
  pictures: readonly Planar[],
  patch: number,
  side: number,
  isGrey: boolean,
  random: Random,
): Planar {
  const data = new Float32Array(3 * side * side);
  for (let top = 0; top < side; top += patch) {
    for (let left = 0; left < side; left += patch) {
      const tile = jittered(drawPatches(pictures, patch, 1, random), random);
      for (let plane = 0; plane < 3; plane++)
        for (let y = 0; y < Math.min(patch, side - top); y++) {
          const start = ((plane % tile.planes) * patch + y) * patch;
          const row = tile.data.subarray(start, start + Math.min(patch, side - left));
          data.set(row, (plane * side + top + y) * side + left);
        }
    }
  }
  const mosaic = { width: side, height: side, planes: 3, data };
  return rolled(clipped(isGrey ? greyOf(mosaic) : mosaic), random.below(patch), random.below(patch));
}

function exampleOf(clean: Planar, noisy: Planar, levels: number[], contrast: number): Example {
  return {
    clean: decorrelate(clean),
    noisy: decorrelate(noisy),
    conditions: conditionsOf({ levels, contrast }),
  };
}

function simulated(
  pictures: readonly Planar[],
  patch: number,
  kind: Kind,
  contrast: number,
  random: Random,
): Example {
  const isGrey = pictures[0].planes === 1;
  const { clean, damaged, ...history } = simulate(pictures, 2 * patch, kind, random, {
    isGrey,
    scenes: (side, grey) => drawMosaic(pictures, patch, side, grey, random),
  });
  // A compact network is told nothing of JPEG, so all of the error counts as noise.
  const noise = added(damaged, clean, -1);
  const levels = estimatedLevels({ ...history, clean, damaged, noise, jpeg: undefined }, random);
  return exampleOf(
    clean,
    damaged,
    isGrey ? levels[0].map((level) => level / GREY_GAIN) : levels.flat(),
    contrast,
  );
}

/** An example of two patches by two, under white noise or a camera's. */
export function drawExample(pictures: readonly Planar[], patch: number, random: Random): Example {
  const kind = drawKind(pictures[0].planes === 1 ? GREY_MIXTURE : COLOUR_MIXTURE, random);
  return simulated(pictures, patch, kind, random.logUniform(150, 280), random);
}

/** `count` examples under white noise of a known sigma, and as many under a camera's noise. */
export function validationExamples(
  pictures: readonly Planar[],
  patch: number,
  count: number,
  random: Random,
): Record<'white' | 'camera', Example[]> {
  const { planes } = pictures[0];
  const white = range(count).map(() => {
    const clean = drawMosaic(pictures, patch, 2 * patch, planes === 1, random);
    const noisy = added(clean, whiteNoise(clean, VALIDATION_SIGMA, random));
    return exampleOf(clean, noisy, Array(planes * OCTAVES).fill(VALIDATION_SIGMA), VALIDATION_CONTRAST);
  });
  return {
    white,
    camera: range(count).map(() => simulated(pictures, patch, 'processed', VALIDATION_CONTRAST, random)),
  };
}
