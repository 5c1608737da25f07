// What the unrolled denoiser is trained on: sheets of four patches, under white or camera noise.
import type { Planar } from '../../backends/shape.js';
import { decorrelate, greyOf, recorrelate, scalePlanes } from '../../image/colour.js';
import { planeOf } from '../../image/planes.js';
import { conditionsOf } from '../../models/network/weights.js';
import { OCTAVES } from '../../models/noise-profile.js';
import { mean, range } from '../../util/numbers.js';
import type { Random } from '../../util/random.js';
import { drawPatches } from '../patches.js';
import type { Example } from './backward.js';
import { asJpeg, cameraNoise, soften, stored, whiteNoise } from './camera.js';

/** Other colours and contrast. Most photographs keep less detail in colour than in brightness, so half lose some. */
export function varied(patch: Planar, random: Random): Planar {
  const opponent = decorrelate(patch);
  const [luma, first, second] = range(patch.planes).map((plane) => planeOf(opponent, plane));
  if (first) {
    const [angle, saturation] = [
      random.chance(0.5) ? random.between(0, 2 * Math.PI) : 0,
      random.logUniform(0.6, 1.3),
    ];
    const [cosine, sine] = [saturation * Math.cos(angle), saturation * Math.sin(angle)];
    for (let i = 0; i < first.length; i++)
      [first[i], second[i]] = [cosine * first[i] - sine * second[i], sine * first[i] + cosine * second[i]];
  }
  const [centre, contrast] = [mean(luma), random.logUniform(0.8, 1.3)];
  const changed = { ...patch, data: opponent.data.slice() };
  for (let i = 0; i < luma.length; i++) changed.data[i] = centre + contrast * (luma[i] - centre);
  const result = recorrelate(changed);
  return first && random.chance(0.5) ? withSmoothColour(result, random) : result;
}

/** Blurs the differences from the eye's brightness, as JPEG's subsampling does. */
function withSmoothColour(picture: Planar, random: Random): Planar {
  const [luma, deviation] = [greyOf(picture).data, random.between(0.6, 1.3)];
  for (const plane of range(3).map((index) => planeOf(picture, index))) {
    for (let i = 0; i < luma.length; i++) plane[i] -= luma[i];
    soften(plane, picture.width, deviation);
    for (let i = 0; i < luma.length; i++) plane[i] += luma[i];
  }
  return picture;
}

/** Two patches by two, rolled so that their seams fall anywhere in a cell. The network takes it to be periodic. */
function sheetOf(pictures: readonly Planar[], side: number, random: Random): Planar {
  const [{ planes }, width] = [pictures[0], 2 * side];
  const data = new Float32Array(width * width * planes);
  const [left, top] = [random.below(side), random.below(side)];
  for (const corner of range(4)) {
    const patch = varied(drawPatches(pictures, side, 1, random), random).data;
    for (let plane = 0, i = 0; plane < planes; plane++) {
      for (let y = 0; y < side; y++) {
        const row = (plane * width + ((top + y + side * (corner >> 1)) % width)) * width;
        for (let x = 0; x < side; x++) data[row + ((left + x + side * (corner & 1)) % width)] = patch[i++];
      }
    }
  }
  return { width, height: width, planes, data };
}

export function added(picture: Planar, other: Planar, factor: number = 1): Planar {
  const data = new Float32Array(picture.data.length);
  for (let i = 0; i < data.length; i++) data[i] = picture.data[i] + factor * other.data[i];
  return { ...picture, data };
}

