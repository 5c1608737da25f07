// Simulated scientific instruments: detectors that count light, and coherent imaging.
import type { Planar } from '../../backends/shape.js';
import { mean, range, total } from '../../util/numbers.js';
import { Random } from '../../util/random.js';
import {
  added,
  blankLike,
  levelOf,
  mapped,
  normals,
  planesIn,
  scaled,
  whiteNoise,
  withData,
} from './arithmetic.js';
import { photons, type Shot } from './sensors.js';
import { blurred, rolled } from './spatial.js';

/** A microscope's or telescope's counts: linear, or after a square root that stabilises their variance. */
export function countingSensor(scene: Planar, random: Random): Shot {
  const dimming = random.logUniform(0.15, 1);
  const power = random.between(1, 2.2);
  const light = mapped(scene, (level) => dimming * (level / 255) ** power);
  const full = random.logUniform(1.5, 400) / Math.max(0.03, mean(light.data));
  const read = random.logUniform(0.05, 4);
  const excess = random.chance(0.4) ? random.between(0.2, 0.8) : 0;
  const dark = random.logUniform(0.02, 3);
  const shotNormals = normals(scene.data.length, random);
  const readNormals = normals(scene.data.length, random);
  const expected = scaled(light, full, dark);
  const counts = mapped(expected, (value, i) => {
    const count = photons(value, shotNormals[i], random);
    return count + Math.sqrt(read * read + excess * excess * count) * readNormals[i];
  });
  // A scanning detector responds slowly, so some of each pixel's noise spills into the next.
  const lag = random.chance(0.25) ? random.between(0.05, 0.45) : 0;
  // Light spreads in a detector, and an export is often resampled. Either makes neighbours share their noise.
  const spread = random.chance(0.25) ? random.logUniform(0.35, 1) : 0;
  const independent = added(counts, expected, -1);
  const errors = (spread ? blurred(independent, spread) : independent).data;
  const noisy = mapped(
    expected,
    (value, i) => value + (1 - lag) * errors[i] + lag * errors[Math.max(0, i - 1)],
  );
  const floor = read * read + 0.4;
  const isRooted = random.chance(0.6);
  const root = (value: number): number => Math.sqrt(Math.max(value + floor, 0.1 * floor));
  const scale = 255 / (root(full + dark) - root(0));
  const displayed = (patch: Planar, bias: number): Planar =>
    mapped(patch, (value) =>
      isRooted ? scale * (root(value - bias) - root(0)) : (255 * value) / (full + dark),
    );
  const clean = displayed(expected, isRooted ? 0.25 : 0);
  return { clean, noise: added(displayed(noisy, 0), clean, -1), isWhite: lag + spread === 0 };
}

/** A fluorescence picture exported in colour. Each channel is a dye with a detector of its own, or is empty. */
export function dyesSensor(scene: Planar, random: Random): Shot {
  const side = scene.width;
  const lit = random.below(scene.planes);
  const clean = blankLike(scene);
  const noise = blankLike(scene);
  const areApart = random.chance(0.6);
  // The detectors of one microscope are alike, so they are drawn from one seed.
  const seed = random.below(2 ** 31);
  let isWhite = true;
  for (const [i, plane] of planesIn(scene).entries()) {
    if (i !== lit && random.chance(0.25)) continue;
    const dye = withData({ width: side, height: side, planes: 1 }, plane);
    const right = random.below(side);
    const down = random.below(side);
    const shot = countingSensor(areApart ? dye : rolled(dye, right, down), new Random(seed));
    const stretch = random.logUniform(0.7, 2);
    const placed = (patch: Planar): Planar =>
      scaled(areApart ? rolled(patch, right, down) : rolled(patch, side - right, side - down), stretch);
    clean.data.set(placed(shot.clean).data, i * side * side);
    noise.data.set(placed(shot.noise).data, i * side * side);
    isWhite &&= shot.isWhite;
  }
  return { clean, noise, isWhite };
}

/**
 * Radar, ultrasound or laser light. Each look is the squared size of a complex Gaussian field, so the noise multiplies
 * the scene. It is shown as intensity, as amplitude, or on a nearly logarithmic scale.
 */
export function speckleSensor(scene: Planar, random: Random): Shot {
  const looks = Math.round(random.logUniform(1, 12));
  const grain = random.chance(0.8) ? random.logUniform(0.4, 1.6) : 0;
  const fields = range(2 * looks).map(() => {
    const white = whiteNoise(scene, 1, random);
    return grain ? blurred(white, grain) : white;
  });
  const power = total(fields.map(({ data }) => levelOf(data) ** 2));
  const exponent = [1, 0.5, 0.05, 0.05][random.below(4)];
  const factors = mapped(scene, (_, i) => {
    let sum = 0;
    for (const { data } of fields) sum += data[i] ** 2;
    return (sum / power) ** exponent;
  });
  const usual = mean(factors.data);
  const gamma = random.between(1, 2);
  const ground = random.logUniform(0.01, 0.2);
  const shown = mapped(scene, (level) => (ground + (level / 255) ** gamma) ** exponent);
  const black = (0.3 * ground) ** exponent;
  const gain = (255 * random.logUniform(0.3, 0.9)) / ((1 + ground) ** exponent - black);
  return {
    clean: mapped(shown, (level) => gain * (level - black)),
    noise: mapped(shown, (level, i) => gain * level * (factors.data[i] / usual - 1)),
    isWhite: grain === 0,
  };
}
