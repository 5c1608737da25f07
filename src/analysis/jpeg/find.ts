import { colourCount, type Picture } from '../../image/image.js';
import { JPEG_RULE, type JpegCoding } from '../../image/jpeg-coding.js';
import { gridOfPlane } from '../../models/jpeg/transform.js';
import { colourGridOf, fitColour } from './colour.js';
import { likelyGrids } from './grid.js';
import { fitLuma, type LumaFit, stillFits } from './luma.js';
import { type Sample, sampleOf } from './sample.js';

/** How far from zero, in levels, a decoder's rounding leaves a coefficient that was stored as zero. */
const NEAR_ZERO = 0.7;

function codingOf({ planes }: Sample, luma: LumaFit): JpegCoding {
  const { grid, tables } =
    planes.length > 1 ? fitColour(planes.slice(1), luma) : { grid: luma.grid, tables: [] };
  return { source: 'pixels', tables: [luma.table, ...tables].map((table) => [...table]), ...grid };
}

function fromFile(picture: Picture, { planes, spots }: Sample): JpegCoding | undefined {
  const coding = picture.metadata?.jpeg;
  if (!coding || !JPEG_RULE.accepts(coding)) return undefined;
  const [luma, ...colour] = planes;
  const [table] = coding.tables;
  const lumaGrid = gridOfPlane(coding, 0);
  if (!stillFits(luma, lumaGrid, spots, table)) return undefined;
  if (colourCount(picture) < coding.tables.length) return { ...coding, ...lumaGrid, tables: [table] };
  if (colour.length === 0 || coding.tables.length === 1) return coding;
  const { left, top } = colourGridOf(colour, coding);
  return left === coding.left && top === coding.top ? coding : { ...coding, source: 'pixels', left, top };
}

function fromPixels(sample: Sample): JpegCoding | undefined {
  const { planes, spots } = sample;
  const [grid] = likelyGrids(planes[0], spots, NEAR_ZERO);
  const luma = grid && fitLuma(planes[0], grid, spots);
  return luma && codingOf(sample, luma);
}

/**
 * The latest JPEG compression that shaped a picture's pixels, if any did. It is what the file said, as long as the pixels
 * still fit that, and otherwise what a few hundred of their blocks show.
 */
export function findJpeg(picture: Picture): JpegCoding | undefined {
  const sample = sampleOf(picture);
  return fromFile(picture, sample) ?? fromPixels(sample);
}
