// TIFF's tags by name, and grouped by how they are copied to a new file.
import { range } from '../../util/numbers.js';

export const TAG = {
  subfileType: 254,
  oldSubfileType: 255,
  width: 256,
  height: 257,
  bits: 258,
  compression: 259,
  photometric: 262,
  fillOrder: 266,
  description: 270,
  stripOffsets: 273,
  orientation: 274,
  samplesPerPixel: 277,
  rowsPerStrip: 278,
  stripByteCounts: 279,
  xResolution: 282,
  yResolution: 283,
  planar: 284,
  faxOptions: 292,
  fax4Options: 293,
  resolutionUnit: 296,
  pageNumber: 297,
  predictor: 317,
  colourMap: 320,
  tileWidth: 322,
  tileHeight: 323,
  tileOffsets: 324,
  tileByteCounts: 325,
  subImages: 330,
  inkSet: 332,
  extraSamples: 338,
  sampleFormat: 339,
  jpegTables: 347,
  lumaCoefficients: 529,
  subsampling: 530,
  chromaSiting: 531,
  referenceBlackWhite: 532,
  xmp: 700,
  depth: 32997,
  metamorphPlanes: 33629,
  iptc: 33723,
  photoshop: 34377,
  exif: 34665,
  icc: 34675,
  makerNote: 37500,
  gdalMetadata: 42112,
  noData: 42113,
  dngVersion: 50706,
};

const span = (first: number, last: number): number[] => range(last - first + 1).map((i) => first + i);

/** The tags that say how pixels were laid out and compressed. A new file has its own. */
export const ENCODING_TAGS: ReadonlySet<number> = new Set([
  ...span(254, 259),
  ...span(262, 266),
  ...[273, 277, 278, 279, 284, 288, 289, 292, 293, 317, 320],
  ...span(322, 328),
  ...[330, 332, 333, 334, 336, 338, 339, 347],
  ...span(512, 521),
  ...span(529, 532),
  ...[32997, 32998, 50674],
]);

/** The tags of a TIFF file that programs also look for in EXIF, such as author, date, camera and GPS. */
export const EXIF_TAGS: ReadonlySet<number> = new Set([
  ...[269, 270, 271, 272, 274, 285, 305, 306, 315, 316, 18246, 18249, 33432, 34665, 34853, 50341],
  ...span(40091, 40095),
]);

/** The EXIF tag for each of PNG's keywords. */
export const TEXT_TAGS: Readonly<Record<string, number>> = {
  Title: 269,
  Description: 270,
  Comment: 270,
  Source: 272,
  Software: 305,
  Author: 315,
  Copyright: 33432,
};

const named = (name: string, ...tags: number[]): [number, string][] => tags.map((tag) => [tag, name]);

export const GEOREFERENCING = 'the georeferencing';

/** The tags that give the samples their meaning, and their names. */
export const ESSENTIAL_TAGS: ReadonlyMap<number, string> = new Map([
  ...named(GEOREFERENCING, 33550, 33920, 33922, 34264, 34735, 34736, 34737, 50844),
  ...named("GDAL's scales and notes", TAG.gdalMetadata),
  ...named('the transfer function and primaries', 290, 291, 301, 318, 319, 342),
  ...named('the limits of the samples', 280, 281, 340, 341),
  ...named('the lookup table', 320),
  ...named('the orientation', 274),
]);

export const IMAGEJ_TAGS: readonly number[] = [50838, 50839];
export const OTHER_NAMES: ReadonlyMap<number, string> = new Map(
  named("ImageJ's labels and overlays", ...IMAGEJ_TAGS),
);

/** The tags that cannot move to another file, since they hold the old pixels or places in the old file. */
export const FIXED_TAGS: ReadonlyMap<number, string> = new Map([
  ...named("Photoshop's layers", 37724),
  ...named('the content credentials', 52545),
  ...named("MetaMorph's acquisition data", 33628, 33629, 33630, 33631),
  ...named("Olympus's acquisition data", 33560, 34361, 34362),
  ...named("Zeiss's acquisition data", 34412),
]);
