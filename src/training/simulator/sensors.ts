// Simulated sensors. Each gives the picture that it would make with no noise, and the noise.
import type { Planar, Samples } from '../../backends/shape.js';
import { decorrelate, greyOf, recorrelate, scalePlanes } from '../../image/colour.js';
import { toSample } from '../../image/planes.js';
import type { History } from '../../models/history.js';
import { clamp, mean, range } from '../../util/numbers.js';
import type { Random } from '../../util/random.js';
import {
  clipped,
  levelOf,
  mapped,
  mixedColours,
  normals,
  planesIn,
  scaled,
  whiteNoise,
  withData,
} from './arithmetic.js';
import { demosaicAlongEdges, demosaicLinearly } from './demosaicing.js';
import { blurPlane, blurred } from './spatial.js';

export interface Shot {
  readonly clean: Planar;
  readonly noise: Planar;
  /** Whether the noise is independent from sample to sample. */
  readonly isWhite: boolean;
  /** The compressions so far that have left no tables. */
  readonly history?: History;
}

/** A Poisson count. Where more than a few are expected, a skewed normal number is as good and much quicker. */
export function photons(expected: number, normal: number, random: Random): number {
  if (expected > 6)
    return Math.max(0, Math.round(expected + Math.sqrt(expected) * normal + (normal * normal - 1) / 6));
  let count = 0;
  for (let left = Math.exp(expected) * random.uniform(); left > 1; left *= random.uniform()) count++;
  return count;
}

/** White Gaussian noise, which is sometimes stronger in some channels than in others. */
export function whiteSensor(
  clean: Planar,
  random: Random,
  sigma: number = random.chance(0.75) ? random.logUniform(12, 55) : random.logUniform(0.8, 85),
): Shot {
  const even = whiteNoise(clean, sigma, random);
  if (clean.planes === 1 || random.chance(0.88)) return { clean, noise: even, isWhite: true };
  const colour = random.chance(0.4) ? 0 : random.logUniform(0.3, 1.5);
  const noise = random.chance(0.5)
    ? recorrelate(scalePlanes(even, [1, colour, colour]))
    : scalePlanes(
        even,
        range(3).map(() => random.logUniform(0.6, 1.5)),
      );
  return { clean, noise, isWhite: true };
}

/** Moves each colour away from a grey of these shares, as a camera's colour matrix does. Its inverse is of the same kind. */
function saturating(factor: number, shares: readonly number[]): number[][] {
  return range(3).map((row) =>
    shares.map((share, column) => Number(row === column) * factor + (1 - factor) * share),
  );
}

/** A camera from the light on: photons and read noise on a mosaic, clipping, white balance, colour matrix and tone curve. */
export function bayerSensor(scene: Planar, random: Random): Shot {
  const side = scene.width;
  const area = scene.width ** 2;
  const dimming = random.chance(0.6) ? random.logUniform(0.15, 1) : 1;
  const gamma = random.between(1.8, 2.5);
  const toe = random.logUniform(0.02, 0.12);
  const encoded = (light: number): number =>
    255 * ((1 + toe) * (clamp(light, 0, 1) * (1 - black) + black) ** (1 / gamma) - toe);
  const black = (toe / (1 + toe)) ** gamma;
  const clean = scaled(scene, dimming);
  const light = mapped(clean, (level) => (((level / 255 + toe) / (1 + toe)) ** gamma - black) / (1 - black));
  const saturation = random.between(1, 2.1);
  const redShare = random.between(0.1, 0.35);
  const blueShare = random.between(0.08, 0.3);
  const shares = [redShare, 1 - redShare - blueShare, blueShare];
  const gains = [random.logUniform(1.1, 2.6), 1, random.logUniform(1.1, 2.8)];
  const sensed = mixedColours(light, saturating(1 / saturation, shares)).data;
  // The noise is chosen by how large it looks at the patch's mean brightness.
  const typical = mean(light.data) + 0.002;
  const deviation =
    (random.logUniform(1, 26) * 1e-3) /
    (encoded(Math.min(0.9, typical) + 1e-3) - encoded(Math.min(0.9, typical)));
  const readShare = random.logUniform(0.01, 0.9);
  const read = deviation * Math.sqrt(readShare);
  const step = ((1 - readShare) * deviation ** 2) / typical;
  const shotNormals = normals(area, random);
  const readNormals = normals(area, random);
  const floor = random.chance(0.5) ? 0 : -1;
  const errors = new Float32Array(area);
  for (let i = 0; i < area; i++) {
    const colour = (i & 1) + (Math.floor(i / side) & 1);
    const value = Math.max(0, sensed[colour * area + i]) / gains[colour];
    const measured = step * photons(value / step, shotNormals[i], random) + read * readNormals[i];
    errors[i] = gains[colour] * (Math.max(floor, measured) - value);
  }
  const correction = random.chance(0.25) ? 0 : random.between(0.3, 0.9);
  const spread = mixedColours(
    random.chance(0.35) ? demosaicAlongEdges(errors, side) : demosaicLinearly(errors, side, correction),
    saturating(saturation, shares),
  ).data;
  return {
    clean,
    noise: mapped(light, (value, i) => encoded(value + spread[i]) - clean.data[i]),
    isWhite: false,
  };
}

