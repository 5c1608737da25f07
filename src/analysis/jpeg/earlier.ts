import type { Picture } from '../../image/image.js';
import { BLOCK, type JpegCoding } from '../../image/jpeg-coding.js';
import { type AxisResizing, earlierSpan, type Resizing } from '../../operators/resample.js';
import { earlierColourGrid } from './earlier-colour.js';
import { fitResized, type ResizedFit } from './earlier-resized.js';
import { AMPLE, LEAST_EVIDENCE, strongest } from './earlier-table.js';
import { fitsUnresized, type GridFit } from './earlier-unresized.js';
import { sampleOf } from './sample.js';

export interface EarlierJpeg {
  /** Tables, subsampling and grid. With `resizing` they are on the lattice of that time's pixels. */
  readonly coding: JpegCoding;
  /** Earlier pixel 0 is the first that the picture still shows. */
  readonly resizing?: Resizing;
  /**
   * A measurement, not a verdict: how strongly the pixels bear it out. It is the logarithm of the ratio of the likelihoods
   * of a sample of coefficients, as multiples of the steps of brightness and as any numbers at all.
   */
  readonly evidence: number;
}

type Fit = GridFit & { readonly resizing?: Resizing };

/** Counts the earlier pixels from the first that the picture shows. */
function fromFirstPixel(fit: ResizedFit): Fit {
  const along = (axis: AxisResizing): { axis: AxisResizing; block: number } => {
    const { start } = earlierSpan(axis, { start: 0, length: 1 });
    return {
      axis: { scale: axis.scale, offset: axis.offset + start * axis.scale },
      block: BLOCK * Math.ceil(start / BLOCK) - start,
    };
  };
  const across = along(fit.resizing.across);
  const down = along(fit.resizing.down);
  return {
    ...fit,
    resizing: { across: across.axis, down: down.axis },
    grid: { subsampling: [1, 1], left: across.block, top: down.block },
  };
}

/**
 * The likeliest coarse JPEG compression that shows through what was done to a picture later: a crop, a resizing by
 * 0.52 to 4.2, and a finer compression of any kind. It is undefined only where the pixels favour none. `latest` is the
 * last compression, as `findJpeg` finds it.
 */
export function findEarlierJpeg(picture: Picture, latest: JpegCoding | undefined): EarlierJpeg | undefined {
  const { planes, spots } = sampleOf(picture);
  const [luma, ...colour] = planes;
  if (spots.length === 0) return undefined;
  const fits: Fit[] = fitsUnresized(luma, spots, latest);
  const isSettled = fits.some(({ evidence }) => evidence > AMPLE);
  const resized = isSettled ? undefined : fitResized(luma, spots, latest?.tables[0]);
  if (resized) fits.push(fromFirstPixel(resized));
  const favoured = fits.filter(({ evidence }) => evidence > LEAST_EVIDENCE);
  if (favoured.length === 0) return undefined;

  const fit = strongest(favoured);
  const { resizing, evidence } = fit;
  const grid =
    colour.length > 0 ? earlierColourGrid(colour, fit.grid, fit.colour, latest, resizing) : fit.grid;
  const tables = [fit.luma, ...colour.map(() => fit.colour)].map((table) => [...table]);
  return { coding: { source: 'pixels', tables, ...grid }, ...(resizing && { resizing }), evidence };
}
