import type { Grid, Planar } from '../backends/shape.js';
import { expected, LimpidError } from '../util/errors.js';
import { total } from '../util/numbers.js';
import { type Rule, wholeNumber } from '../util/rules.js';
import { airy, disc, gaussian, moffat, motion } from './shapes.js';

/** A blur's weights, row after row, on any scale. A picture serves too: its colours are averaged, times its alpha. */
export interface PsfArray {
  readonly width: number;
  readonly height: number;
  readonly channels?: number;
  readonly data: ArrayLike<number>;
}

/** `'gaussian:SIGMA'`, `'disk:RADIUS'`, `'motion:LENGTH,DEGREES'`, `'moffat:FWHM,BETA'`, `'airy:RADIUS'`, or the weights themselves. */
export type Psf = string | PsfArray;

/** A PSF's weights, row after row. They sum to 1. */
export interface PsfWeights {
  width: number;
  height: number;
  data: number[];
}

export const weightsIn = ({ width, height, data }: Planar): PsfWeights => ({
  width,
  height,
  data: [...data],
});

export const PSF_RULE: Rule = {
  expects:
    "'gaussian:SIGMA', 'disk:RADIUS', 'motion:LENGTH,DEGREES', 'moffat:FWHM,BETA', 'airy:RADIUS' or { width, height, data }",
  accepts: (value) =>
    typeof value === 'string' || (typeof value === 'object' && value !== null && 'data' in value),
};

const NAMED = /^\s*(gaussian|dis[ck]|motion|moffat|airy)\s*(:|$)/i;
const SHAPES = {
  gaussian: { form: 'gaussian:SIGMA', largest: 100, numbers: 1, weights: (sigma: number) => gaussian(sigma) },
  disk: { form: 'disk:RADIUS', largest: 400, numbers: 1, weights: disc },
  motion: { form: 'motion:LENGTH,DEGREES', largest: 800, numbers: 2, weights: motion },
  moffat: { form: 'moffat:FWHM,BETA', largest: 60, numbers: 2, weights: moffat },
  airy: { form: 'airy:RADIUS', largest: 60, numbers: 1, weights: airy },
};

export const isNamedPsf = (text: string): boolean => NAMED.test(text);

/** The numbers after a name's colon. An empty one is NaN. */
export const numbersIn = (text: string): number[] =>
  text
    .replace(/^[^:]*:?/, '')
    .split(',')
    .map((part) => (part.trim() ? Number(part) : Number.NaN));

/** Turbulence gives 4.8, and real telescopes have wider wings. */
const USUAL_BETA = 2.5;

function named(text: string): Planar {
  const shape = SHAPES[NAMED.exec(text)?.[1].toLowerCase().replace('disc', 'disk') as keyof typeof SHAPES];
  if (!shape)
    throw expected(
      'gaussian:SIGMA, disk:RADIUS, motion:LENGTH,DEGREES, moffat:FWHM,BETA or airy:RADIUS',
      'psf',
      text,
    );
  const numbers = numbersIn(text);
  const isMoffat = shape === SHAPES.moffat;
  const [size, second = isMoffat ? USUAL_BETA : 0] = numbers;
  if (!(size >= 0.01 && size <= shape.largest && Number.isFinite(second)) || numbers.length > shape.numbers)
    throw expected(
      `${shape.form}, with a size from 0.01 to ${shape.largest} (fractions take a point, not a comma),`,
      'psf',
      text,
    );
  if (isMoffat && !(second > 1 && second <= 100))
    throw expected(`${shape.form}, with a beta over 1 and up to 100,`, 'psf', text);
  return shape.weights(size, second);
}

export const refusePsf = (message: string): never => {
  throw new LimpidError('invalid-psf', message);
};

function fromArray({ width, height, channels, data }: PsfArray): Planar {
  for (const [name, size] of Object.entries({ width, height })) {
    if (!wholeNumber(1).accepts(size))
      throw expected(wholeNumber(1).expects, `psf.${name}`, size, 'invalid-psf');
  }
  const stride = channels ?? (data?.length === 4 * width * height ? 4 : 1);
  if (data?.length !== width * height * stride)
    throw expected(`${width * height * stride} numbers`, 'psf.data', data?.length, 'invalid-psf');
  const weights = new Float64Array(width * height).map((_, i) => {
    const at = i * stride;
    const colour = stride < 3 ? data[at] : (data[at] + data[at + 1] + data[at + 2]) / 3;
    return stride % 2 ? colour : colour * data[(i + 1) * stride - 1];
  });
  const bad = weights.findIndex((weight) => !Number.isFinite(weight));
  if (bad >= 0)
    refusePsf(
      `The PSF has ${weights[bad]} at x ${bad % width}, y ${Math.floor(bad / width)}; replace it with a finite number`,
    );
  return { width, height, planes: 1, data: weights };
}

/** Drops empty rows and columns, as many from each side, so that the centre stays where it is. */
function trimmed({ width, height, data }: Planar): Planar {
  let left = (width - 1) >> 1;
  let top = (height - 1) >> 1;
  data.forEach((weight, i) => {
    const x = i % width;
    const y = Math.floor(i / width);
    if (weight === 0) return;
    left = Math.min(left, x, width - 1 - x);
    top = Math.min(top, y, height - 1 - y);
  });
  const size = { width: width - 2 * left, height: height - 2 * top };
  return {
    ...size,
    planes: 1,
    data: new Float64Array(size.width * size.height).map(
      (_, i) => data[(top + Math.floor(i / size.width)) * width + left + (i % size.width)],
    ),
  };
}

/** A PSF as checked weights that sum to 1. */
export function resolvePsf(psf: Psf): Planar {
  if (!PSF_RULE.accepts(psf)) throw expected(PSF_RULE.expects, 'psf', psf);
  const weights = trimmed(typeof psf === 'string' ? named(psf) : fromArray(psf));
  const sum = total(weights.data);
  const size = total(weights.data.map(Math.abs));
  if (size === 0) refusePsf('The PSF is all zeros; give one with some weight in it');
  if (sum < size / 10)
    refusePsf(
      'The PSF is as much negative as positive, so it is no blur; give one whose weights add up to more than 0',
    );
  return { ...weights, data: weights.data.map((weight) => weight / sum) };
}

export function checkPsfFits(weights: Grid, picture: Grid): void {
  if (weights.width > picture.width || weights.height > picture.height) {
    refusePsf(
      `The PSF is ${weights.width}x${weights.height}, larger than the ${picture.width}x${picture.height} image; give a smaller one`,
    );
  }
}
