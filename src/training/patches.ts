// Training pictures, and the patches that are cropped from them.
import type { Planar, Samples, Shape } from '../backends/shape.js';
import { greyOf } from '../image/colour.js';
import { cropPlanes } from '../image/crop.js';
import type { Picture } from '../image/image.js';
import { halved, toPlanar } from '../image/planes.js';
import { LimpidError } from '../util/errors.js';
import { range } from '../util/numbers.js';
import type { Random } from '../util/random.js';

/** A picture to crop patches from, on the scale of 0-255. A large corpus keeps its pictures as bytes. */
export interface Source extends Shape {
  readonly data: Samples | Uint8Array;
}

export interface Corpus {
  readonly training: readonly Planar[];
  readonly validation: readonly Planar[];
}

/** The share of each picture's rows that is kept for validation. */
const HELD_OUT = 1 / 8;

/** A picture must hold a patch to train on and one to validate on. */
export function checkTrainingSize(picture: Picture, patch: number, name: string): Picture {
  const { width, height } = picture;
  if (width >= patch && height >= 2 * patch) return picture;
  throw new LimpidError(
    'invalid-image',
    `The picture ${name} is ${width}x${height}, under the ${patch}x${2 * patch} that training takes; leave it out, or choose a smaller patch`,
  );
}

/** Pictures at full and half size. A strip of each, top and bottom by turns, is kept for validation. */
export function corpusOf(pictures: readonly Picture[], patch: number, planes: number = 1): Corpus {
  const training: Planar[] = [];
  const validation: Planar[] = [];
  for (const [i, picture] of pictures.entries()) {
    const { width, height } = checkTrainingSize(picture, patch, `number ${i + 1}`);
    const whole = planes === 1 ? greyOf(toPlanar(picture)) : toPlanar(picture);
    const strip = Math.max(patch, Math.round(height * HELD_OUT));
    const kept = cropPlanes(whole, { left: 0, top: i % 2 ? strip : 0, width, height: height - strip });
    validation.push(cropPlanes(whole, { left: 0, top: i % 2 ? 0 : height - strip, width, height: strip }));
    training.push(...[kept, halved(kept)].filter((part) => Math.min(part.width, part.height) >= patch));
  }
  return { training, validation };
}

/** A square from anywhere in any picture, in one of its eight orientations. */
export function drawSquare(pictures: readonly Source[], side: number, random: Random): Planar {
  const { width, height, planes, data } = pictures[random.below(pictures.length)];
  const left = random.below(width - side + 1);
  const top = random.below(height - side + 1);
  // The orientation's bits mirror the columns, mirror the rows, and transpose.
  const orientation = random.below(8);
  const stepX = (orientation & 1 ? -1 : 1) * (orientation & 4 ? width : 1);
  const stepY = (orientation & 2 ? -1 : 1) * (orientation & 4 ? 1 : width);
  const corner = top * width + left - (side - 1) * (Math.min(0, stepX) + Math.min(0, stepY));
  const square = new Float32Array(planes * side * side);
  for (let plane = 0, i = 0; plane < planes; plane++)
    for (let y = 0; y < side; y++)
      for (let x = 0, at = plane * width * height + corner + y * stepY; x < side; x++, at += stepX)
        square[i++] = data[at];
  return { width: side, height: side, planes, data: square };
}

export function totalVariation(patch: Samples): number {
  let sum = 0;
  for (let i = 1; i < patch.length; i++) sum += Math.abs(patch[i] - patch[i - 1]);
  return sum;
}

/** Patches as the planes of one picture. Each is the busier of two, because flat ones teach little. */
export function drawPatches(
  pictures: readonly Source[],
  side: number,
  count: number,
  random: Random,
): Planar {
  const planes = count * pictures[0].planes;
  const data = new Float32Array(planes * side * side);
  for (const index of range(count)) {
    const first = drawSquare(pictures, side, random).data;
    const second = drawSquare(pictures, side, random).data;
    data.set(totalVariation(first) > totalVariation(second) ? first : second, index * first.length);
  }
  return { width: side, height: side, planes, data };
}
