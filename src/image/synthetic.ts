import { Random } from '../util/random.js';
import { copyImage, type Picture, type PixelData, whiteOf } from './image.js';

/** A float copy with Gaussian noise on every channel, neither rounded nor clipped. */
export function withNoise(image: Picture, sigma: number, seed: number): Picture<Float32Array> {
  const [random, white] = [new Random(seed), whiteOf(image.data)];
  const data = Float32Array.from(image.data, (value) => value / white + (sigma / 255) * random.normal());
  return { ...image, data };
}

/** A picture with edges, ramps and ripples, for timing and testing at any size. */
export function testCard(width: number, height: number, channels: number): Picture<Float32Array> {
  const data = new Float32Array(width * height * channels);
  for (let i = 0; i < data.length; i++) {
    const [pixel, channel] = [Math.floor(i / channels), i % channels];
    const [x, y] = [pixel % width, Math.floor(pixel / width)];
    const squares = (Math.floor(x / 23) + Math.floor(y / 17) + channel) % 3;
    data[i] = 0.2 + 0.2 * squares + 0.1 * (x / width) + 0.05 * Math.sin((x + 2 * y) / 9 + channel);
  }
  return { width, height, channels, data };
}

/** A copy in which a share of the samples is black or white. */
export function withImpulses<Data extends PixelData>(
  image: Picture<Data>,
  share: number,
  seed: number,
): Picture<Data> {
  const [random, copy] = [new Random(seed), copyImage(image)];
  for (let i = 0; i < copy.data.length; i++)
    if (random.uniform() < share) copy.data[i] = whiteOf(copy.data) * random.below(2);
  return copy;
}
