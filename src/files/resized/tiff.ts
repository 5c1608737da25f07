// The tags of TIFF that count pixels: a map's place on the ground, and a stack's description.
import type { Extra } from '../../image/metadata.js';
import { isOme } from '../formats/tiff/stack.js';
import {
  type Entry,
  numbersOf,
  packDirectory,
  TYPE,
  textEntry,
  textOf,
  unpackDirectory,
} from '../metadata/directory.js';
import { IMAGEJ_TAGS, TAG } from '../metadata/tags.js';
import { type Change, movedCentre, written } from './change.js';

const GEO = { pixelScale: 33550, oldMatrix: 33920, tiePoints: 33922, matrix: 34264, keys: 34735, rpc: 50844 };
const RASTER_TYPE_KEY = 1025;
const PIXEL_IS_POINT = 2;

function entryOf(extras: readonly Extra[], tag: number): Entry | undefined {
  const extra = extras.find(({ format, id }) => format === 'TIFF' && id === String(tag));
  return extra && unpackDirectory(extra.data).directory.get(tag);
}

function doubles(values: readonly number[]): Entry {
  const data = Buffer.alloc(8 * values.length);
  for (const [i, value] of values.entries()) data.writeDoubleLE(value, 8 * i);
  return { type: TYPE.DOUBLE, little: true, data };
}

/** Where the map puts the first pixel's centre. The keys come in fours, after a header of four. */
function firstCentre(extras: readonly Extra[]): number {
  const keys = numbersOf(entryOf(extras, GEO.keys));
  const at = keys.findIndex((key, i) => i > 0 && i % 4 === 0 && key === RASTER_TYPE_KEY);
  return at > 0 && keys[at + 3] === PIXEL_IS_POINT ? 0 : 0.5;
}

function correctedMap(tag: number, values: number[], first: number, { factors }: Change): number[] {
  if (tag === GEO.pixelScale) return values.map((size, axis) => size / (factors[axis] ?? 1));
  if (tag === GEO.tiePoints)
    return values.map((value, i) => (i % 6 < 2 ? movedCentre(value, factors[i % 6], first) : value));
  if (tag === GEO.rpc) {
    // The offsets of the line and the sample are at 2 and 3, and their scales at 7 and 8.
    const [across, down] = factors;
    const changed = {
      2: movedCentre(values[2], down, 0),
      3: movedCentre(values[3], across, 0),
      7: values[7] * down,
      8: values[8] * across,
    };
    return Object.assign([...values], changed);
  }
  // Each row of the matrix takes a column, a row, a height and 1. The new origin lies here on the old grid.
  const origin = factors.map((factor) => movedCentre(0, 1 / factor, first));
  return values.map((value, i) => {
    if (i % 4 === 3) return value + values[i - 3] * origin[0] + values[i - 2] * origin[1];
    return value / (factors[i % 4] ?? 1);
  });
}

const OME_PLACES = /<((?:\w{1,9}:)?ROI)[\s>][\s\S]*?<\/\1\s*>|<(?:\w{1,9}:)?ROIRef\s[^<>]*\/>/g;

function correctedOme(text: string, { from, factors, lose }: Change): string {
  const withoutPlaces = text.replace(OME_PLACES, '');
  if (withoutPlaces !== text) lose("OME's regions of interest");
  // A file's images may differ in size, and each is rounded by itself.
  const isOwn = (size: number, axis: number): boolean => size === [from.width, from.height][axis];
  return withoutPlaces.replace(
    /(\s(Physical)?Size([XY])\s*=\s*["'])([^"']*)/g,
    (_, start, isPhysical, name, value) => {
      const axis = Number(name === 'Y');
      if (isPhysical) return `${start}${written(value / factors[axis])}`;
      return `${start}${Math.round(value * factors[isOwn(Number(value), axis) ? axis : 0])}`;
    },
  );
}

function correctedDescription(text: string, change: Change): string {
  const { from, to, factors } = change;
  if (isOme(text)) return correctedOme(text, change);
  // tifffile's shape ends with the height and the width, and perhaps the samples.
  const sides = new RegExp(
    String.raw`(shape"?[:=] ?[[(][\d, ]{0,200}?)\b${from.height}(, ?)${from.width}((?:, ?\d+)?[\])])`,
  );
  return text
    .replace(sides, (_, start, comma, end) => `${start}${to.height}${comma}${to.width}${end}`)
    .replace(
      /^([xy])origin=(.+)$/gm,
      (_, name, value) => `${name}origin=${written(value * factors[Number(name === 'y')])}`,
    );
}

/** ImageJ lists its kinds of data by four letters, in the file's order of bytes. */
const hasOverlays = (extras: readonly Extra[]): boolean =>
  /roi | ior|over|revo/.test(entryOf(extras, IMAGEJ_TAGS[1])?.data.toString('latin1', 0, 80) ?? '');

/** Undefined for a tag that cannot be corrected. */
export function correctedTiffExtra(extra: Extra, change: Change, all: readonly Extra[]): Extra | undefined {
  const tag = Number(extra.id);
  const { directory, little } = unpackDirectory(extra.data);
  const entry = directory.get(tag) as Entry;
  const holding = (other: Entry): Extra => ({
    ...extra,
    data: packDirectory(new Map([[tag, other]]), little),
  });
  const described = (each: Entry): Entry => textEntry(correctedDescription(textOf(each), change));
  if (tag === TAG.description)
    return holding({ ...described(entry), repeat: entry.repeat && described(entry.repeat) });
  if ([GEO.pixelScale, GEO.tiePoints, GEO.matrix, GEO.rpc].includes(tag))
    return holding(doubles(correctedMap(tag, numbersOf(entry), firstCentre(all), change)));
  return tag === GEO.oldMatrix || (IMAGEJ_TAGS.includes(tag) && hasOverlays(all)) ? undefined : extra;
}
