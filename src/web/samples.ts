// The faults that the sample photographs are given.
import { range } from '../util/numbers.js';
import type { Point, Stroke } from './strokes.js';

export const SAMPLE_NAMES = {
  restore: 'blurred and noisy camera',
  denoise: 'noisy cat',
  deblur: 'shaken camera',
  upscale: 'small cat',
  print: 'old print of a cat',
  inpaint: 'scratched cat',
};

const scratch = ([x, y]: Point, [dx, dy]: Point, bend: number): Point[] =>
  range(21).map((i) => [
    x + (dx * i) / 20 + bend * Math.sin(i / 4),
    y + (dy * i) / 20 + bend * Math.cos(i / 5),
  ]);

export const SAMPLE_SCRATCHES: readonly Stroke[] = [
  { points: scratch([20, 40], [400, 190], 9), radius: 2.5, erases: false },
  { points: scratch([400, 15], [-150, 270], 7), radius: 2, erases: false },
  { points: scratch([60, 280], [90, -255], 5), radius: 3, erases: false },
  { points: scratch([120, 240], [290, 30], 6), radius: 2, erases: false },
];
