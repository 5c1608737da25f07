import { Random } from '../util/random.js';
import { type Picture, whiteOf } from './image.js';

/** A float copy with Gaussian noise on every channel, neither rounded nor clipped. */
export function withNoise(image: Picture, sigma: number, seed: number): Picture<Float32Array> {
  const random = new Random(seed);
  const white = whiteOf(image.data);
  const data = Float32Array.from(image.data, (value) => value / white + (sigma / 255) * random.normal());
  return { ...image, data };
}

/** A picture with edges, ramps and ripples, for timing and testing at any size. */
export function testCard(width: number, height: number, channels: number): Picture<Float32Array> {
  const data = new Float32Array(width * height * channels);
  for (let i = 0; i < data.length; i++) {
    const pixel = Math.floor(i / channels);
    const channel = i % channels;
    const x = pixel % width;
    const y = Math.floor(pixel / width);
    const squares = (Math.floor(x / 23) + Math.floor(y / 17) + channel) % 3;
    data[i] = 0.2 + 0.2 * squares + 0.1 * (x / width) + 0.05 * Math.sin((x + 2 * y) / 9 + channel);
  }
  return { width, height, channels, data };
}