/** The noise, made stronger at some tones than at others. */
function byTone({ data: tones }: Planar, noise: Planar, random: Random): Planar {
  const slope = 0.8 * random.normal();
  const curvature = random.between(0, 3);
  const gains = range(256).map((level) =>
    Math.exp(slope * (level / 255 - 0.45) - curvature * (level / 255 - 0.45) ** 2),
  );
  const data = noise.data.slice();
  for (let i = 0; i < data.length; i++) data[i] *= gains[toSample(tones[i], 255)];
  return withData(noise, data);
}

function normalise(plane: Samples, level: number): void {
  const factor = level / levelOf(plane);
  for (let i = 0; i < plane.length; i++) plane[i] *= factor;
}

/** Noise reduction that spares edges takes the small values away, and leaves specks. */
function leaveSpecks(plane: Samples, random: Random): void {
  normalise(plane, 1);
  const threshold = random.between(0.3, 1.5);
  for (let i = 0; i < plane.length; i++) plane[i] -= 0.8 * clamp(plane[i], -threshold, threshold);
}

/** A camera's noise on a flat field after its own noise reduction and sharpening. `level` is that of the brightness. */
export function cameraNoise(like: Planar, level: number, random: Random): Planar {
  const { width, planes } = like;
  const sensor = random.chance(0.7)
    ? demosaicLinearly(normals(width * width, random), width, random.uniform())
    : whiteNoise({ width, height: width, planes: 3 }, 1, random);
  // White balance amplifies red and blue.
  const gains = [random.logUniform(0.9, 1.7), 1, random.logUniform(0.9, 1.7)];
  const noise = decorrelate(scalePlanes(sensor, gains));
  const [luma, ...chroma] = planesIn(noise).slice(0, planes);
  if (random.chance(0.25)) leaveSpecks(luma, random);
  if (random.chance(0.75))
    blurPlane(luma, width, random.logUniform(0.5, 1.6), Math.min(1, random.between(0.4, 1.3)));
  if (random.chance(0.3)) blurPlane(luma, width, random.logUniform(2, 4), -random.between(0, 0.6));
  normalise(luma, level * Math.sqrt(planes));
  const sigma = random.logUniform(0.6, 5);
  const amount = random.chance(0.8) ? Math.min(1, random.between(0.7, 1.3)) : 0;
  const strength = level * random.logUniform(0.3, 1.6) * Math.min(1, 1.5 / Math.sqrt(sigma));
  for (const plane of chroma) {
    if (amount > 0) blurPlane(plane, width, sigma, amount);
    normalise(plane, strength * random.logUniform(0.75, 1.33));
  }
  return planes === 1 ? withData(like, luma) : recorrelate(noise);
}

/** What a camera's own noise reduction leaves. */
export function processedSensor(
  clean: Planar,
  random: Random,
  level: number = random.logUniform(1, 16),
): Shot {
  const noise = cameraNoise(clean, level, random);
  return { clean, noise: random.chance(0.6) ? byTone(clean, noise, random) : noise, isWhite: false };
}

/** A night shot that was brightened in an editor. Sharpening has hardened its specks, and its shadows are crushed. */
export function pushedSensor(scene: Planar, random: Random): Shot {
  const black = random.between(0, 0.6) * mean(scene.data);
  const contrast = random.logUniform(1, 2.5);
  const clean = clipped(scaled(scene, contrast, -contrast * black));
  const level = random.logUniform(5, 24);
  const noise = decorrelate(
    demosaicLinearly(normals(scene.width ** 2, random), scene.width, random.uniform()),
  );
  const [luma, ...chroma] = planesIn(noise);
  if (random.chance(0.7)) blurPlane(luma, scene.width, random.logUniform(0.4, 0.9));
  if (random.chance(0.75)) leaveSpecks(luma, random);
  blurPlane(luma, scene.width, random.logUniform(0.7, 2), -random.between(0.2, 1.5));
  normalise(luma, level * Math.sqrt(3));
  const softness = random.logUniform(0.5, 2);
  const colour = random.logUniform(0.35, 1.2);
  for (const plane of chroma) {
    blurPlane(plane, scene.width, softness);
    normalise(plane, level * colour * random.logUniform(0.75, 1.33));
  }
  const { data: tones } = greyOf(clean);
  const knee = random.logUniform(25, 130);
  const gainAt = (i: number): number => Math.min(1, 0.1 + tones[i % tones.length] / knee);
  return { clean, noise: mapped(recorrelate(noise), (value, i) => value * gainAt(i)), isWhite: false };
}

/** Clumps of silver or dye, scanned. */
export function filmSensor(clean: Planar, random: Random): Shot {
  const clumps = blurred(whiteNoise(clean, 1, random), random.logUniform(0.4, 1.6), random.between(0.85, 1));
  const colour = random.chance(0.6) ? 0 : random.logUniform(0.2, 1);
  const grain = clean.planes === 1 ? clumps : recorrelate(scalePlanes(clumps, [1, colour, colour]));
  const scale = 1 / levelOf(grain.data);
  const skew = 0.08 * random.normal();
  const level = random.logUniform(2.5, 22);
  const noise = mapped(grain, (value) => level * (scale * value + skew * ((scale * value) ** 2 - 1)));
  return { clean, noise: byTone(clean, noise, random), isWhite: false };
}