/** The deviation of the Haar wavelet's details, by plane and octave. Taken from their mean size, it discounts a few large ones. */
export function octaveLevels(noise: Planar): number[] {
  return range(noise.planes).flatMap((plane) => {
    let [data, width, height] = [planeOf(noise, plane), noise.width, noise.height];
    return range(OCTAVES).map(() => {
      const coarse = new Float32Array((width >> 1) * (height >> 1));
      let sum = 0;
      for (let i = 0; i < coarse.length; i++) {
        const at = 2 * (Math.floor(i / (width >> 1)) * width + (i % (width >> 1)));
        const [a, b, c, d] = [data[at], data[at + 1], data[at + width], data[at + width + 1]];
        coarse[i] = (a + b + c + d) / 2;
        sum += Math.abs(a - b + c - d) + Math.abs(a + b - c - d) + Math.abs(a - b - c + d);
      }
      [data, width, height] = [coarse, width >> 1, height >> 1];
      return (Math.sqrt(Math.PI / 2) * sum) / (6 * coarse.length);
    });
  });
}

interface Corrupted {
  readonly clean: Planar;
  readonly noisy: Planar;
  readonly levels: readonly number[];
}

function underWhiteNoise(clean: Planar, sigma: number, random: Random): Corrupted {
  return {
    clean,
    noisy: added(clean, whiteNoise(clean, random), sigma),
    levels: Array(clean.planes * OCTAVES).fill(sigma),
  };
}

function underAnyWhiteNoise(clean: Planar, random: Random): Corrupted {
  const sigma = random.chance(0.7) ? random.logUniform(12, 60) : random.logUniform(2, 80);
  if (clean.planes === 1 || random.chance(0.85)) return underWhiteNoise(clean, sigma, random);
  const noise = scalePlanes(
    whiteNoise(clean, random),
    range(3).map(() => sigma * random.logUniform(0.5, 1.5)),
  );
  const levels = octaveLevels(decorrelate(noise));
  return { clean, noisy: added(clean, noise), levels: levels.map((_, i) => levels[i - (i % OCTAVES)]) };
}

/** At full size a camera's picture is softer than the training pictures, which were scaled down. */
export function asThroughLens(picture: Planar, random: Random): Planar {
  const [result, deviation] = [{ ...picture, data: picture.data.slice() }, random.logUniform(0.4, 2)];
  if (random.chance(0.7))
    for (const plane of range(picture.planes)) soften(planeOf(result, plane), picture.width, deviation);
  return result;
}

function underCameraNoise(sharp: Planar, random: Random): Corrupted {
  const clean = stored(asThroughLens(sharp, random));
  const raw = added(clean, cameraNoise(clean, random.logUniform(1.2, 16), random));
  const noisy = random.chance(0.65) ? asJpeg(raw, random) : stored(raw);
  // The analysis of a real picture is only this sure.
  const error = 0.15 * random.normal();
  const levels = octaveLevels(decorrelate(added(noisy, clean, -1)));
  return {
    clean,
    noisy,
    levels: levels.map((level) => (level + 0.05) * Math.exp(error + 0.12 * random.normal())),
  };
}

function exampleOf({ clean, noisy, levels }: Corrupted, contrast: number = 230): Example {
  return {
    clean: decorrelate(clean),
    noisy: decorrelate(noisy),
    conditions: conditionsOf({ levels, contrast }),
  };
}

export function drawExample(pictures: readonly Planar[], side: number, random: Random): Example {
  const sheet = sheetOf(pictures, side, random);
  const isCamera = random.chance(sheet.planes === 1 ? 0.25 : 0.45);
  return exampleOf(
    (isCamera ? underCameraNoise : underAnyWhiteNoise)(sheet, random),
    random.logUniform(150, 280),
  );
}

/** Sheets that are the same at every call: under white noise of 25, and under camera noise. */
export function validationExamples(
  pictures: readonly Planar[],
  side: number,
  count: number,
  random: Random,
): Record<'white' | 'camera', Example[]> {
  const sheets = range(count).map(() => sheetOf(pictures, side, random));
  return {
    white: sheets.map((sheet) => exampleOf(underWhiteNoise(sheet, 25, random))),
    camera: sheets.map((sheet) => exampleOf(underCameraNoise(sheet, random))),
  };
}
