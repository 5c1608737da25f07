// A lens's colour fringes, about a centre of its own.
import type { Planar } from '../../src/backends/shape.js';
import { cubic } from '../../src/operators/resample.js';
import { mapped } from '../../src/training/simulator/arithmetic.js';
import { clamp, range } from '../../src/util/numbers.js';
import type { Random } from '../../src/util/random.js';

/** For red or blue, which are 0 and 1: where a pixel of the scene is drawn, from its own place. */
export type Displacement = (channel: number, x: number, y: number) => [right: number, down: number];

export function drawDisplacement(side: number, random: Random): Displacement {
  const [centreX, centreY] = range(2).map(
    () => side * (0.5 + (random.chance(0.3) ? 0.4 : 0.03) * random.normal()),
  );
  const most = random.logUniform(0.3, 3.5);
  const growths = range(2).map(() => most * random.between(-1, 1));
  const bend = random.chance(0.5) ? 0 : random.between(0, 0.6);
  return (channel, x, y) => {
    const across = ((x - centreX) * Math.SQRT2) / side;
    const down = ((y - centreY) * Math.SQRT2) / side;
    const growth = growths[channel] * (1 - bend + bend * Math.min(1.5, across ** 2 + down ** 2));
    return [growth * across, growth * down];
  };
}

export function withFringes(scene: Planar, displacement: Displacement): Planar {
  const { width, height, data } = scene;
  return mapped(scene, (level, i) => {
    const plane = Math.floor(i / (width * height));
    if (plane === 1) return level;
    const [right, down] = displacement(plane / 2, i % width, Math.floor(i / width) % height);
    const x = (i % width) - right;
    const y = (Math.floor(i / width) % height) - down;
    let sum = 0;
    for (let row = Math.floor(y) - 1; row < y + 2; row++)
      for (let column = Math.floor(x) - 1; column < x + 2; column++)
        sum +=
          cubic(row - y) *
          cubic(column - x) *
          data[(plane * height + clamp(row, 0, height - 1)) * width + clamp(column, 0, width - 1)];
    return sum;
  });
}
