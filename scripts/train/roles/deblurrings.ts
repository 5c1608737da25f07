// Attempts to deblur a simulated patch. Most have a PSF that is a little off, as an estimated one is, and some a wrong one.
import { plainCamera } from '../../../src/analysis/blur/camera.js';
import type { Backend } from '../../../src/backends/backend.js';
import type { Planar } from '../../../src/backends/shape.js';
import type { Transfer } from '../../../src/models/deblur/curves.js';
import { blurOperator } from '../../../src/operators/blur.js';
import { cameraMethod } from '../../../src/tasks/deblur/camera.js';
import { UNROLLED } from '../../../src/tasks/deblur/models.js';
import { added, quantised, whiteNoise } from '../../../src/training/simulator/arithmetic.js';
import { type Simulation, withSharpPart } from '../../../src/training/simulator/histories.js';
import { compressed, drawQuantisation } from '../../../src/training/simulator/jpeg.js';
import { unwrapped } from '../../../src/training/simulator/spatial.js';
import type { Random } from '../../../src/util/random.js';
import { blurredInLight, convolved, misjudged, psfOf } from '../../simulator/blurs.js';
import { type Attempt, solved } from './attempt.js';

async function deblurredBy(
  before: Planar,
  psf: Planar,
  transfer: Transfer,
  sigma: number,
  confidence: number,
  backend: Backend,
): Promise<Planar> {
  const { planes } = before;
  const method = await cameraMethod({ camera: plainCamera(transfer, sigma), transfer, sigma }, planes, {
    deblurrer: UNROLLED,
    hasCamera: true,
    psf,
    border: 'unseen',
    solver: 'admm',
    strength: 1,
    confidence,
  });
  const conditions = { sigma, planes, epsilon: 0 };
  const { schedule = 1, start } = method.solver(UNROLLED.lambda(conditions), conditions);
  const margin = Math.max(psf.width, psf.height) >> 1;
  const framed = await solved(
    unwrapped(before, -margin, before.width + 2 * margin),
    { solve: { start: (data) => start(data, blurOperator(psf, data, 'unseen')) }, schedule },
    backend,
  );
  return unwrapped(framed, margin, before.width);
}

/** The PSF of a seed as a search might find it: exact, a little off, of another size, or another one. */
function guessedPsf(seed: number, random: Random): Planar {
  const pick = random.uniform();
  if (pick < 0.15) return psfOf(seed);
  if (pick < 0.55) return misjudged(psfOf(seed), random);
  const other = pick < 0.78 ? psfOf(seed, random.logUniform(0.65, 1.5)) : psfOf(seed + 1);
  return random.chance(0.5) ? misjudged(other, random) : other;
}

export async function deblurred(
  simulation: Simulation,
  mayBlur: boolean,
  random: Random,
  backend: Backend,
): Promise<Attempt> {
  const { clean } = simulation;
  const seed = random.below(2 ** 30);
  const level = random.logUniform(0.3, 3);
  const isInLight = random.chance(0.35);
  let { damaged: before, jpeg } = simulation;
  if (mayBlur && random.chance(0.82)) {
    const soft = (isInLight ? blurredInLight : convolved)(clean, psfOf(seed));
    const scene = random.chance(0.15) ? withSharpPart(clean, soft, random) : soft;
    const shot = quantised(added(scene, whiteNoise(clean, level, random)));
    jpeg = random.chance(0.25) ? drawQuantisation(random.between(75, 96), clean.planes, random) : undefined;
    before = jpeg ? compressed(shot, jpeg) : shot;
  }
  const transfer = isInLight === random.chance(0.85) ? 'srgb' : 'linear';
  const sigma = Math.max(level, jpeg ? 1.5 : 0.7) * random.logUniform(1, 3);
  const psf = guessedPsf(seed, random);
  // The trial of a blur is on a shrunken picture, whose JPEG is no longer known.
  return {
    clean,
    before,
    after: await deblurredBy(before, psf, transfer, sigma, random.between(0.5, 1), backend),
  };
}
