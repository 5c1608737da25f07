import type { Planar, Samples } from '../backends/shape.js';
import { colourCount, hasAlpha, type Picture, type PixelData, whiteOf } from './image.js';

function deinterleave(data: PixelData, first: number, stride: number, scale: number, into: Samples): void {
  for (let i = 0, at = first; i < into.length; i++, at += stride) into[i] = data[at] * scale;
}

/** An image's colour channels, on the 0-255 scale. */
export function toPlanar(
  image: Picture,
  Type: Float32ArrayConstructor | Float64ArrayConstructor = Float32Array,
): Planar {
  const { width, height, channels, data } = image;
  const planar = {
    width,
    height,
    planes: colourCount(image),
    data: new Type(width * height * colourCount(image)),
  };
  for (let plane = 0; plane < planar.planes; plane++)
    deinterleave(data, plane, channels, 255 / whiteOf(data), planeOf(planar, plane));
  return planar;
}

/** A level of 0-255 in an image's own range. Integers are rounded and clamped; floats are neither. */
export function toSample(level: number, white: number): number {
  const value = level * (white / 255);
  return white === 1 ? value : value <= 0 ? 0 : value >= white ? white : (value + 0.5) | 0;
}

/** `alpha` is how far a sample's alpha lies after it, or 0 if there is none. */
function interleave(levels: Samples, data: PixelData, first: number, stride: number, alpha: number): void {
  const white = whiteOf(data);
  // A clamped array rounds and clamps by itself, and much faster than `toSample` does.
  if (white === 255) {
    const bytes = new Uint8ClampedArray(data.buffer, data.byteOffset, data.length);
    for (let i = 0, at = first; i < levels.length; i++, at += stride)
      if (alpha === 0 || bytes[at + alpha] !== 0) bytes[at] = levels[i];
    return;
  }
  for (let i = 0, at = first; i < levels.length; i++, at += stride)
    if (alpha === 0 || data[at + alpha] !== 0) data[at] = toSample(levels[i], white);
}

/** Puts planes into an image's colour channels. Alpha, and whatever it hides entirely, stay as they are. */
export function fillFromPlanar(image: Picture, samples: Samples): void {
  const { width, height, channels, data } = image;
  const planar = { width, height, planes: colourCount(image), data: samples };
  for (let plane = 0; plane < planar.planes; plane++)
    interleave(planeOf(planar, plane), data, plane, channels, hasAlpha(image) ? channels - 1 - plane : 0);
}

/** A view of one plane's samples. */
export function planeOf({ width, height, data }: Planar, plane: number): Samples {
  return data.subarray(plane * width * height, (plane + 1) * width * height);
}
