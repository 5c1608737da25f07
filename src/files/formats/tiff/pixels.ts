// The samples of a TIFF page.

import { withChannels } from '../../../image/channels.js';
import { blankImage, checkPixelCount, type Picture, type SampleType } from '../../../image/image.js';
import { range } from '../../../util/numbers.js';
import { type Directory, textOf } from '../../metadata/directory.js';
import { TAG } from '../../metadata/tags.js';
import { arrayTypeOf } from '../../samples.js';
import { applyPalette, toSrgb, xyzToRgb, yCbCrToRgb } from './colours.js';
import { type Grid, gridOf, type Plane } from './grid.js';
import { type Part, PHOTOMETRIC } from './layout.js';
import { invert } from './photometric.js';
import { decodedSegments, type StoredPage } from './segments.js';
import { checkSupported } from './support.js';

const CONVERSIONS: Readonly<Record<number, string>> = {
  [PHOTOMETRIC.inks]: 'it was converted from CMYK to sRGB',
  [PHOTOMETRIC.lab]: 'it was converted from LAB to sRGB',
  [PHOTOMETRIC.logL]: 'it was converted from LogL to linear floats',
  [PHOTOMETRIC.logLuv]: 'it was converted from LogLuv to linear RGB floats',
};

/** The value that GDAL marks missing samples with. */
export function noDataOf(directory: Directory): number | undefined {
  const text = textOf(directory.get(TAG.noData)).trim().replace(/inf$/i, 'Infinity');
  return /nan/i.test(text) || (text && !Number.isNaN(Number(text))) ? Number(text) : undefined;
}

/** Copies one plane's segments into the picture, from its channel `first` on. */
async function fillPlane(
  picture: Picture,
  first: number,
  stored: StoredPage,
  grid: Grid,
  plane: Plane,
): Promise<void> {
  const { width, height, channels, data } = picture;
  const { unit, columns } = plane;
  const area = unit.width * unit.height;
  for await (const [{ left, top }, samples] of decodedSegments(stored, plane)) {
    const across = Math.min(grid.width, width - left);
    for (let y = 0; y < Math.min(grid.height, height - top); y++) {
      const from = Math.floor(y / unit.height) * columns * unit.samples;
      const to = ((top + y) * width + left) * channels + first;
      if (area === 1 && unit.samples === channels)
        data.set(samples.subarray(from, from + across * channels), to);
      else if (unit.samples === 1)
        for (let x = 0; x < across; x++) data[to + x * channels] = samples[from + Math.floor(x / unit.width)];
      else {
        // A block holds the luma of each of its pixels, and then the Cb and Cr that they share.
        for (let x = 0; x < across; x++) {
          const block = from + Math.floor(x / unit.width) * unit.samples;
          data[to + 3 * x] = samples[block + (y % unit.height) * unit.width + (x % unit.width)];
          data[to + 3 * x + 1] = samples[block + area];
          data[to + 3 * x + 2] = samples[block + area + 1];
        }
      }
    }
  }
}

/** Sets the samples of the segments that a sparse file leaves out. */
function fillGaps(picture: Picture, first: number, grid: Grid, plane: Plane, value: number): void {
  const { width, height, channels, data } = picture;
  const step = plane.unit.samples === 1 ? channels : 1;
  for (const { left, top } of plane.segments.filter(({ length }) => length === 0)) {
    for (let y = top; y < Math.min(top + grid.height, height); y++) {
      const end = (y * width + Math.min(left + grid.width, width)) * channels;
      for (let at = (y * width + left) * channels + first; at < end; at += step) data[at] = value;
    }
  }
}

/** The planes that hold `channels` channels from `first` on, as RGB or grey. */
async function readChannels(stored: StoredPage, grid: Grid, { first, channels }: Part): Promise<Picture> {
  const { layout, directory } = stored;
  const { width, height, format, planar, photometric } = layout;
  const picture = blankImage({ width, height, channels }, arrayTypeOf(format) as SampleType);
  const planes = planar ? grid.planes.slice(first, first + channels) : grid.planes;
  for (const [i, plane] of planes.entries()) await fillPlane(picture, i, stored, grid, plane);
  if (photometric === PHOTOMETRIC.yCbCr && first === 0 && !layout.isJfif)
    yCbCrToRgb(picture, format, directory);
  if (photometric === PHOTOMETRIC.logLuv) xyzToRgb(picture);
  // Gaps are filled only now, since a Y, Cb and Cr of zero would turn green.
  for (const [i, plane] of planes.entries()) fillGaps(picture, i, grid, plane, noDataOf(directory) ?? 0);
  if (photometric === PHOTOMETRIC.palette) return applyPalette(picture, format, directory);
  const isManaged = photometric === PHOTOMETRIC.inks || photometric === PHOTOMETRIC.lab;
  return isManaged ? toSrgb(picture, layout, directory) : picture;
}

/** Reads a part of a page. Interleaved channels are decoded once, and planar ones when they are asked for. */
export type PartReader = (part: Part) => Promise<{ picture: Picture; conversion?: string }>;

export function partReader(stored: StoredPage): PartReader {
  const { source, directory, layout, shift, maxPixels } = stored;
  const { width, height, samples, planar, format, photometric } = layout;
  checkSupported(layout, directory);
  checkPixelCount(layout, maxPixels);
  // The limit is there for memory, so each four interleaved channels count as a picture.
  if (!planar) checkPixelCount({ width, height: height * Math.ceil(samples / 4) }, maxPixels);
  const grid = gridOf(source, directory, layout, shift);
  let interleaved: Picture | undefined;
  async function samplesOf(part: Part): Promise<Picture> {
    if (planar || part.channels === samples) return readChannels(stored, grid, part);
    interleaved ??= await readChannels(stored, grid, { first: 0, channels: samples });
    return withChannels(
      interleaved,
      range(part.channels).map((i) => part.first + i),
    );
  }
  return async (part) => {
    const picture = await samplesOf(part);
    if (photometric === PHOTOMETRIC.whiteIsZero && part.first === 0) invert(picture, format);
    return { picture, conversion: CONVERSIONS[photometric] };
  };
}
