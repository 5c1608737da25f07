import type { Planar } from '../backends/backend.js';
import { LUMA } from '../image/colour.js';
import type { Picture } from '../image/image.js';
import { toPlanar } from '../image/planes.js';
import { LimpidError } from '../util/errors.js';
import { range } from '../util/numbers.js';
import type { Random } from '../util/random.js';

export interface Corpus {
  readonly training: readonly Planar[];
  readonly validation: readonly Planar[];
}

const HELD_OUT = 1 / 8;

function planeOf(width: number, height: number, at: (x: number, y: number) => number): Planar {
  const data = new Float32Array(width * height);
  for (let y = 0; y < height; y++) for (let x = 0; x < width; x++) data[y * width + x] = at(x, y);
  return { width, height, planes: 1, data };
}

function grey(picture: Picture): Planar {
  const { width, height, planes, data } = toPlanar(picture);
  if (planes === 1) return { width, height, planes, data };
  const area = width * height;
  return planeOf(width, height, (x, y) =>
    LUMA.reduce((sum, weight, plane) => sum + weight * data[plane * area + y * width + x], 0),
  );
}

function halved({ width, height, data }: Planar): Planar {
  const pair = (x: number, y: number): number => data[y * width + 2 * x] + data[y * width + 2 * x + 1];
  return planeOf(width >> 1, height >> 1, (x, y) => (pair(x, 2 * y) + pair(x, 2 * y + 1)) / 4);
}

function rows(picture: Planar, from: number, to: number): Planar {
  return {
    ...picture,
    height: to - from,
    data: picture.data.subarray(from * picture.width, to * picture.width),
  };
}

/** A picture must hold a patch to train on and one to validate on. */
export function checkTrainingSize(picture: Picture, patch: number, name: string): Picture {
  const { width, height } = picture;
  if (width >= patch && height >= 2 * patch) return picture;
  throw new LimpidError(
    'invalid-image',
    `The picture ${name} is ${width}x${height}, under the ${patch}x${2 * patch} that training takes; leave it out, or choose a smaller patch`,
  );
}

/** Grey pictures at full and half size. A strip of each, top and bottom by turns, is kept for validation. */
export function corpusOf(pictures: readonly Picture[], patch: number): Corpus {
  const [training, validation]: Planar[][] = [[], []];
  pictures.forEach((picture, i) => {
    const { height } = checkTrainingSize(picture, patch, `number ${i + 1}`);
    const whole = grey(picture);
    const strip = Math.max(patch, Math.round(height * HELD_OUT));
    const [held, kept] =
      i % 2
        ? [rows(whole, 0, strip), rows(whole, strip, height)]
        : [rows(whole, height - strip, height), rows(whole, 0, height - strip)];
    validation.push(held);
    training.push(...[kept, halved(kept)].filter((part) => Math.min(part.width, part.height) >= patch));
  });
  return { training, validation };
}

/** A square from anywhere, in one of its eight orientations. */
function cut({ width, height, data }: Planar, side: number, random: Random): Float32Array {
  const [left, top, turn] = [
    random.below(width - side + 1),
    random.below(height - side + 1),
    random.below(8),
  ];
  return planeOf(side, side, (x, y) => {
    const [u, v] = [turn & 1 ? side - 1 - x : x, turn & 2 ? side - 1 - y : y];
    return turn & 4 ? data[(top + u) * width + left + v] : data[(top + v) * width + left + u];
  }).data as Float32Array;
}

function activity(patch: Float32Array): number {
  let sum = 0;
  for (let i = 1; i < patch.length; i++) sum += Math.abs(patch[i] - patch[i - 1]);
  return sum;
}

/** Patches as the planes of one picture. Each is the busier of two, because flat ones teach little. */
export function drawPatches(
  pictures: readonly Planar[],
  side: number,
  count: number,
  random: Random,
): Planar {
  const data = new Float32Array(count * side * side);
  for (const plane of range(count)) {
    const [a, b] = [0, 0].map(() => cut(pictures[random.below(pictures.length)], side, random));
    data.set(activity(a) > activity(b) ? a : b, plane * side * side);
  }
  return { width: side, height: side, planes: count, data };
}
