// Masks with a disc and a stroke, each named for its picture.
import { basename, join } from 'node:path';
import { readImage, writeImage } from '../../src/node/index.js';
import { clamp } from '../../src/util/numbers.js';
import { Random } from '../../src/util/random.js';
import { maskOf } from '../../testbed/pictures.js';

const COUNT = 16;
const DISC_RADIUS = 32;
const STROKE = { halfLength: 70, halfWidth: 13 };

/** It takes every fourth of the `scenes`. */
export async function makeHoles(scenes: readonly string[], folder: string): Promise<void> {
  const random = new Random(1);
  for (const path of scenes.filter((_, i) => i % 4 === 0).slice(0, COUNT)) {
    const scene = await readImage(path);
    const drawPlace = (): number[] =>
      [scene.width, scene.height].map((side) => side * random.between(0.25, 0.75));
    const [discX, discY] = drawPlace();
    const [strokeX, strokeY] = drawPlace();
    const angle = random.between(0, Math.PI);
    const isHole = (x: number, y: number): boolean => {
      const along = (x - strokeX) * Math.cos(angle) + (y - strokeY) * Math.sin(angle);
      const across = (y - strokeY) * Math.cos(angle) - (x - strokeX) * Math.sin(angle);
      const beyond = along - clamp(along, -STROKE.halfLength, STROKE.halfLength);
      return Math.hypot(x - discX, y - discY) < DISC_RADIUS || Math.hypot(beyond, across) < STROKE.halfWidth;
    };
    const mask = maskOf(scene, isHole);
    await writeImage(join(folder, basename(path)), {
      ...mask,
      data: Uint8Array.from(mask.data, (hole) => (hole ? 255 : 0)),
    });
  }
}
