// Sharp pictures, damaged as a camera does it: blurred in light, given photon noise, clipped, encoded and compressed.
import type { Planar } from '../src/backends/shape.js';
import { whiteOf } from '../src/image/image.js';
import type { Picture } from '../src/index.js';
import { readImage } from '../src/node/index.js';
import { encoderOf } from '../src/node/sharp.js';
import { resolvePsf } from '../src/psf/psf.js';
import { clamp, mean, range } from '../src/util/numbers.js';
import type { Random } from '../src/util/random.js';
import { photographed } from './pictures.js';

const toLight = (u: number): number => (u < 0.04045 ? u / 12.92 : ((u + 0.055) / 1.055) ** 2.4);
const fromLight = (v: number): number => (v < 0.0031308 ? 12.92 * v : 1.055 * v ** (1 / 2.4) - 0.055);

/** The path of a hand that wanders, about `extent` pixels across and centred on its mean. */
export function shakePath(extent: number, random: Random): number[][] {
  const path: number[][] = [];
  let x = 0;
  let y = 0;
  let angle = random.between(0, 7);
  let turn = 0;
  let speed = 0;
  for (const _ of range(400)) {
    turn = 0.96 * turn + 0.007 * random.normal();
    speed = 0.98 * speed + 0.11 * random.normal();
    angle += turn;
    x = x + Math.exp(speed) * Math.cos(angle);
    y = y + Math.exp(speed) * Math.sin(angle);
    path.push([x, y]);
  }
  const [xs, ys] = [0, 1].map((axis) => path.map((point) => point[axis]));
  const scale = extent / Math.max(...[xs, ys].map((list) => Math.max(...list) - Math.min(...list)));
  const centre = [xs, ys].map(mean);
  return path.map((point) => point.map((value, axis) => scale * (value - centre[axis])));
}

/** The PSF that a point of light leaves along a path, through a lens that spreads it by `sigma` pixels. */
export function traced(path: readonly number[][], sigma: number = 0.5): Planar {
  const side = 2 * Math.ceil(Math.max(...path.flat().map(Math.abs))) + 5;
  const data = new Float64Array(side * side);
  for (const point of path) {
    const [u, v] = point.map((value) => (side >> 1) + value);
    for (let row = Math.ceil(v - 1.5); row < v + 1.5; row++)
      for (let column = Math.ceil(u - 1.5); column < u + 1.5; column++)
        data[row * side + column] += Math.exp(-((column - u) ** 2 + (row - v) ** 2) / (2 * sigma ** 2));
  }
  return resolvePsf({ width: side, height: side, data });
}

export const shake = (extent: number, random: Random): Planar => traced(shakePath(extent, random));

export interface Shooting {
  readonly psf?: Planar;
  /** The noise's variance in light, at white. */
  readonly noise?: number;
  /** The scene is dimmed four times, and gets this many lamps of 15 to 60 times white. */
  readonly lamps?: number;
  readonly jpeg?: number;
  /** The stored values are blurred and get even noise, as in a textbook. */
  readonly isStored?: boolean;
}

function addLamps({ width, height, channels, data }: Picture, count: number, random: Random): void {
  for (let i = 0; i < data.length; i++) data[i] /= 4;
  for (const _ of range(count)) {
    const x = width * random.uniform();
    const y = height * random.uniform();
    const radius = random.between(1, 3.5);
    const power = random.between(15, 60);
    const tint = [1, random.between(0.7, 1), random.between(0.4, 1)];
    for (let i = 0; i < width * height; i++)
      if (Math.hypot((i % width) - x, Math.floor(i / width) - y) < radius)
        for (let channel = 0; channel < channels; channel++)
          data[i * channels + channel] = power * tint[channel];
  }
}

/** An 8-bit shot of a scene, and the part of the scene that it shows. */
export async function shoot(
  scene: Picture,
  { psf = resolvePsf('disk:0.1'), noise = 1e-4, lamps = 0, jpeg, isStored }: Shooting,
  random: Random,
): Promise<{ shot: Picture; truth: Picture; file?: Uint8Array }> {
  const [decode, encode] = isStored ? [Number, Number] : [toLight, fromLight];
  const { width, height, channels } = scene;
  const light = {
    width,
    height,
    channels,
    data: Float32Array.from(scene.data, (value) => decode(value / whiteOf(scene.data))),
  };
  if (lamps > 0) addLamps(light, lamps, random);
  const { blurred, clean } = photographed(light, psf);
  const stored = (picture: Picture, variance: number): Picture => ({
    ...picture,
    data: Uint8Array.from(picture.data, (v) => {
      const deviation = Math.sqrt(variance * (isStored ? 1 : v + 0.002));
      return Math.round(255 * encode(clamp(v + deviation * random.normal(), 0, 1)));
    }),
  });
  const shot = stored(blurred, noise);
  const file = jpeg ? await (await encoderOf(shot)).jpeg({ quality: jpeg }).toBuffer() : undefined;
  return { shot: file ? await readImage(file) : shot, truth: stored(clean, 0), file };
}

/** A deep-sky frame in linear floats: stars of very different brightness, on a ground with a faint nebula. */
export function starField(side: number, random: Random): Picture<Float32Array> {
  const data = Float32Array.from({ length: side * side }, (_, i) => {
    const distance = Math.hypot((i % side) / side - 0.4, i / side / side - 0.6);
    return 0.02 + 0.002 * Math.exp(-((distance / 0.15) ** 2));
  });
  for (const _ of range((side * side) / 500)) {
    const x = side * random.uniform();
    const y = side * random.uniform();
    const peak = Math.min(3, 0.004 * random.uniform() ** -1.4);
    for (let row = Math.max(0, Math.ceil(y - 4)); row < Math.min(side, y + 4); row++)
      for (let column = Math.max(0, Math.ceil(x - 4)); column < Math.min(side, x + 4); column++)
        data[row * side + column] += peak * Math.exp(-((column - x) ** 2 + (row - y) ** 2) / 1.3);
  }
  return { width: side, height: side, channels: 1, data };
}
