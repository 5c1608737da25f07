// The plain shapes that a blur may have: a disc, a Gaussian or a straight streak. Each is sized by the picture's spectrum.
import { pause } from '../../backends/pause.js';
import type { Planar } from '../../backends/shape.js';
import { momentsOf } from '../../psf/kernels.js';
import { resolvePsf } from '../../psf/psf.js';
import { range, rounded, total } from '../../util/numbers.js';
import type { BlurKind } from './blur.js';
import { kernelAt } from './miniature.js';
import { gainsOf, spectralMisfit } from './spectrum.js';

export interface Shape {
  readonly kind: BlurKind;
  readonly psf: Planar;
  /** For a plain shape: its name, as the option `psf` takes it. */
  readonly name?: string;
  readonly misfit: number;
}

/** A picture's power spectrum, as measured at a scale. */
export interface Spectrum {
  readonly powers: Float64Array;
  readonly scale: number;
}

/** A lens in focus blurs about as much as a Gaussian of one of these deviations. */
const NATURAL = [0.05, 0.4, 0.55];
/** A kernel is near enough to a line to try streaks if it is this many times longer than wide. */
const SLENDER = 2;
/** A hint of a blur's size is seldom wrong by more than this factor. */
const LEEWAY = 1.6;

export const misfitUnder = async ({ powers, scale }: Spectrum, psf: Planar): Promise<number> =>
  spectralMisfit(powers, await gainsOf(kernelAt(psf, scale)));

/** The shape that fits best, of those whose numbers are listed. */
async function bestOf(
  spectrum: Spectrum,
  kind: BlurKind,
  shape: string,
  choices: readonly (readonly number[])[],
  signal?: AbortSignal,
): Promise<Shape & { numbers: readonly number[] }> {
  const shapes = [];
  for (const numbers of choices) {
    await pause(signal);
    const name = `${shape}:${numbers.map((number) => rounded(number, 3)).join()}`;
    const psf = resolvePsf(name);
    shapes.push({ kind, psf, name, numbers, misfit: await misfitUnder(spectrum, psf) });
  }
  return shapes.reduce((best, other) => (other.misfit < best.misfit ? other : best));
}

export function noBlur(powers: Float64Array): Promise<Shape> {
  return bestOf(
    { powers, scale: 1 },
    'none',
    'gaussian',
    NATURAL.map((sigma) => [sigma]),
  );
}

/** `count` sizes from `first` on, each `ratio` times the one before. */
const sizes = (first: number, ratio: number, count: number): number[][] =>
  range(count).map((i) => [first * ratio ** i]);

/** A kernel's deviations along its length and across it, and its direction in degrees anticlockwise. */
function axesOf(kernel: Planar): { along: number; across: number; degrees: number } {
  const { width, data } = kernel;
  const { centre } = momentsOf(kernel);
  const moment = (product: (right: number, up: number) => number): number =>
    total(
      data.map((weight, i) => weight * product((i % width) - centre.x, centre.y - Math.floor(i / width))),
    );
  const sum = moment((x, y) => x * x + y * y);
  const difference = moment((x, y) => x * x - y * y);
  const skew = moment((x, y) => 2 * x * y);
  const spread = Math.hypot(difference, skew);
  return {
    along: Math.sqrt((sum + spread) / 2),
    across: Math.sqrt(Math.max(0, sum - spread) / 2),
    degrees: (90 / Math.PI) * Math.atan2(skew, difference),
  };
}

/** A free kernel tends to fall short of a streak's ends, so longer ones are tried more than shorter ones. */
async function streakNear(
  spectrum: Spectrum,
  length: number,
  degrees: number,
  signal?: AbortSignal,
): Promise<Shape> {
  const best = (choices: number[][]) => bestOf(spectrum, 'shake', 'motion', choices, signal);
  const [rough] = (await best(sizes(0.65 * length, 1.05, 22).map(([size]) => [size, degrees]))).numbers;
  const [, angle] = (await best(range(9).map((i) => [rough, degrees + 1.5 * (i - 4)]))).numbers;
  return best(sizes(rough / 1.03, 1.015, 5).map(([size]) => [size, angle]));
}

/** The sizes that are near that of one of the `deviations`, or else the nearest. A shape's own deviation is `share` of its size. */
function near(all: readonly number[][], share: number, deviations: readonly number[]): number[][] {
  const distanceOf = ([size]: number[]): number =>
    Math.min(...deviations.map((deviation) => Math.abs(Math.log((share * size) / deviation))));
  const most = Math.max(Math.log(LEEWAY), Math.min(...all.map(distanceOf)));
  return all.filter((size) => distanceOf(size) <= most);
}

/**
 * The best of each shape. The free kernel may be wrong altogether, and the reader knows no very wide blur, so sizes
 * are tried near the free kernel's and near the `deviation` that the reader gave.
 */
export async function plainShapes(
  spectrum: Spectrum,
  free: Planar,
  deviation: number,
  signal?: AbortSignal,
): Promise<Shape[]> {
  const pixel = 1 / spectrum.scale;
  const hints = [deviation, momentsOf(free).deviation];
  const discs = (choices: number[][]) => bestOf(spectrum, 'defocus', 'disk', choices, signal);
  const [radius] = (await discs(near(sizes(1.6 * pixel, 1.06, 35), 0.5, hints))).numbers;
  const shapes: Shape[] = [
    await discs(sizes(radius / 1.03, 1.015, 5)),
    await bestOf(spectrum, 'soft', 'gaussian', near(sizes(0.9, 1.09, 18), 1, hints), signal),
  ];
  const { along, across, degrees } = axesOf(free);
  if (along > SLENDER * across && along > 1)
    shapes.push(await streakNear(spectrum, Math.sqrt(12) * along, degrees, signal));
  return shapes.map(({ kind, psf, name, misfit }) => ({ kind, psf, name, misfit }));
}
