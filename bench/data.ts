import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';
import { crop as cropBox } from '../src/image/crop.js';
import { whiteOf } from '../src/image/image.js';
import { type DenoiseOptions, type Image, type Picture, type PixelData, psnr } from '../src/index.js';
import { QUALITIES } from '../src/models/network/weights.js';
import { readImage } from '../src/node/index.js';
import { clamp } from '../src/util/numbers.js';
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

/** The sample cat at any size, with white noise of 10 levels. */
export async function grainyPhotograph(width: number, height: number): Promise<Picture<Uint8ClampedArray>> {
  const enlarged = await sharp('images/cat.png').resize(width, height, { fit: 'fill' }).raw().toBuffer();
  const [data, random] = [
    new Uint8ClampedArray(enlarged.buffer, enlarged.byteOffset, enlarged.length),
    new Random(1),
  ];
  // Drawing each sample's own noise would take longer than the benchmark. A prime period lines up with no row.
  const grain = Float32Array.from({ length: 4_000_037 }, () => 10 * random.normal());
  for (let i = 0; i < data.length; i++) data[i] += grain[i % grain.length];
  return { width, height, channels: 3, data };
}
