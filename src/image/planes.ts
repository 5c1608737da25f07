import type { Planar, Samples } from '../backends/backend.js';
import { colourCount, hasAlpha, type Picture, whiteOf } from './image.js';

/** An image's colour channels, on the 0-255 scale. */
export function toPlanar(
  image: Picture,
  Type: Float32ArrayConstructor | Float64ArrayConstructor = Float32Array,
): Planar {
  const { width, height, channels, data } = image;
  const [area, planes, scale] = [width * height, colourCount(image), 255 / whiteOf(data)];
  const samples = new Type(area * planes);
  for (let plane = 0; plane < planes; plane++) {
    for (let i = 0, start = plane * area; i < area; i++)
      samples[start + i] = data[i * channels + plane] * scale;
  }
  return { width, height, planes, data: samples };
}

/** A level of 0-255 in an image's own range. Integers are rounded and clamped; floats are neither. */
export function toSample(level: number, white: number): number {
  const value = level * (white / 255);
  return white === 1 ? value : value <= 0 ? 0 : value >= white ? white : (value + 0.5) | 0;
}

/** Puts planes into an image's colour channels. Alpha, and whatever it hides entirely, stay as they are. */
export function fillFromPlanar(image: Picture, samples: Samples): void {
  const { width, height, channels, data } = image;
  const [area, white, alpha] = [width * height, whiteOf(data), hasAlpha(image)];
  for (let plane = 0; plane < colourCount(image); plane++) {
    for (let i = 0, start = plane * area; i < area; i++) {
      if (alpha && data[i * channels + channels - 1] === 0) continue;
      data[i * channels + plane] = toSample(samples[start + i], white);
    }
  }
}

/** A view of one plane's samples. */
export function planeOf({ width, height, data }: Planar, plane: number): Samples {
  return data.subarray(plane * width * height, (plane + 1) * width * height);
}
