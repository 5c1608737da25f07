// Pictures with known noise, for training the noise reader.
import type { Planar } from '../backends/backend.js';
import { decorrelate, greyOf, scalePlanes } from '../image/colour.js';
import type { Picture } from '../image/image.js';
import { gainAt, OCTAVES, TONES, toneWeight } from '../image/noise-profile.js';
import { fillFromPlanar } from '../image/planes.js';
import { range, total } from '../util/numbers.js';
import type { Random } from '../util/random.js';
import { asJpeg, cameraNoise, soften, stored, whiteNoise } from './network/camera.js';
import { added, asThroughLens, octaveLevels, varied } from './network/examples.js';
import { cut } from './patches.js';

export interface NoiseCase {
  readonly kind: 'clean' | 'white' | 'camera';
  readonly clean: Picture<Float32Array>;
  readonly noisy: Picture<Float32Array>;
  readonly levels: readonly number[];
  readonly gains: readonly number[];
  /** The share of the picture that is near each tone. */
  readonly tones: readonly number[];
}

function asPicture({ width, height, planes, data }: Planar): Picture<Float32Array> {
  const picture = { width, height, channels: planes, data: new Float32Array(data.length) };
  fillFromPlanar(picture, data);
  return picture;
}

/** Tiles from all over a picture hold as many materials as the whole of it, in less room. */
function patchwork(pictures: readonly Planar[], across: number, side: number, random: Random): Planar {
  const [{ planes }, width] = [pictures[0], across * side];
  const data = new Float32Array(width * width * planes);
  for (const tile of range(across ** 2)) {
    const patch = cut(pictures[random.below(pictures.length)], side, random);
    for (let row = 0; row < planes * side; row++) {
      const y = Math.floor(row / side) * width + Math.floor(tile / across) * side + (row % side);
      data.set(patch.subarray(row * side, (row + 1) * side), y * width + (tile % across) * side);
    }
  }
  return { width, height: width, planes, data };
}

/**
 * Adds a texture that differs from noise only in that its strength wanders. There are too few real ones to learn
 * from, and these teach the reader to ask for an even floor before it believes in noise.
 */
function textured(scene: Planar, random: Random): Planar {
  const [grey, { width }] = [{ ...scene, planes: 1 }, scene];
  const [grain, wander] = [
    cameraNoise(grey, random.logUniform(3, 25), random).data,
    whiteNoise(grey, random).data,
  ];
  const reach = random.logUniform(1.5, 6);
  soften(wander, width, reach);
  // Blurring has left a deviation of 1 / (2 √π reach).
  const depth = random.between(0.3, 0.8) * 2 * Math.sqrt(Math.PI) * reach;
  const [data, tints] = [scene.data.slice(), range(scene.planes).map(() => random.between(0.75, 1.1))];
  for (let i = 0; i < grain.length; i++) {
    const value = grain[i] * Math.exp(depth * wander[i]);
    for (let plane = 0; plane < scene.planes; plane++) data[plane * grain.length + i] += tints[plane] * value;
  }
  return { ...scene, data };
}

function drawScene(pictures: readonly Planar[], random: Random): Planar {
  const [picture, other] = [0, 0].map(() => pictures[random.below(pictures.length)]);
  const sources = other.planes === picture.planes && random.chance(0.25) ? [picture, other] : [picture];
  const side = 16 * Math.floor(Math.min(picture.width, picture.height, random.between(64, 400)) / 16);
  const scene = varied(
    random.chance(0.7)
      ? patchwork(sources, 2 + random.below(3), 80, random)
      : patchwork([picture], 1, side, random),
    random,
  );
  // Some are dim, and a few have next to nothing in them.
  const [contrast, base] = random.chance(0.06)
    ? [random.logUniform(0.003, 0.2), random.between(40, 200)]
    : [random.chance(0.3) ? random.between(0.4, 1) : 1, 0];
  return added({ ...scene, data: new Float32Array(scene.data.length).fill(base) }, scene, contrast);
}

function toneShares({ data }: Planar): number[] {
  const samples = range(500).map((i) => data[Math.floor((i * data.length) / 500)] / 255);
  return range(TONES).map(
    (tone) => total(samples.map((sample) => toneWeight(tone, sample))) / samples.length,
  );
}

