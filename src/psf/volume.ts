// The PSF of a volume: from a microscope's optics, or a stack that was measured or computed elsewhere.
import { type Extent, eachVoxel, extentOf, sidesOf, type Triple, voxelCount } from '../backends/extent.js';
import { isVolume, VOXEL_RULE, type Volume, type Voxel } from '../image/volume.js';
import { expected, LimpidError } from '../util/errors.js';
import { range, total } from '../util/numbers.js';
import { check, wholeNumber } from '../util/rules.js';
import { microscopePsf } from './optics.js';
import { numbersIn, refusePsf, resolvePsf } from './psf.js';

/** A stack's weights, slice after slice, on any scale. Its centre is at floor(size/2). */
export interface VolumePsfArray extends Extent {
  readonly data: ArrayLike<number>;
  /** If this differs from the volume's, the PSF is resampled. */
  readonly voxel?: Voxel;
}

/** `'widefield:NA,NANOMETRES,INDEX'`, `'confocal:NA,NANOMETRES,INDEX'`, or the weights themselves. */
export type VolumePsf = string | VolumePsfArray;

export type Weights = Volume<Float64Array>;

const OPTICS = /^\s*(wide-?field|confocal)\s*(:|$)/i;
const FORMS = 'widefield:NA,NANOMETRES,INDEX or confocal:NA,NANOMETRES,INDEX';

export const isVolumePsf = (psf: unknown): boolean =>
  typeof psf === 'string' ? OPTICS.test(psf) : isVolume(psf) && psf.depth !== 1;

/** Checks a PSF's name, and gives the function that makes it for a voxel. */
export function opticsOf(text: string): (voxel: Voxel, most: Triple) => Weights {
  const isConfocal = /^\s*c/i.test(text);
  const [aperture, wavelength, index, pinhole = 1, ...more] = numbersIn(text);
  const isSound = aperture >= 0.02 && wavelength >= 100 && wavelength <= 3000 && index >= 1 && index <= 2.5;
  if (
    !isSound ||
    !(pinhole >= 0.1 && pinhole <= 20) ||
    more.length > 0 ||
    (!isConfocal && numbersIn(text).length > 3)
  )
    throw expected(`${FORMS}, such as widefield:1.4,520,1.515,`, 'psf', text);
  if (aperture >= index)
    throw new LimpidError(
      'invalid-option',
      `An aperture of ${aperture} cannot be had at a refractive index of ${index}; give the immersion's, which is 1.33 for water and 1.515 for oil`,
    );
  return (voxel, most) =>
    microscopePsf({ aperture, wavelength, index }, voxel, most, isConfocal ? pinhole : undefined);
}

export function normalisedWeights(psf: Weights): Weights {
  const sum = total(psf.data);
  return { ...psf, data: psf.data.map((weight) => weight / sum) };
}

/** Checked weights that sum to 1. */
export function checkedWeights({ width, height, depth, data, voxel }: VolumePsfArray): Weights {
  for (const [name, side] of Object.entries({ height, depth }))
    if (!wholeNumber(1).accepts(side))
      throw expected(wholeNumber(1).expects, `psf.${name}`, side, 'invalid-psf');
  if (voxel !== undefined) check('psf.voxel', voxel, VOXEL_RULE);
  resolvePsf({ width, height: height * depth, channels: 1, data });
  return normalisedWeights({ width, height, depth, data: Float64Array.from(data), ...(voxel && { voxel }) });
}

/** The weights on an odd grid that reaches `halves` voxels from `centre`. Its voxels are `steps` of the PSF's own. */
export function regridded(psf: Weights, centre: Triple, halves: Triple, steps: Triple = [1, 1, 1]): Weights {
  const sides = sidesOf(psf);
  // A tent as wide as the larger voxel interpolates a coarse PSF, and averages a fine one.
  const [columns, rows, slices] = sides.map((side, axis) =>
    range(2 * halves[axis] + 1).map((i) =>
      range(side)
        .map((at) => [
          at,
          1 - Math.abs(centre[axis] + (i - halves[axis]) * steps[axis] - at) / Math.max(1, steps[axis]),
        ])
        .filter(([, share]) => share > 0),
    ),
  );
  const extent = extentOf(halves.map((half) => 2 * half + 1));
  const data = new Float64Array(voxelCount(extent));
  eachVoxel(extent, (index, x, y, z) => {
    for (const [slice, ofSlice] of slices[z])
      for (const [row, ofRow] of rows[y])
        for (const [column, ofColumn] of columns[x])
          data[index] +=
            ofSlice * ofRow * ofColumn * psf.data[(slice * psf.height + row) * psf.width + column];
  });
  return { ...extent, data };
}

/** Voxels that differ by less than this share are the same. */
const SAME_SIZE = 0.02;

/** The weights on the volume's own grid. None is negative, and none lies further out than the volume is wide. */
export function onGridOf(volume: Omit<Volume, 'data'>, psf: Weights, notices: string[]): Weights {
  const steps = range(3).map((axis) => {
    const step = volume.voxel && psf.voxel ? volume.voxel[axis] / psf.voxel[axis] : 1;
    return Math.abs(step - 1) < SAME_SIZE ? 1 : step;
  });
  if (steps.some((step) => step !== 1))
    notices.push(
      `the PSF's voxel is ${psf.voxel?.join(' x ')} nm, so it was resampled to the volume's ${volume.voxel?.join(' x ')}`,
    );
  const centre = sidesOf(psf).map((side) => side >> 1);
  const halves = centre.map((half, axis) =>
    Math.min(Math.ceil(half / steps[axis]), sidesOf(volume)[axis] - 1),
  );
  const { data, ...extent } = regridded(psf, centre, halves, steps);
  const kept = data.map((weight) => Math.max(0, weight));
  if (!(total(kept) > 0))
    refusePsf('The PSF has no weight near its centre; crop it around its brightest voxel');
  return normalisedWeights({ ...extent, data: kept });
}

/** What a deconvolution needs to know of a PSF. */
export interface Focus {
  /** The standard deviation of the bright core along each axis, in voxels. */
  readonly widths: Triple;
  /** The share of the light that is in that core. It is about 1 for a confocal PSF, and 0.15 for a wide-field one. */
  readonly share: number;
}

const FWHM_PER_SIGMA = 2.355;

export function focusOf(psf: Weights): Focus {
  const { width, height, data } = psf;
  const peak = data.reduce((most, weight) => Math.max(most, weight));
  const brightest = data.indexOf(peak);
  const widths = [1, width, width * height].map((stride, axis) => {
    const side = sidesOf(psf)[axis];
    const place = Math.floor(brightest / stride) % side;
    const at = (offset: number): number =>
      place + offset >= 0 && place + offset < side ? data[brightest + offset * stride] : 0;
    const halfWidths = [-1, 1].map((sign) => {
      let steps = 1;
      while (at(sign * steps) > peak / 2) steps++;
      const [inner, outer] = [at(sign * (steps - 1)), at(sign * steps)];
      return steps - (peak / 2 - outer) / (inner - outer);
    });
    return total(halfWidths) / FWHM_PER_SIGMA;
  });
  // The squares of a Gaussian in three dimensions sum to 1/√8 of its peak.
  return { widths, share: Math.min(1, (Math.sqrt(8) * total(data.map((weight) => weight ** 2))) / peak) };
}
