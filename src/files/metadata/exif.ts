import type { Resolution } from '../../image/metadata.js';
import { isQuarterTurn } from '../upright.js';
import {
  type Directory,
  type Entry,
  fraction,
  numberOf,
  packDirectory,
  shorts,
  TYPE,
  unpackDirectory,
} from './directory.js';
import { withoutPictures } from './previews.js';
import { UNITS } from './resolution.js';
import { ENCODING_TAGS, TAG } from './tags.js';
import { cleanXmp } from './xmp.js';

export interface Exif {
  readonly directory: Directory;
  readonly little: boolean;
}

export const EXIF_PREFIX = 'Exif\0\0';
/** A quarter turn swaps the tags of each pair: the resolution, the size, and the sensor's resolution. */
const ACROSS_AND_DOWN = [
  [282, 283],
  [40962, 40963],
  [41486, 41487],
];
/** A maker note that lay further into its file is moved, or the gap before it would be too large. */
const MAX_PINNED_OFFSET = 65536;

export function parseExif(bytes: Uint8Array): Exif & { unreadable: number[] } {
  const hasPrefix = String.fromCharCode(...bytes.subarray(0, 5)) === EXIF_PREFIX.slice(0, 5);
  return unpackDirectory(hasPrefix ? bytes.subarray(EXIF_PREFIX.length) : bytes);
}

export const makerNoteOf = (directory: Directory): Entry | undefined =>
  directory.get(TAG.exif)?.children?.get(TAG.makerNote);

/** Many cameras' notes hold offsets from the start of the EXIF, so a note is best left where it was. */
export function pinnedNoteOf(directory: Directory, earliest: number = 8): Entry | undefined {
  const note = makerNoteOf(directory);
  return note?.at !== undefined && note.at >= earliest && note.at <= MAX_PINNED_OFFSET ? note : undefined;
}

export const MOVED_NOTE = "the camera's maker note had to move, so some programs may no longer read it";

export const encodeExif = ({ directory, little }: Exif): Buffer =>
  packDirectory(directory, little, pinnedNoteOf(directory));

/** Corrects the tags for the upright picture, and blanks any preview inside them. */
function cleanTags(directory: Directory, orientation: number): Directory {
  const result: Directory = new Map();
  for (const [tag, entry] of directory) {
    const { type, data, children } = entry;
    const pair = isQuarterTurn(orientation) ? ACROSS_AND_DOWN.find((tags) => tags.includes(tag)) : undefined;
    const isOpaque = type === TYPE.BYTE || type === TYPE.UNDEFINED;
    result.set(pair ? pair[0] + pair[1] - tag : tag, {
      ...entry,
      data: !isOpaque ? data : tag === TAG.xmp ? cleanXmp(data, orientation) : withoutPictures(data),
      repeat: entry.repeat && cleanTags(new Map([[0, entry.repeat]]), orientation).get(0),
      children: children && cleanTags(children, orientation),
    });
  }
  return result;
}

/** A main directory without what describes the old encoding, and marked as upright. */
export function uprightTags(directory: Directory, orientation: number): Directory {
  const kept = [...directory].filter(([tag]) => !ENCODING_TAGS.has(tag) || tag === TAG.chromaSiting);
  const result = cleanTags(new Map(kept), orientation);
  if (result.has(TAG.orientation)) result.set(TAG.orientation, shorts(1));
  return result;
}

export function resolutionIn(directory: Directory): Resolution | undefined {
  const x = numberOf(directory, TAG.xResolution) ?? 0;
  const y = numberOf(directory, TAG.yResolution) ?? x;
  const unit = UNITS[(numberOf(directory, TAG.resolutionUnit) ?? 2) - 1];
  return unit && x > 0 && y > 0 && Number.isFinite(x + y) ? { x, y, unit } : undefined;
}

export function setResolution(directory: Directory, { x, y, unit }: Resolution): void {
  directory.set(TAG.xResolution, fraction(x));
  directory.set(TAG.yResolution, fraction(y));
  directory.set(TAG.resolutionUnit, shorts(UNITS.indexOf(unit) + 1));
}