/** Photon noise grows with brightness. After a camera's tone curve it peaks in the shadows instead. */
function drawGains(isCamera: boolean, tones: readonly number[], random: Random): number[] {
  const [floor, peak, fall] = [random.logUniform(0.03, 1), random.between(0, 0.45), random.between(0.3, 2.2)];
  const isPhotons = !isCamera || random.chance(0.25);
  const logs = range(TONES).map((tone) => {
    const brightness = tone / (TONES - 1);
    return isPhotons ? Math.log(brightness + floor) / 2 : -fall * Math.abs(brightness - peak) ** 1.3;
  });
  const typical = total(logs.map((log, tone) => log * tones[tone]));
  return logs.map((log) => Math.exp(log - typical));
}

/** Multiplies noise by the gain at each sample's brightness, to a power. */
function byBrightness(noise: Planar, clean: Planar, gains: readonly number[], exponent: number): Planar {
  const factors = range(256).map((level) => gainAt(gains, level / 255) ** exponent);
  const data = new Float32Array(noise.data.length);
  for (let i = 0; i < data.length; i++) data[i] = noise.data[i] * factors[clean.data[i] | 0];
  return { ...noise, data };
}

export function drawCase(pictures: readonly Planar[], random: Random): NoiseCase {
  const draw = random.uniform();
  const kind = draw < 0.3 ? 'clean' : draw < 0.55 ? 'white' : 'camera';
  const plain = drawScene(pictures, random);
  const colourful = random.chance(kind === 'clean' ? 0.3 : 0.12) ? textured(plain, random) : plain;
  const scene = random.chance(kind === 'camera' ? 0.15 : 0.35) ? greyOf(colourful) : colourful;
  const clean = stored(
    random.chance({ clean: 0.3, white: 0.2, camera: 1 }[kind]) ? asThroughLens(scene, random) : scene,
  );
  const tones = toneShares(clean);
  const gains = random.chance({ clean: 0, white: 0.2, camera: 0.7 }[kind])
    ? drawGains(kind === 'camera', tones, random)
    : Array(TONES).fill(1);
  const withNoise = (noise: Planar): Planar => added(clean, byBrightness(noise, clean, gains, 1));
  const finish = (noisy: Planar, levels: number[]): NoiseCase => ({
    kind,
    clean: asPicture(clean),
    noisy: asPicture(noisy),
    levels,
    gains,
    tones,
  });

  if (kind === 'clean')
    return finish(random.chance(0.3) ? asJpeg(clean, random) : clean, Array(clean.planes * OCTAVES).fill(0));
  if (kind === 'white') {
    const [sigma, isUneven] = [random.logUniform(2.5, 90), random.chance(0.15)];
    const sigmas = range(clean.planes).map(() => sigma * (isUneven ? random.logUniform(0.5, 1.5) : 1));
    const noisy = withNoise(scalePlanes(whiteNoise(clean, random), sigmas));
    const [red, green = red, blue = red] = sigmas.map((level) => level ** 2);
    const variances = [(red + green + blue) / 3, (red + blue) / 2, (red + 4 * green + blue) / 6].slice(
      0,
      clean.planes,
    );
    return finish(
      random.chance(0.4) ? stored(noisy) : noisy,
      variances.flatMap((variance) => Array(OCTAVES).fill(Math.sqrt(variance))),
    );
  }
  const noise = cameraNoise(
    clean,
    random.chance(0.8) ? random.logUniform(1.5, 8) : random.logUniform(4, 20),
    random,
  );
  const noisy = random.chance(0.7) ? asJpeg(withNoise(noise), random) : stored(withNoise(noise));
  const [before, after] = [noise, byBrightness(added(noisy, clean, -1), clean, gains, -1)].map((each) =>
    octaveLevels(decorrelate(each)),
  );
  // What JPEG does to texture is no noise, since it does the same to a clean picture.
  return finish(
    noisy,
    after.map((level, i) => Math.min(level, 1.2 * before[i] + 1)),
  );
}
