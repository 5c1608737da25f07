// Clean patches: crops from pictures, and synthetic scenes of the kinds that the pictures lack.
import type { Planar } from '../../backends/shape.js';
import { greyOf } from '../../image/colour.js';
import { FROM_OPPONENT, OPPONENT } from '../../operators/colour.js';
import { clamp, mean, range, ranked } from '../../util/numbers.js';
import type { Random } from '../../util/random.js';
import { drawPatches, drawSquare, type Source } from '../patches.js';
import { blankLike, clipped, mapped, mixedColours, planesIn, scaled } from './arithmetic.js';
import { blurPlane, blurred, resized, rolled } from './spatial.js';

/** Blurs the differences from luma in place, as JPEG's subsampling does. */
function blurChroma(patch: Planar, sigma: number): void {
  const luma = greyOf(patch).data;
  for (const plane of planesIn(patch)) {
    for (let i = 0; i < luma.length; i++) plane[i] -= luma[i];
    blurPlane(plane, patch.width, sigma);
    for (let i = 0; i < luma.length; i++) plane[i] += luma[i];
  }
}

/** The patch with another hue, saturation and contrast. Most photographs keep less detail in colour than in brightness, so half lose some. */
export function jittered(patch: Planar, random: Random): Planar {
  const isGrey = patch.planes === 1;
  const angle = random.chance(0.5) ? random.between(0, 2 * Math.PI) : 0;
  const saturation = random.logUniform(0.6, 1.3);
  const contrast = random.logUniform(0.8, 1.3);
  const offset = (1 - contrast) * mean(patch.data);
  if (isGrey) return scaled(patch, contrast, offset);
  const cosine = saturation * Math.cos(angle);
  const sine = saturation * Math.sin(angle);
  // The change is a scaling and a rotation in opponent colours, and this is its matrix in RGB.
  const matrix = FROM_OPPONENT.map(([luma, first, second]) =>
    range(3).map(
      (column) =>
        luma * contrast * OPPONENT[0][column] +
        (first * cosine + second * sine) * OPPONENT[1][column] +
        (second * cosine - first * sine) * OPPONENT[2][column],
    ),
  );
  const result = mixedColours(patch, matrix, offset);
  if (random.chance(0.5)) blurChroma(result, random.between(0.6, 1.3));
  return result;
}

function finished(scene: Planar, isGrey: boolean): Planar {
  return clipped(isGrey ? greyOf(scene) : scene);
}

/** Calls `paint` for the pixels within `radius` of a random place, with their offsets from it. */
export function paintAround(
  side: number,
  radius: number,
  random: Random,
  paint: (at: number, dx: number, dy: number) => void,
): void {
  const x0 = random.between(side, 2 * side);
  const y0 = random.between(side, 2 * side);
  const span = Math.min(radius, side / 2 - 1);
  for (let y = Math.ceil(y0 - span); y <= y0 + span; y++)
    for (let x = Math.ceil(x0 - span); x <= x0 + span; x++)
      paint((y % side) * side + (x % side), x - x0, y - y0);
}

/** Stars, or fluorescent spots and fibres, on a dark ground. */
function starsOrFibres(ground: Planar, random: Random): Planar {
  const dimming = random.logUniform(0.02, 0.4);
  const scene = scaled(blurred(ground, random.logUniform(1, 4)), dimming);
  const planes = planesIn(scene);
  const side = scene.width;
  const width = random.logUniform(0.55, 2);
  const hasFibres = random.chance(0.35);
  for (const _ of range(Math.round((side * side) / random.logUniform(25, 1500)))) {
    const peak = Math.min(400, 6 / random.uniform() ** 0.8);
    const angle = random.between(0, Math.PI);
    const length = hasFibres ? width * random.logUniform(1, 7) : width;
    const tint = range(3).map(() => random.between(0.7, 1.2));
    const cosine = Math.cos(angle);
    const sine = Math.sin(angle);
    paintAround(side, 3 * length, random, (at, dx, dy) => {
      const square = ((dx * cosine + dy * sine) / length) ** 2 + ((dy * cosine - dx * sine) / width) ** 2;
      const light = square < 16 ? peak * Math.exp(-square / 2) : 0;
      for (let i = 0; i < 3; i++) planes[i][at] += tint[i] * light;
    });
  }
  return scene;
}

