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

/** Half the size, by the means of 2x2 pixels. */
export function halved({ width, height, planes, data: from }: Planar): Planar {
  const half = { width: width >> 1, height: height >> 1 };
  const data = new Float32Array(half.width * half.height * planes);
  for (let plane = 0, i = 0; plane < planes; plane++)
    for (let y = 0; y < half.height; y++)
      for (let x = 0, at = (plane * height + 2 * y) * width; x < half.width; x++, at += 2)
        data[i++] = (from[at] + from[at + 1] + (from[at + width] + from[at + width + 1])) / 4;
  return { width: half.width, height: half.height, planes, data };
}
