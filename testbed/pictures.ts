// Plain operations on pictures, from which tests and benchmarks make their inputs.
import type { Grid } from '../src/backends/shape.js';
import { crop as cropBox } from '../src/image/crop.js';
import { whiteOf } from '../src/image/image.js';
import type { Picture, PixelData } from '../src/index.js';
import { range } from '../src/util/numbers.js';

export function crop<Data extends PixelData>(
  picture: Picture<Data>,
  left: number,
  top: number,
  width: number,
  height: number,
): Picture<Data> {
  return cropBox(picture, { left, top, width, height });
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

/** A float picture with `change(value, x, y, channel)` of each sample. */
export function mapped(
  picture: Picture,
  change: (value: number, x: number, y: number, channel: number) => number,
): Picture<Float32Array> {
  const { width, height, channels, data } = picture;
  const white = whiteOf(data);
  const changed = new Float32Array(data.length);
  for (let y = 0, i = 0; y < height; y++)
    for (let x = 0; x < width; x++)
      for (let channel = 0; channel < channels; channel++, i++)
        changed[i] = change(data[i] / white, x, y, channel);
  return { width, height, channels, data: changed };
}

/** A Gaussian blur, which leaves out the taps that fall outside the picture. */
export function blurred(picture: Picture, sigma: number): Picture<Float32Array> {
  const { width, height, channels } = picture;
  const radius = Math.ceil(3 * sigma);
  const taps = range(radius + 1).map((i) => Math.exp(-(i ** 2) / (2 * sigma ** 2)));
  const along = (from: Picture, dx: number, dy: number) =>
    mapped(from, (_, x, y, channel) => {
      let sum = 0;
      let weights = 0;
      for (let i = -radius; i <= radius; i++) {
        const column = x + i * dx;
        const row = y + i * dy;
        if (column < 0 || row < 0 || column >= width || row >= height) continue;
        const weight = taps[Math.abs(i)];
        sum += weight * from.data[(row * width + column) * channels + channel];
        weights += weight;
      }
      return sum / weights;
    });
  return along(
    along(
      mapped(picture, (value) => value),
      1,
      0,
    ),
    0,
    1,
  );
}

/** A scene blurred where the PSF fits, in plain loops, and the part of the scene that this shows. */
export function photographed(
  scene: Picture,
  psf: Grid & { readonly data: ArrayLike<number> },
): { blurred: Picture<Float32Array>; clean: Picture } {
  const { channels } = scene;
  const width = scene.width - psf.width + 1;
  const height = scene.height - psf.height + 1;
  const sums = new Float64Array(width * height * channels);
  const samples = new Float64Array(scene.data);
  const row = width * channels;
  for (let tap = 0; tap < psf.data.length; tap++) {
    const weight = psf.data[tap];
    const left = psf.width - 1 - (tap % psf.width);
    const top = psf.height - 1 - Math.floor(tap / psf.width);
    for (let y = 0; y < height && weight !== 0; y++) {
      const start = ((top + y) * scene.width + left) * channels;
      for (let i = 0; i < row; i++) sums[y * row + i] += weight * samples[start + i];
    }
  }
  const white = whiteOf(scene.data);
  const blurred = {
    width,
    height,
    channels,
    data: new Float32Array(sums.map((sum) => sum / white)),
  };
  return { blurred, clean: crop(scene, (psf.width - 1) >> 1, (psf.height - 1) >> 1, width, height) };
}

/** A picture of floats from 0 to 1, rounded and clipped as in an 8-bit file. */
export function toBytes(picture: Picture<Float32Array>): Picture<Uint8Array> {
  const levels = new Uint8ClampedArray(picture.data.length);
  for (let i = 0; i < levels.length; i++) levels[i] = picture.data[i] * 255;
  return { ...picture, data: new Uint8Array(levels.buffer) };
}
