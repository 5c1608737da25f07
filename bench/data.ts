import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';
import type { Grid } from '../src/backends/shape.js';
import { crop as cropBox } from '../src/image/crop.js';
import { whiteOf } from '../src/image/image.js';
import { type DenoiseOptions, type Image, type Picture, type PixelData, psnr } from '../src/index.js';
import { QUALITIES } from '../src/models/network/weights.js';
import { readImage } from '../src/node/index.js';
import { clamp, range } from '../src/util/numbers.js';
import { Random } from '../src/util/random.js';
import type { Grid32 } from './rivals/python.js';

/** The pictures of one of the data folder's sets, in order of name. */
export function readSet(
  data: string | undefined,
  set: string,
  names: RegExp = /\.(png|jpe?g)$/i,
): Promise<Picture[]> {
  if (!data) throw new Error('Give the data folder as --data DIR; docs/performance.md says what goes in it');
  const folder = join(data, set);
  const files = readdirSync(folder).filter((name) => names.test(name));
  return Promise.all(files.sort().map((name) => readImage(join(folder, name))));
}

/** The protocols' score: PSNR after clipping to the range. */
export function score(clean: Image, { data }: { data: Float32Array }): number {
  return psnr(clean, { ...clean, data: data.map((value) => clamp(value, 0, 1)) });
}

export function crop<Data extends PixelData>(
  picture: Picture<Data>,
  left: number,
  top: number,
  width: number,
  height: number,
): Picture<Data> {
  return cropBox(picture, { left, top, width, height });
}

/** A scene blurred where the PSF fits, in plain loops, and the part of the scene that this shows. */
export function photographed(
  scene: Picture,
  psf: Grid32,
): { blurred: Picture<Float32Array>; clean: Picture } {
  const { channels } = scene;
  const [width, height] = [scene.width - psf.width + 1, scene.height - psf.height + 1];
  const sums = new Float64Array(width * height * channels);
  for (let tap = 0; tap < psf.data.length; tap++) {
    const corner =
      ((psf.height - 1 - Math.floor(tap / psf.width)) * scene.width + psf.width - 1 - (tap % psf.width)) *
      channels;
    for (let y = 0; y < height && psf.data[tap] !== 0; y++) {
      for (let i = 0; i < width * channels; i++)
        sums[y * width * channels + i] += psf.data[tap] * scene.data[corner + y * scene.width * channels + i];
    }
  }
  const blurred = {
    width,
    height,
    channels,
    data: Float32Array.from(sums, (sum) => sum / whiteOf(scene.data)),
  };
  return { blurred, clean: crop(scene, (psf.width - 1) >> 1, (psf.height - 1) >> 1, width, height) };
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
  const [{ data }, random] = [await enlargedCat(width, height), new Random(1)];
  // Drawing each sample's own noise would take longer than the benchmark. A prime period lines up with no row.
  const grain = Float32Array.from({ length: 4_000_037 }, () => 10 * random.normal());
  for (let i = 0; i < data.length; i++) data[i] += grain[i % grain.length];
  return { width, height, channels: 3, data };
}

/**
 * PSNR at the best shift, in quarter pixels, without a border of 15. An estimated PSF fixes no position, so this
 * is how blind deblurring is scored.
 */
export function shiftedScore(clean: Picture, found: Picture): number {
  const [{ width, height, channels }, BORDER] = [clean, 15];
  const [truth, given] = [clean, found].map(({ data }) => {
    const white = whiteOf(data);
    return new Float32Array(data).map((value) => clamp(value / white, 0, 1));
  });
  function error(dx: number, dy: number, step: number): number {
    const [right, down, row] = [dx - Math.floor(dx), dy - Math.floor(dy), width * channels];
    const offset = Math.floor(dy) * row + Math.floor(dx) * channels;
    let squares = 0;
    let count = 0;
    for (let y = BORDER; y < height - BORDER; y += step) {
      for (let i = y * row + BORDER * channels; i < (y + 1) * row - BORDER * channels; i += step, count++) {
        const at = i + offset;
        const upper = given[at] + right * (given[at + channels] - given[at]);
        const lower = given[at + row] + right * (given[at + row + channels] - given[at + row]);
        squares += (upper + down * (lower - upper) - truth[i]) ** 2;
      }
    }
    return squares / count;
  }
  const bestNear = ([x, y]: number[], reach: number, unit: number, step: number): number[] =>
    range((2 * reach + 1) ** 2)
      .map((i) => [
        x + unit * ((i % (2 * reach + 1)) - reach),
        y + unit * (Math.floor(i / (2 * reach + 1)) - reach),
      ])
      .map(([dx, dy]) => [dx, dy, error(dx, dy, step)])
      .reduce((best, other) => (other[2] < best[2] ? other : best));
  return -10 * Math.log10(bestNear(bestNear(bestNear([0, 0], 12, 1, 7), 3, 0.25, 2), 1, 0.25, 1)[2]);
}

export function maskOf(
  { width, height }: Grid,
  isHole: (x: number, y: number) => boolean,
): Picture<Uint8Array> {
  return {
    width,
    height,
    channels: 1,
    data: new Uint8Array(width * height).map((_, i) => Number(isHole(i % width, Math.floor(i / width)))),
  };
}
