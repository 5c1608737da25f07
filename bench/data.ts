// The benchmarks' inputs, and the scores that most of them share.

import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';
import type { Planar } from '../src/backends/shape.js';
import { paste } from '../src/image/crop.js';
import { psnrOfError } from '../src/image/metrics.js';
import { withNoise } from '../src/image/synthetic.js';
import { type DenoiseOptions, type Image, type Picture, psnr } from '../src/index.js';
import { QUALITIES } from '../src/models/network/compact/weights.js';
import { readImage, readPsf } from '../src/node/index.js';
import { blurred } from '../src/training/simulator/spatial.js';
import { clamp, mean, meanSquaredError, range } from '../src/util/numbers.js';
import { Random } from '../src/util/random.js';
import { toBytes } from '../testbed/pictures.js';
import { UsageError } from './runner/benchmark.js';

const ADVICE = 'docs/performance.md says what goes in it';

/** The folder of one of the data folder's sets. */
export function folderOf(data: string | undefined, set: string): string {
  if (!data) throw new UsageError(`Give the data folder as --data DIR; ${ADVICE}`);
  const folder = join(data, set);
  if (!existsSync(folder)) throw new UsageError(`The data folder ${data} has no ${set}; ${ADVICE}`);
  return folder;
}

/** The paths of the files of one of the data folder's sets, in order of name. */
export function listSet(data: string | undefined, set: string, names: RegExp = /\.(png|jpe?g)$/i): string[] {
  const folder = folderOf(data, set);
  const files = readdirSync(folder).filter((name) => names.test(name));
  if (files.length === 0) throw new UsageError(`No file in ${folder} has a name like ${names}; ${ADVICE}`);
  return files.sort().map((name) => join(folder, name));
}

export function readSet(data: string | undefined, set: string, names?: RegExp): Promise<Picture[]> {
  return Promise.all(listSet(data, set, names).map((path) => readImage(path)));
}

/** Levin and others' eight camera shakes. */
export function readShakes(data: string | undefined): Promise<Awaited<ReturnType<typeof readPsf>>[]> {
  return Promise.all(listSet(data, 'psf', /^kernel[1-8]\.txt$/).map((path) => readPsf(path)));
}

/** The protocols' score: PSNR after clipping to the range. */
export function score(clean: Image, { data }: { data: Float32Array }): number {
  return psnr(clean, { ...clean, data: data.map((value) => clamp(value, 0, 1)) });
}

/** The PSNR of levels of 0-255. */
export function psnrOf({ data }: Planar, truth: Planar): number {
  return psnrOfError(meanSquaredError(data, truth.data));
}

/** The score of the plainest rival: a Gaussian blur of the width that is best for this picture. */
export function bestBlurScore(picture: Planar, scoreOf: (blurred: Planar) => number): number {
  return Math.max(
    ...[0.4, 0.5, 0.6, 0.7, 0.85, 1, 1.2, 1.4, 1.7, 2, 2.4, 2.8, 3.4, 4].map((width) =>
      scoreOf(blurred(picture, width)),
    ),
  );
}

export function meanScore(clean: readonly Image[], results: readonly { data: Float32Array }[]): number {
  return mean(results.map((result, i) => score(clean[i], result)));
}

export function meanMilliseconds(results: readonly { seconds: number }[]): number {
  return 1000 * mean(results.map(({ seconds }) => seconds));
}

/** To two significant digits, for a label. */
export function megapixelsOf({ width, height }: { width: number; height: number }): number {
  return Number(((width * height) / 1e6).toPrecision(2));
}

/** A quality of the default denoiser, or a model. */
export function methodNamed(name: string): DenoiseOptions {
  return (
    (QUALITIES as readonly string[]).includes(name) ? { quality: name } : { model: name }
  ) as DenoiseOptions;
}

export async function enlargedCat(width: number, height: number): Promise<Picture<Uint8ClampedArray>> {
  const { buffer, byteOffset, length } = await sharp('images/cat.png')
    .resize(width, height, { fit: 'fill' })
    .raw()
    .toBuffer();
  return { width, height, channels: 3, data: new Uint8ClampedArray(buffer, byteOffset, length) };
}

/** The sample cat at any size, with white noise of 10 levels. */
export async function grainyPhotograph(width: number, height: number): Promise<Picture<Uint8ClampedArray>> {
  const { data } = await enlargedCat(width, height);
  const random = new Random(1);
  // Drawing each sample's own noise would take longer than the benchmark. A prime period lines up with no row.
  const grain = Float32Array.from({ length: Math.min(data.length, 4_000_037) }, () => 10 * random.normal());
  for (let i = 0; i < data.length; i++) data[i] += grain[i % grain.length];
  return { width, height, channels: 3, data };
}

/** With white noise of `sigma` levels, rounded and clipped as in a file. */
export const noisyBytes = (clean: Picture, sigma: number, seed: number = 1): Picture =>
  toBytes(withNoise(clean, sigma, seed));

/** A large picture with real detail all over: the wide ones among some 8-bit scenes of one size, side by side. */
export function collage(scenes: readonly Picture[], columns: number, rows: number): Picture {
  const wide = scenes.filter(({ width, height }) => width > height);
  const [{ width, height, channels }] = wide;
  const data = new Uint8Array(columns * rows * width * height * channels);
  const whole = { width: columns * width, height: rows * height, channels, data };
  for (const i of range(columns * rows)) {
    const corner = { left: (i % columns) * width, top: Math.floor(i / columns) * height };
    paste(wide[i % wide.length], { left: 0, top: 0, width, height }, whole, corner);
  }
  return whole;
}
