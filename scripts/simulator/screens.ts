// Pictures from screens: a frame of interlaced video, and a photograph of a monitor. Patches are periodic.
import type { Planar } from '../../src/backends/shape.js';
import { clipped, mapped, whiteNoise } from '../../src/training/simulator/arithmetic.js';
import { demosaicAlongEdges, demosaicLinearly } from '../../src/training/simulator/demosaicing.js';
import { withSharpPart } from '../../src/training/simulator/histories.js';
import { blurred, resized } from '../../src/training/simulator/spatial.js';
import { range } from '../../src/util/numbers.js';
import type { Random } from '../../src/util/random.js';
import { inLevels, inLight } from './blurs.js';

/** The scene a moment later. The camera or a part of the scene has moved, by an amount that differs by place. */
function moved(scene: Planar, random: Random): Planar {
  const { width: side, data } = scene;
  const area = side * side;
  const speed = random.logUniform(0.8, 20);
  const angle = random.chance(0.6) ? 0.2 * random.normal() : random.between(0, Math.PI);
  const variation = resized(whiteNoise({ width: 3, height: 3, planes: 1 }, 0.25, random), side, 0.5).data;
  const across = speed * Math.cos(angle);
  const down = speed * Math.sin(angle);
  const later = mapped(scene, (_, i) => {
    const pixel = i % area;
    const x = (pixel % side) + (1 + variation[pixel]) * across + side;
    const y = Math.floor(pixel / side) + (1 + variation[pixel]) * down + side;
    const inRow = (row: number): number => {
      const start = i - pixel + (row % side) * side;
      const left = data[start + (Math.floor(x) % side)];
      return left + (x % 1) * (data[start + (Math.floor(x + 1) % side)] - left);
    };
    const upper = inRow(Math.floor(y));
    return upper + (y % 1) * (inRow(Math.floor(y) + 1) - upper);
  });
  return random.chance(0.35) ? later : withSharpPart(scene, later, random);
}

/** The even rows are the scene's, and the odd rows those of a moment later. */
export function interlaced(scene: Planar, random: Random): { frame: Planar; later: Planar } {
  const later = moved(scene, random);
  const frame = mapped(scene, (level, i) => (Math.floor(i / scene.width) % 2 ? later.data[i] : level));
  return { frame, later };
}

/** The harmonics of a screen's lattice that a lens lets through: across its stripes of red, green and blue, and along them. */
const HARMONICS = [
  [1, 0, 1.65],
  [2, 0, 0.83],
  [0, 1, 0.45],
  [0, 2, 0.3],
  [1, 1, 0.35],
  [1, -1, 0.35],
];

/** By how much the screen's pattern multiplies the light of each plane, at each of the sensor's pixels. */
function latticeOf(like: Planar, random: Random): Float32Array {
  const side = like.width;
  const area = side * side;
  // Where a pixel of the screen covers about two of the sensor, its stripes beat with the mosaic and make wide bands.
  const pitch = random.chance(0.45) ? random.between(1.7, 2.6) : random.logUniform(1.02, 6);
  const angle = (random.chance(0.2) ? Math.PI / 2 : 0) + random.normal() * random.logUniform(0.02, 0.3);
  const softness = pitch * random.between(0.18, 0.4);
  // Perspective and distortion bend the bands.
  const bending = whiteNoise(
    { width: 2, height: 2, planes: 1 },
    side * random.logUniform(5e-4, 0.012),
    random,
  );
  const bend = resized(bending, side, 0.5).data;
  const gains = new Float32Array(3 * area).fill(1);
  for (const [across, along, depth] of HARMONICS) {
    const amplitude = depth * Math.exp(-2 * ((Math.PI * softness) / pitch) ** 2 * (across ** 2 + along ** 2));
    const [right, down] = [0, Math.PI / 2].map((axis) =>
      Math.round((side / pitch) * (across * Math.cos(angle - axis) + along * Math.sin(axis - angle))),
    );
    const start = random.uniform();
    for (let i = 0; amplitude > 0.004 && i < area; i++) {
      const turns =
        start +
        (right * (i % side) + down * Math.floor(i / side)) / side +
        ((across + along) * bend[i]) / pitch;
      for (let plane = 0; plane < 3; plane++)
        gains[plane * area + i] += amplitude * Math.cos(2 * Math.PI * (turns + (across * plane) / 3));
    }
  }
  return gains;
}

/** A colour scene as a camera with a Bayer sensor sees it on a monitor. */
export function offScreen(scene: Planar, random: Random): Planar {
  const side = scene.width;
  const area = side * side;
  const lattice = latticeOf(scene, random);
  const light = inLight(scene).data;
  const lit = mapped(scene, (_, i) => light[i] * Math.max(0, lattice[i]));
  if (random.chance(0.15)) return clipped(inLevels(lit));
  const raw = Float32Array.from(
    range(area),
    (i) => lit.data[((i & 1) + (Math.floor(i / side) & 1)) * area + i],
  );
  const developed = random.chance(0.25)
    ? demosaicAlongEdges(raw, side)
    : demosaicLinearly(raw, side, random.chance(0.5) ? 0 : random.between(0.5, 1));
  const shot = clipped(inLevels(mapped(developed, (value) => Math.max(0, value))));
  return random.chance(0.3) ? blurred(shot, random.between(0.4, 0.9)) : shot;
}
