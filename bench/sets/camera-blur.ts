// Photographs that were blurred as a camera does it, each with its PSF and its truth.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Planar } from '../../src/backends/shape.js';
import { readImage, writeImage, writePsf } from '../../src/node/index.js';
import { resolvePsf } from '../../src/psf/psf.js';
import { Random } from '../../src/util/random.js';
import { shake, shoot } from '../../testbed/shots.js';

const LAMPS = 9;
const JPEG_QUALITY = 92;

const PSFS: Record<string, (random: Random) => Planar[]> = {
  shake: (random) => [15, 13, 11, 9].map((extent) => shake(extent, random)),
  night: (random) => [23, 17, 19, 19].map((extent) => shake(extent, random)),
  soft: () => [1.2, 1.7, 2.2, 2.8].map((sigma) => resolvePsf(`gaussian:${sigma}`)),
  defocus: () => [2.5, 3, 4, 6].map((radius) => resolvePsf(`disk:${radius}`)),
};

/** It takes every fourth of the `scenes`, and stores every second shot as a JPEG. */
export async function makeCameraBlur(scenes: readonly string[], folder: string): Promise<void> {
  const random = new Random(1);
  const shots = Object.entries(PSFS).flatMap(([kind, draw]) =>
    draw(random).map((psf, i) => ({ kind, psf, i })),
  );
  for (const [index, { kind, psf, i }] of shots.entries()) {
    const scene = await readImage(scenes[(4 * index) % scenes.length]);
    const shooting = { psf, lamps: kind === 'night' ? LAMPS : 0, jpeg: i % 2 ? JPEG_QUALITY : undefined };
    const { shot, truth, file } = await shoot(scene, shooting, random);
    const stem = join(folder, `${kind}${i + 1}`);
    if (file) writeFileSync(`${stem}.jpg`, file);
    else await writeImage(`${stem}.png`, shot);
    await writeImage(`${stem}_truth.png`, truth);
    await writePsf(`${stem}_psf.txt`, psf);
  }
}
