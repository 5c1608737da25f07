// A path tracer's picture from too few paths, in linear light.
import type { Planar } from '../../src/backends/shape.js';
import { added, mapped, planesIn, whiteNoise } from '../../src/training/simulator/arithmetic.js';
import type { Simulation } from '../../src/training/simulator/histories.js';
import { paintAround } from '../../src/training/simulator/scenes.js';
import { range } from '../../src/util/numbers.js';
import type { Random } from '../../src/util/random.js';
import { inLight } from './blurs.js';

/** Its noise grows with the light, and is often the same in all channels. */
export function rendered(scene: Planar, random: Random): Simulation {
  const clean = inLight(scene);
  const area = clean.width * clean.height;
  const shape = { ...clean, planes: random.chance(0.6) ? 1 : clean.planes };
  const spread = random.logUniform(0.06, 0.45);
  const isSkewed = random.chance(0.5);
  const { data: grain } = mapped(whiteNoise(shape, spread, random), (value) =>
    isSkewed ? Math.exp(value - spread ** 2 / 2) - 1 : Math.max(-1, value),
  );
  const noise = mapped(clean, (light, i) => light * grain[i % grain.length]);
  // A firefly is a rare path that carries much light.
  const fireflies = random.chance(0.5) ? Math.round(area * random.logUniform(0.0002, 0.004)) : 0;
  for (const _ of range(fireflies)) {
    const at = random.below(area);
    const power = 255 * random.logUniform(3, 40);
    for (const plane of planesIn(noise)) plane[at] += power;
  }
  // A lamp is seen directly, so it has no noise.
  for (const _ of range(random.chance(0.6) ? 1 + random.below(3) : 0)) {
    const radius = random.logUniform(2, 12);
    const power = 255 * random.logUniform(4, 100);
    const isRound = random.chance(0.5);
    paintAround(clean.width, radius, random, (at, dx, dy) => {
      if (isRound && Math.hypot(dx, dy) > radius) return;
      for (const plane of planesIn(clean)) plane[at] = power;
      for (const plane of planesIn(noise)) plane[at] = 0;
    });
  }
  return { clean, noise, damaged: added(clean, noise), isWhite: true, isClipped: false };
}
