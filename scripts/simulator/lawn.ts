// A lawn, sand or asphalt from afar. Up close it is just like film grain, but it belongs to one surface of one tone,
// and it grows coarser or stronger towards the camera.
import type { Planar } from '../../src/backends/shape.js';
import { clipped, mapped, whiteNoise } from '../../src/training/simulator/arithmetic.js';
import { flattened } from '../../src/training/simulator/scenes.js';
import { filmSensor } from '../../src/training/simulator/sensors.js';
import { resized } from '../../src/training/simulator/spatial.js';
import { clamp, mean } from '../../src/util/numbers.js';
import type { Random } from '../../src/util/random.js';

/** The surface takes its colour from `scene`, and some of that scene may stand in front of it. */
export function lawnIn(scene: Planar, random: Random): Planar {
  const side = scene.width;
  const area = side * side;
  const smoothField = (): ArrayLike<number> =>
    resized(whiteNoise({ width: 3, height: 3, planes: 1 }, 1, random), side, 0.5).data;
  const flat = flattened(scene, random);
  const ownTone = mean(flat.data);
  const tone = random.between(60, 190);
  const shading = random.between(0.1, 0.6);
  const ground = mapped(flat, (level) => tone + shading * (level - ownTone));
  const grain = filmSensor({ ...ground, planes: 1, data: ground.data.slice(0, area) }, random).noise.data;
  const distance = smoothField();
  const perspective = random.between(0.1, 0.5);
  const things = smoothField();
  const horizon = random.between(0.3, 2.5);
  return clipped(
    mapped(ground, (level, i) => {
      const textured = level + grain[i % area] * Math.exp(perspective * distance[i % area]);
      return textured + clamp(40 * (things[i % area] - horizon), 0, 1) * (scene.data[i] - textured);
    }),
  );
}
