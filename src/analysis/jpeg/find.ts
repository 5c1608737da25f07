import { colourCount, type Picture } from '../../image/image.js';
import { BLOCK, JPEG_RULE, type JpegCoding } from '../../image/jpeg-coding.js';
import { gridOfPlane } from '../../models/jpeg/transform.js';
import { mean, median, range } from '../../util/numbers.js';
import { colourGridOf, fitColour } from './colour.js';
import { likelyGrids } from './grid.js';
import { fitLuma, type LumaFit, stillFits } from './luma.js';
import { Plane } from './plane.js';
import { type Spot, spotsOf } from './spots.js';

const SPOTS = 192;
/** How far from zero, in levels, a decoder's rounding leaves a coefficient that was stored as zero. */
const NEAR_ZERO = 0.7;
/** The mean step of brightness at libjpeg's quality 88. A coarser compression wipes out the traces of an earlier one. */
const FINE_STEP = 14;
const MUCH_COARSER = 2.4;

interface Sample {
  readonly planes: readonly Plane[];
  readonly spots: readonly Spot[];
}

/** Grey that is stored as RGB has only brightness. */
function planesOf(picture: Picture, spots: readonly Spot[]): Plane[] {
  const { width, channels, data } = picture;
  const isTinted = ({ x, y }: Spot): boolean => {
    const at = (y * width + x) * channels;
    return data[at] !== data[at + 1] || data[at] !== data[at + 2];
  };
  const planes = range(colourCount(picture)).map((index) => new Plane(picture, index));
  const hasColour =
    planes.length > 1 &&
    (spots.some(isTinted) || planes.slice(1).some((plane) => spotsOf(plane, BLOCK, 1).length > 0));
  return hasColour ? planes : planes.slice(0, 1);
}

function codingOf({ planes }: Sample, luma: LumaFit): JpegCoding {
  const { grid, tables } =
    planes.length > 1 ? fitColour(planes.slice(1), luma) : { grid: luma.grid, tables: [] };
  return { source: 'pixels', tables: [luma.table, ...tables].map((table) => [...table]), ...grid };
}

function fromFile(picture: Picture, { planes, spots }: Sample): JpegCoding | undefined {
  const coding = (picture.metadata as { jpeg?: JpegCoding } | undefined)?.jpeg;
  if (!coding || !JPEG_RULE.accepts(coding)) return undefined;
  const [[luma, ...colour], [table], lumaGrid] = [planes, coding.tables, gridOfPlane(coding, 0)];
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

/** A far coarser compression that shows through a fine one, on the same grid or another. */
function earlierThan(latest: JpegCoding, sample: Sample): JpegCoding | undefined {
  const [{ planes, spots }, [steps], own] = [sample, latest.tables, gridOfPlane(latest, 0)];
  if (mean(steps) > FINE_STEP) return undefined;
  const others = likelyGrids(planes[0], spots, NEAR_ZERO + mean(steps) / 4).filter(
    ({ left, top }) => left !== own.left || top !== own.top,
  );
  for (const grid of [own, ...others.slice(0, 1)]) {
    const luma = fitLuma(planes[0], grid, spots, steps);
    if (luma && median(luma.table.map((step, k) => step / steps[k])) >= MUCH_COARSER)
      return codingOf(sample, luma);
  }
  return undefined;
}

/**
 * The JPEG compression that shaped a picture's pixels, if any did. It is what the file said, as long as the pixels
 * still fit that, and otherwise what a few hundred of their blocks show.
 */
export function findJpeg(picture: Picture): JpegCoding | undefined {
  const spots = spotsOf(new Plane(picture, 0), BLOCK - 1, SPOTS);
  const sample = { planes: planesOf(picture, spots), spots };
  const latest = fromFile(picture, sample) ?? fromPixels(sample);
  return latest && (earlierThan(latest, sample) ?? latest);
}
