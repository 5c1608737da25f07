// Simulated cameras. Each draw is another one: sensor, demosaicing, noise reduction, sharpening and JPEG.
import type { Planar, Samples } from '../../backends/shape.js';
import { decorrelate, recorrelate, scalePlanes } from '../../image/colour.js';
import { planeOf, toSample } from '../../image/planes.js';
import { clamp, range } from '../../util/numbers.js';
import type { Random } from '../../util/random.js';
import { throughJpeg } from './jpeg.js';

/** Filters a periodic plane along its rows, and transposes it. */
function alongRows(data: Samples, width: number, taps: readonly number[]): Float32Array {
  const [height, reach] = [data.length / width, taps.length >> 1];
  const [result, row] = [new Float32Array(data.length), new Float32Array(width + 2 * reach)];
  for (let y = 0; y < height; y++) {
    for (
      let x = 0, from = (reach * width - reach) % width;
      x < row.length;
      x++, from = from + 1 < width ? from + 1 : 0
    )
      row[x] = data[y * width + from];
    for (let x = 0; x < width; x++) {
      let sum = 0;
      for (let i = 0; i < taps.length; i++) sum += taps[i] * row[x + i];
      result[x * height + y] = sum;
    }
  }
  return result;
}

function separable(data: Samples, width: number, taps: readonly number[]): Float32Array {
  return alongRows(alongRows(data, width, taps), data.length / width, taps);
}

/** Moves a plane `share` of the way to its Gaussian blur, in place. A negative share sharpens. */
export function soften(data: Samples, width: number, deviation: number, share: number = 1): void {
  const reach = Math.ceil(2.5 * deviation);
  const bell = range(2 * reach + 1).map((i) => Math.exp(-((i - reach) ** 2) / (2 * deviation ** 2)));
  const sum = bell.reduce((a, b) => a + b);
  const blurred = separable(
    data,
    width,
    bell.map((tap) => tap / sum),
  );
  for (let i = 0; i < data.length; i++) data[i] += share * (blurred[i] - data[i]);
}

export function whiteNoise({ width, height, planes }: Planar, random: Random): Planar {
  const data = new Float32Array(width * height * planes);
  for (let i = 0; i < data.length; i++) data[i] = random.normal();
  return { width, height, planes, data };
}

/** One sample a pixel, interpolated to three. Good demosaicing lends each colour the others' fine detail. */
function demosaiced(sensor: Planar, random: Random): Planar {
  const { width, height } = sensor;
  const [raw, data] = [planeOf(sensor, 0), new Float32Array(3 * width * height)];
  const [shiftX, shiftY, lent] = [random.below(2), random.below(2), random.uniform()];
  const detail = separable(raw, width, [0.25, 0.5, 0.25]).map((smooth, i) => raw[i] - smooth);
  for (const colour of range(3)) {
    const own = raw.map((value, i) =>
      ((i + shiftX) & 1) + ((Math.floor(i / width) + shiftY) & 1) === colour ? value : 0,
    );
    const spread = separable(own, width, [0.5, 1, 0.5]);
    for (let i = 0; i < own.length; i++)
      data[colour * own.length + i] = (colour === 1 ? own[i] || spread[i] / 2 : spread[i]) + lent * detail[i];
  }
  return { width, height, planes: 3, data };
}

function normalise(data: Samples, level: number): void {
  let squares = 0;
  for (let i = 0; i < data.length; i++) squares += data[i] ** 2;
  const factor = level / Math.sqrt(squares / data.length);
  for (let i = 0; i < data.length; i++) data[i] *= factor;
}

/** A camera's noise on a flat field, in RGB or grey, with `level` in each channel's share of brightness. */
export function cameraNoise(like: Planar, level: number, random: Random): Planar {
  const { width, planes } = like;
  const mosaic = random.chance(0.7);
  const sensor = whiteNoise({ ...like, planes: mosaic ? 1 : 3 }, random);
  // White balance amplifies red and blue.
  const gains = [random.logUniform(0.9, 1.7), 1, random.logUniform(0.9, 1.7)];
  const noise = decorrelate(scalePlanes(mosaic ? demosaiced(sensor, random) : sensor, gains));
  const [luma, ...chroma] = range(planes).map((plane) => planeOf(noise, plane));
  // Noise reduction that spares edges leaves specks.
  if (random.chance(0.25)) {
    normalise(luma, 1);
    const threshold = random.between(0.3, 1.5);
    for (let i = 0; i < luma.length; i++) luma[i] -= 0.8 * clamp(luma[i], -threshold, threshold);
  }
  if (random.chance(0.75))
    soften(luma, width, random.logUniform(0.5, 1.6), Math.min(1, random.between(0.4, 1.3)));
  if (random.chance(0.3)) soften(luma, width, random.logUniform(2, 4), -random.between(0, 0.6));
  normalise(luma, level * Math.sqrt(planes));
  const [reach, share] = [
    random.logUniform(0.6, 5),
    random.chance(0.8) ? Math.min(1, random.between(0.7, 1.3)) : 0,
  ];
  const strength = level * random.logUniform(0.3, 1.6) * Math.min(1, 1.5 / Math.sqrt(reach));
  for (const plane of chroma) {
    soften(plane, width, reach, share);
    normalise(plane, strength * random.logUniform(0.75, 1.33));
  }
  return planes === 1 ? { ...like, data: luma } : recorrelate(noise);
}

/** As an 8-bit file holds it. */
export function stored(picture: Planar): Planar {
  const data = new Float32Array(picture.data.length);
  for (let i = 0; i < data.length; i++) data[i] = toSample(picture.data[i], 255);
  return { ...picture, data };
}

export function asJpeg(picture: Planar, random: Random): Planar {
  const sharing = (
    [
      [1, 1],
      [2, 1],
      [2, 2],
      [2, 2],
    ] as const
  )[random.below(4)];
  return stored(throughJpeg(stored(picture), { quality: 100 - random.logUniform(3, 35), sharing }));
}