/** Overlapping discs and bars, some of them hatched, in the colours of a photograph. */
function deadLeaves(palette: Planar, random: Random): Planar {
  const side = palette.width;
  const scene = blankLike(palette);
  scene.data.fill(random.between(0, 255));
  const planes = planesIn(scene);
  const colours = planesIn(palette);
  const softness = random.logUniform(0.8, 2);
  const least = random.logUniform(2, 14);
  for (const _ of range(Math.round((side / least) ** 2 / 3))) {
    const radius = least / Math.sqrt(random.uniform());
    const angle = random.between(0, Math.PI);
    const pick = random.below(side * side);
    const thickness = random.chance(0.5) ? 0 : radius * random.logUniform(0.05, 1);
    const shade = 20 * random.normal();
    const hatching = random.chance(0.3) ? random.logUniform(5, 50) : 0;
    const frequency = random.between(0.5, 2.6);
    const cosine = Math.cos(angle);
    const sine = Math.sin(angle);
    paintAround(side, radius + 1, random, (at, dx, dy) => {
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
  const side = ground.width;
  const base = random.chance(0.7) ? flattened(ground, random) : ground;
  const frequency = (2 * Math.PI) / random.logUniform(2.5, 14);
  const angle = random.between(0, Math.PI);
  const waves = range(1 + random.below(3)).map((i) => {
    const length = frequency * (i === 0 ? 1 : random.logUniform(0.7, 1.2));
    const turn = angle + i * random.between(1, 1.7);
    return { across: length * Math.cos(turn), down: length * Math.sin(turn), warp: 2e-3 * random.normal() };
  });
  const hardness = random.logUniform(0.4, 3);
  const threshold = 0.5 * random.normal();
  const depth = random.logUniform(6, 110);
  const pattern = new Float32Array(side * side).map((_, i) => {
    const x = i % side;
    const y = Math.floor(i / side);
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

/** How rough the smoother parts of a patch's first plane are. It is high for an even grain, and low for edges. */
function leastRoughness({ width, data }: Planar): number {
  const runs = new Float64Array((width * width) / 16);
  for (let i = 2; i < width * width; i++) runs[i >> 4] += Math.abs(data[i] - 2 * data[i - 1] + data[i - 2]);
  return ranked(runs, runs.length >> 2) / (ranked(runs, runs.length >> 1) + 40) ** 0.6;
}

/** The most evenly grainy of several crops, as of sand or grass, or else a weave: what is most easily taken for noise. */
export function drawGrainy(
  pictures: readonly Source[],
  side: number,
  isGrey: boolean,
  random: Random,
): Planar {
  if (random.chance(0.2))
    return finished(woven(jittered(drawPatches(pictures, side, 1, random), random), random), isGrey);
  const cropSide = random.chance(0.4) ? side + side / 2 : side;
  const crops = range(random.chance(0.5) ? 3 : 10).map(() => {
    const patch = drawSquare(pictures, cropSide, random);
    return { patch, roughness: leastRoughness(patch) };
  });
  const chosen = crops.reduce((best, other) => (other.roughness > best.roughness ? other : best)).patch;
  const scene = jittered(cropSide === side ? chosen : resized(chosen, side, 0.8), random);
  const sharpened = random.chance(0.4)
    ? blurred(scene, random.between(0.6, 1.2), -random.between(0.2, 1))
    : scene;
  const centre = mean(sharpened.data);
  const contrast = random.logUniform(0.4, 1.2);
  return finished(scaled(sharpened, contrast, (1 - contrast) * centre), isGrey);
}

/** A wall or a sky. Much of a camera's picture is like that, and few crops of a shrunken photograph are. */
export function flattened(scene: Planar, random: Random): Planar {
  const soft = resized(blurred(resized(scene, 8, 0), random.logUniform(0.5, 2)), scene.width, 0.5);
  const contrast = random.logUniform(0.03, 1);
  const detail = random.chance(0.5) ? random.logUniform(0.02, 0.3) : 0;
  const originals = planesIn(scene);
  for (const [index, plane] of planesIn(soft).entries()) {
    const centre = mean(plane);
    const original = originals[index];
    for (let i = 0; i < plane.length; i++)
      plane[i] = centre + contrast * (plane[i] - centre) + detail * (original[i] - plane[i]);
  }
  return clipped(soft);
}

/** Each kind of synthetic scene, with its share of all. */
const SYNTHETIC_SCENES = [
  [starsOrFibres, 0.025],
  [deadLeaves, 0.04],
  [woven, 0.045],
] as const;

/** A periodic patch within 0-255, whose seams fall anywhere. The pictures are in colour. */
export function drawScene(
  pictures: readonly Source[],
  side: number,
  isGrey: boolean,
  random: Random,
): Planar {
  const photograph = jittered(drawPatches(pictures, side, 1, random), random);
  const scene =
    SYNTHETIC_SCENES.find(([, share]) => random.chance(share))?.[0](photograph, random) ?? photograph;
  return rolled(finished(scene, isGrey), random.below(side), random.below(side));
}
