import type { Planar } from '../backends/shape.js';
import { greyOf } from '../image/colour.js';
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

function build(
  width: number,
  height: number,
  planes: number,
  at: (x: number, y: number, plane: number) => number,
): Planar {
  const data = new Float32Array(width * height * planes);
  for (let plane = 0, i = 0; plane < planes; plane++)
    for (let y = 0; y < height; y++) for (let x = 0; x < width; x++) data[i++] = at(x, y, plane);
  return { width, height, planes, data };
}

export function halved({ width, height, planes, data }: Planar): Planar {
  const pair = (x: number, row: number): number => data[row * width + 2 * x] + data[row * width + 2 * x + 1];
  return build(
    width >> 1,
    height >> 1,
    planes,
    (x, y, plane) => (pair(x, plane * height + 2 * y) + pair(x, plane * height + 2 * y + 1)) / 4,
  );
}

/** Twice the size, by linear interpolation. */
export function doubled({ width, height, planes, data }: Planar): Planar {
  const pair = (x: number, row: number): number =>
    data[row * width + (x >> 1)] + data[row * width + ((x + 1) >> 1)];
  return build(
    2 * width - 1,
    2 * height - 1,
    planes,
    (x, y, plane) => (pair(x, plane * height + (y >> 1)) + pair(x, plane * height + ((y + 1) >> 1))) / 4,
  );
}

function rows({ width, height, planes, data }: Planar, from: number, to: number): Planar {
  return build(width, to - from, planes, (x, y, plane) => data[(plane * height + from + y) * width + x]);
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

/** Pictures at full and half size. A strip of each, top and bottom by turns, is kept for validation. */
export function corpusOf(pictures: readonly Picture[], patch: number, planes: number = 1): Corpus {
  const [training, validation]: Planar[][] = [[], []];
  pictures.forEach((picture, i) => {
    const { height } = checkTrainingSize(picture, patch, `number ${i + 1}`);
    const whole = planes === 1 ? greyOf(toPlanar(picture)) : toPlanar(picture);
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
export function cut({ width, height, planes, data }: Planar, side: number, random: Random): Float32Array {
  const [left, top, turn] = [
    random.below(width - side + 1),
    random.below(height - side + 1),
    random.below(8),
  ];
  return build(side, side, planes, (x, y, plane) => {
    const [u, v] = [turn & 1 ? side - 1 - x : x, turn & 2 ? side - 1 - y : y];
    return data[(plane * height + top + (turn & 4 ? u : v)) * width + left + (turn & 4 ? v : u)];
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
  const planes = count * pictures[0].planes;
  const data = new Float32Array(planes * side * side);
  for (const index of range(count)) {
    const [a, b] = [0, 0].map(() => cut(pictures[random.below(pictures.length)], side, random));
    data.set(activity(a) > activity(b) ? a : b, index * a.length);
  }
  return { width: side, height: side, planes, data };
}
