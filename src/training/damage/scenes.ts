// Clean patches: cuts from pictures, and drawn scenes of the kinds that the pictures lack.
import type { Planar } from '../../backends/shape.js';
import { greyOf } from '../../image/colour.js';
import { clamp, mean, range, ranked } from '../../util/numbers.js';
import type { Random } from '../../util/random.js';
import { varied } from '../network/examples.js';
import { drawPatches } from '../patches.js';
import { mapped, planesIn, resized, rolled, softened } from './fields.js';

function blank(side: number, level: number): Planar {
  return { width: side, height: side, planes: 3, data: new Float32Array(3 * side * side).fill(level) };
}

function shown(scene: Planar, isGrey: boolean): Planar {
  return mapped(isGrey ? greyOf(scene) : scene, (level) => clamp(level, 0, 255));
}

/** Calls `paint` for the pixels within `reach` of a random place, with their offsets from it. */
function around(
  side: number,
  reach: number,
  random: Random,
  paint: (at: number, dx: number, dy: number) => void,
): void {
  const [x0, y0] = [random.between(side, 2 * side), random.between(side, 2 * side)];
  const span = Math.min(reach, side / 2 - 1);
  for (let y = Math.ceil(y0 - span); y <= y0 + span; y++)
    for (let x = Math.ceil(x0 - span); x <= x0 + span; x++)
      paint((y % side) * side + (x % side), x - x0, y - y0);
}

/** Stars, or fluorescent spots and fibres, on a dark ground. */
function lights(ground: Planar, random: Random): Planar {
  const dimming = random.logUniform(0.02, 0.4);
  const scene = mapped(softened(ground, random.logUniform(1, 4)), (level) => dimming * level);
  const [planes, side] = [planesIn(scene), scene.width];
  const [width, hasFibres] = [random.logUniform(0.55, 2), random.chance(0.35)];
  for (const _ of range(Math.round((side * side) / random.logUniform(25, 1500)))) {
    const [peak, angle] = [Math.min(400, 6 / random.uniform() ** 0.8), random.between(0, Math.PI)];
    const length = hasFibres ? width * random.logUniform(1, 7) : width;
    const [tint, cosine, sine] = [
      range(3).map(() => random.between(0.7, 1.2)),
      Math.cos(angle),
      Math.sin(angle),
    ];
    around(side, 3 * length, random, (at, dx, dy) => {
      const square = ((dx * cosine + dy * sine) / length) ** 2 + ((dy * cosine - dx * sine) / width) ** 2;
      if (square < 16) for (let i = 0; i < 3; i++) planes[i][at] += tint[i] * peak * Math.exp(-square / 2);
    });
  }
  return scene;
}

/** Overlapping discs and bars, some of them hatched, in the colours of a photograph. */
function leaves(palette: Planar, random: Random): Planar {
  const [side, scene] = [palette.width, blank(palette.width, random.between(0, 255))];
  const [planes, colours] = [planesIn(scene), planesIn(palette)];
  const [softness, least] = [random.logUniform(0.8, 2), random.logUniform(2, 14)];
  for (const _ of range(Math.round((side / least) ** 2 / 3))) {
    const [radius, angle, pick] = [
      least / Math.sqrt(random.uniform()),
      random.between(0, Math.PI),
      random.below(side * side),
    ];
    const [thickness, shade] = [
      random.chance(0.5) ? 0 : radius * random.logUniform(0.05, 1),
      20 * random.normal(),
    ];
    const [hatching, frequency] = [
      random.chance(0.3) ? random.logUniform(5, 50) : 0,
      random.between(0.5, 2.6),
    ];
    const [cosine, sine] = [Math.cos(angle), Math.sin(angle)];
    around(side, radius + 1, random, (at, dx, dy) => {
      const across = dx * cosine + dy * sine;
      const inside = Math.min(
        radius - Math.sqrt(dx * dx + dy * dy),
        thickness ? thickness - Math.abs(across) : radius,
      );
      const cover = clamp(0.5 + inside / softness, 0, 1);
      if (cover === 0) return;
      const change = shade + (hatching && hatching * Math.sin(frequency * across));
      for (let i = 0; i < 3; i++) planes[i][at] += cover * (colours[i][pick] + change - planes[i][at]);
    });
  }
  return scene;
}

