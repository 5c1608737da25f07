// The distinct colours of a picture. A camera gives thousands, and a palette few.

import { pause } from '../../backends/pause.js';
import { colourCount, hasAlpha, type Picture, whiteOf } from '../../image/image.js';
import { probesOf } from '../sampling.js';

/** A prime above the largest 16-bit sample, so that no two colours get the same number. */
const RADIX = 65537;
const PROBES_PER_PAUSE = 100_000;

/** Gives one number for the colour of the pixel at an index, or NaN where alpha hides it. */
export function colourNumbers(picture: Picture): (pixel: number) => number {
  const { channels, data } = picture;
  const isColour = colourCount(picture) === 3;
  const mayHide = hasAlpha(picture);
  return (pixel) => {
    const at = pixel * channels;
    if (mayHide && data[at + channels - 1] === 0) return Number.NaN;
    return isColour ? data[at] + RADIX * (data[at + 1] + RADIX * data[at + 2]) : data[at];
  };
}

/** The samples of each colour among every `step`th pixel. Undefined as soon as there are more than `most`. */
export async function paletteOf(
  picture: Picture,
  most: number,
  step: number,
  signal?: AbortSignal,
): Promise<number[][] | undefined> {
  const { width, height, channels, data } = picture;
  const colourAt = colourNumbers(picture);
  const palette = new Map<number, number[]>();
  for (let first = 0; first < width * height; first += PROBES_PER_PAUSE * step) {
    await pause(signal);
    const end = Math.min(width * height, first + PROBES_PER_PAUSE * step);
    for (let pixel = first, previous = Number.NaN; pixel < end; pixel += step) {
      const colour = colourAt(pixel);
      const isNew = colour !== previous && !Number.isNaN(colour) && !palette.has(colour);
      previous = colour;
      if (isNew)
        palette.set(colour, [...data.subarray(pixel * channels, pixel * channels + colourCount(picture))]);
      if (palette.size > most) return undefined;
    }
  }
  return [...palette.values()];
}

/** Whether a picture has exactly two colours, as a fax has, or one on a transparent background. */
export async function isTwoLevel(picture: Picture, signal?: AbortSignal): Promise<boolean> {
  const count = (await paletteOf(picture, 2, 1, signal))?.length;
  return count === 2 || (count === 1 && hasAlpha(picture));
}

/** Whether the samples are whole levels of 0-255, in whatever type they are held. */
export function isEightBit({ data }: Picture): boolean {
  const scale = 255 / whiteOf(data);
  if (probesOf(data, 2000).some((sample) => Math.abs(scale * sample - Math.round(scale * sample)) > 1e-3))
    return false;
  // Floats that all lie far under one level are on a scale of their own.
  return data.some((sample: number) => scale * sample > 0.5);
}
