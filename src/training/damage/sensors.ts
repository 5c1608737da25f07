// Simulated sensors. Each gives the picture that it would make with no noise, and the noise.
import type { Planar, Samples } from '../../backends/shape.js';
import { decorrelate, recorrelate, scalePlanes } from '../../image/colour.js';
import { clamp, mean, range } from '../../util/numbers.js';
import type { Random } from '../../util/random.js';
import { cameraNoise } from '../network/camera.js';
import { added } from '../network/examples.js';
import { alongEdges, linearly } from './demosaicing.js';
import { levelOf, mapped, mixedColours, noiseLike, normals, planesIn, softened } from './fields.js';

export interface Shot {
  readonly clean: Planar;
  readonly noise: Planar;
  /** Whether the noise is independent from sample to sample. */
  readonly isWhite: boolean;
}

/** A Poisson count. Above a few, a skewed normal number is as good. */
function photons(expected: number, normal: number, random: Random): number {
  if (expected > 6)
    return Math.max(0, Math.round(expected + Math.sqrt(expected) * normal + (normal * normal - 1) / 6));
  let count = 0;
  for (let left = Math.exp(expected) * random.uniform(); left > 1; left *= random.uniform()) count++;
  return count;
}

export function whiteSensor(clean: Planar, random: Random): Shot {
  const sigma = random.chance(0.75) ? random.logUniform(12, 55) : random.logUniform(0.8, 85);
  const even = mapped(noiseLike(clean, random), (value) => sigma * value);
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

/** A microscope's or telescope's counts: linear, or under a root that evens their noise out. */
export function countingSensor(scene: Planar, random: Random): Shot {
  const [dimming, power] = [random.logUniform(0.15, 1), random.between(1, 2.2)];
  const light = mapped(scene, (level) => dimming * (level / 255) ** power);
  const full = random.logUniform(1.5, 400) / Math.max(0.03, mean(light.data));
  const [read, excess] = [random.logUniform(0.05, 4), random.chance(0.4) ? random.between(0.2, 0.8) : 0];
  const [dark, first, second] = [
    random.logUniform(0.02, 3),
    ...range(2).map(() => normals(scene.data.length, random)),
  ] as [number, Samples, Samples];
  const expected = mapped(light, (value) => full * value + dark);
  const counts = mapped(expected, (value, i) => {
    const count = photons(value, first[i], random);
    return count + Math.sqrt(read * read + excess * excess * count) * second[i];
  });
  // A scanning detector is too slow to forget the last pixel.
  const lag = random.chance(0.25) ? random.between(0.05, 0.45) : 0;
  const errors = added(counts, expected, -1).data;
  const noisy = mapped(
    expected,
    (value, i) => value + (1 - lag) * errors[i] + lag * errors[Math.max(0, i - 1)],
  );
  const [floor, isRooted] = [read * read + 0.4, random.chance(0.6)];
  const root = (value: number): number => Math.sqrt(Math.max(value + floor, 0.1 * floor));
  const scale = 255 / (root(full + dark) - root(0));
  const shown = (patch: Planar, bias: number): Planar =>
    mapped(patch, (value) =>
      isRooted ? scale * (root(value - bias) - root(0)) : (255 * value) / (full + dark),
    );
  const clean = shown(expected, isRooted ? 0.25 : 0);
  return { clean, noise: added(shown(noisy, 0), clean, -1), isWhite: lag === 0 };
}

/** Moves each colour away from a grey of these shares, as a camera's colour matrix does. Its inverse is of the same kind. */
function saturating(factor: number, shares: readonly number[]): number[][] {
  return range(3).map((row) =>
    shares.map((share, column) => Number(row === column) * factor + (1 - factor) * share),
  );
}

/** A camera from the light on: photons and read noise on a mosaic, clipping, white balance, colour matrix and tone curve. */
export function bayerSensor(scene: Planar, random: Random): Shot {
  const [side, area] = [scene.width, scene.width ** 2];
  const [dimming, gamma, toe] = [
    random.chance(0.6) ? random.logUniform(0.15, 1) : 1,
    random.between(1.8, 2.5),
    random.logUniform(0.02, 0.12),
  ];
  const encoded = (light: number): number =>
    255 * ((1 + toe) * (clamp(light, 0, 1) * (1 - black) + black) ** (1 / gamma) - toe);
  const black = (toe / (1 + toe)) ** gamma;
  const clean = mapped(scene, (level) => dimming * level);
  const light = mapped(clean, (level) => (((level / 255 + toe) / (1 + toe)) ** gamma - black) / (1 - black));
  const [saturation, redShare, blueShare] = [
    random.between(1, 2.1),
    random.between(0.1, 0.35),
    random.between(0.08, 0.3),
  ];
  const shares = [redShare, 1 - redShare - blueShare, blueShare];
  const gains = [random.logUniform(1.1, 2.6), 1, random.logUniform(1.1, 2.8)];
  const sensed = mixedColours(light, saturating(1 / saturation, shares)).data;
  // The noise is chosen by how large it looks at the patch's mean brightness.
  const typical = mean(light.data) + 0.002;
  const deviation =
    (random.logUniform(1, 26) * 1e-3) /
    (encoded(Math.min(0.9, typical) + 1e-3) - encoded(Math.min(0.9, typical)));
  const readShare = random.logUniform(0.01, 0.9);
  const [read, step] = [deviation * Math.sqrt(readShare), ((1 - readShare) * deviation ** 2) / typical];
  const [first, second] = range(2).map(() => normals(area, random));
  const [floor, errors] = [random.chance(0.5) ? 0 : -1, new Float32Array(area)];
  for (let i = 0; i < area; i++) {
    const colour = (i & 1) + (Math.floor(i / side) & 1);
    const value = Math.max(0, sensed[colour * area + i]) / gains[colour];
    const measured = step * photons(value / step, first[i], random) + read * second[i];
    errors[i] = gains[colour] * (Math.max(floor, measured) - value);
  }
  const lent = random.chance(0.25) ? 0 : random.between(0.3, 0.9);
  const spread = mixedColours(
    random.chance(0.35) ? alongEdges(errors, side) : linearly(errors, side, lent),
    saturating(saturation, shares),
  ).data;
  return {
    clean,
    noise: mapped(light, (value, i) => encoded(value + spread[i]) - clean.data[i]),
    isWhite: false,
  };
}

/** The noise, made stronger at some tones than at others. */
function byTone(clean: Planar, noise: Planar, random: Random): Planar {
  const [slope, bow] = [0.8 * random.normal(), random.between(0, 3)];
  const gains = range(256).map((level) =>
    Math.exp(slope * (level / 255 - 0.45) - bow * (level / 255 - 0.45) ** 2),
  );
  return mapped(noise, (value, i) => value * gains[clamp(Math.round(clean.data[i]), 0, 255)]);
}

/** What a camera's own noise reduction leaves. */
export function processedSensor(clean: Planar, random: Random): Shot {
  const noise = cameraNoise(clean, random.logUniform(1, 16), random);
  return { clean, noise: random.chance(0.6) ? byTone(clean, noise, random) : noise, isWhite: false };
}

/** Clumps of silver or dye, scanned. */
export function filmSensor(clean: Planar, random: Random): Shot {
  const clumps = softened(noiseLike(clean, random), random.logUniform(0.4, 1.6), random.between(0.85, 1));
  const colour = random.chance(0.6) ? 0 : random.logUniform(0.2, 1);
  const grain = clean.planes === 1 ? clumps : recorrelate(scalePlanes(clumps, [1, colour, colour]));
  const [scale, skew] = [1 / levelOf(grain.data), 0.08 * random.normal()];
  const level = random.logUniform(2.5, 22);
  const noise = mapped(grain, (value) => level * (scale * value + skew * ((scale * value) ** 2 - 1)));
  return { clean, noise: byTone(clean, noise, random), isWhite: false };
}

/** Noise reduction and sharpening, as they act on noise. */
export function retouched(shot: Shot, random: Random): Shot {
  const opponent = decorrelate(shot.noise);
  const parts = planesIn(opponent).map((data) => ({ ...opponent, planes: 1, data }));
  const kind = random.below(3);
  const [width, share] = [
    [random.logUniform(0.8, 5), random.between(0.7, 1)],
    [random.logUniform(0.5, 1.5), random.between(0.4, 1)],
    [random.logUniform(0.6, 2), -random.between(0.3, 1.5)],
  ][kind];
  for (const part of kind === 0 ? parts.slice(1) : parts.slice(0, 1))
    part.data.set(softened(part, width, share).data);
  return { ...shot, noise: recorrelate(opponent), isWhite: false };
}