/** Cloth, mesh or a fence: as even as noise, but regular. */
function woven(ground: Planar, random: Random): Planar {
  const [side, base] = [ground.width, random.chance(0.7) ? flattened(ground, random) : ground];
  const [frequency, angle] = [(2 * Math.PI) / random.logUniform(2.5, 14), random.between(0, Math.PI)];
  const waves = range(1 + random.below(3)).map((i) => {
    const [length, turn] = [
      frequency * (i === 0 ? 1 : random.logUniform(0.7, 1.2)),
      angle + i * random.between(1, 1.7),
    ];
    return { across: length * Math.cos(turn), down: length * Math.sin(turn), warp: 2e-3 * random.normal() };
  });
  const [hardness, threshold, depth] = [
    random.logUniform(0.4, 3),
    0.5 * random.normal(),
    random.logUniform(6, 110),
  ];
  const pattern = new Float32Array(side * side).map((_, i) => {
    const [x, y] = [i % side, Math.floor(i / side)];
    let sum = threshold;
    for (const { across, down, warp } of waves) sum += Math.sin(across * x + down * y + warp * x * y);
    return depth * Math.tanh(hardness * sum);
  });
  const tint = range(3).map(() => (random.chance(0.5) ? 1 : random.between(0.6, 1.1)));
  return mapped(
    base,
    (level, i) => level + tint[Math.floor(i / pattern.length)] * pattern[i % pattern.length],
  );
}

/** How rough the calmer rows of a patch are. */
function leastRoughness({ width, data }: Planar): number {
  const runs = new Float64Array((width * width) / 16);
  for (let i = 2; i < width * width; i++) runs[i >> 4] += Math.abs(data[i] - 2 * data[i - 1] + data[i - 2]);
  return ranked(runs, runs.length >> 2) / (ranked(runs, runs.length >> 1) + 40) ** 0.6;
}

/** The most evenly grainy of several cuts, as of sand or grass, or else a weave: what is most easily taken for noise. */
export function drawGrainy(
  pictures: readonly Planar[],
  side: number,
  isGrey: boolean,
  random: Random,
): Planar {
  if (random.chance(0.2))
    return shown(woven(varied(drawPatches(pictures, side, 1, random), random), random), isGrey);
  const taken = random.chance(0.4) ? side + side / 2 : side;
  const cuts = range(random.chance(0.5) ? 3 : 10).map(() => {
    const picture = pictures[random.below(pictures.length)];
    const [left, top] = [picture.width, picture.height].map((length) => random.below(length - taken + 1));
    const part = (planes: number): Planar => {
      const data = new Float32Array(planes * taken * taken);
      for (let row = 0; row < planes * taken; row++) {
        const start = (Math.floor(row / taken) * picture.height + top + (row % taken)) * picture.width + left;
        data.set(picture.data.subarray(start, start + taken), row * taken);
      }
      return { width: taken, height: taken, planes, data };
    };
    return { part, roughness: leastRoughness(part(1)) };
  });
  const chosen = cuts.reduce((best, other) => (other.roughness > best.roughness ? other : best)).part(3);
  const scene = varied(taken === side ? chosen : resized(chosen, side, 0.8), random);
  const sharpened = random.chance(0.4)
    ? softened(scene, random.between(0.6, 1.2), -random.between(0.2, 1))
    : scene;
  const [centre, contrast] = [mean(sharpened.data), random.logUniform(0.4, 1.2)];
  return shown(
    mapped(sharpened, (level) => centre + contrast * (level - centre)),
    isGrey,
  );
}

/** A wall or a sky. Much of a camera's picture is like that, and few cuts of a shrunken photograph are. */
export function flattened(scene: Planar, random: Random): Planar {
  const soft = resized(softened(resized(scene, 8, 0), random.logUniform(0.5, 2)), scene.width, 0.5);
  const [means, kept] = [planesIn(soft).map(mean), random.logUniform(0.03, 1)];
  const detail = random.chance(0.5) ? random.logUniform(0.02, 0.3) : 0;
  return mapped(soft, (level, i) => {
    const centre = means[Math.floor(i / scene.width ** 2)];
    return clamp(centre + kept * (level - centre) + detail * (scene.data[i] - level), 0, 255);
  });
}

/** Each kind of drawn scene, with its share of all. */
const DRAWN = [
  [lights, 0.025],
  [leaves, 0.04],
  [woven, 0.045],
] as const;

/** A periodic patch within 0-255, whose seams fall anywhere. The pictures are in colour. */
export function drawScene(
  pictures: readonly Planar[],
  side: number,
  isGrey: boolean,
  random: Random,
): Planar {
  const photograph = varied(drawPatches(pictures, side, 1, random), random);
  const scene = DRAWN.find(([, share]) => random.chance(share))?.[0](photograph, random) ?? photograph;
  return rolled(shown(scene, isGrey), random.below(side), random.below(side));
}
