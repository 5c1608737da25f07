// What a TIFF page says of the values of its samples, which would be false of a result.
import { bytesEntry, type Directory, type Entry, numbersOf } from '../../metadata/directory.js';
import { TAG } from '../../metadata/tags.js';

/** MinSampleValue with MaxSampleValue, and SMinSampleValue with SMaxSampleValue. */
const LIMITS = [
  [280, 281],
  [340, 341],
];
export const LIMIT_TAGS: readonly number[] = LIMITS.flat();

/** GDAL's statistics and histograms, and its notes on the old compression. */
const OUTDATED_ITEM =
  /\sname\s*=\s*["'](STATISTICS_|(COMPRESSION_REVERSIBILITY|WEBP_LEVEL|JXL_\w+|MAX_Z_ERROR\w*)["'][^>]*IMAGE_STRUCTURE)/i;
const ITEM = /[ \t]{0,99}(<Item\s[^<>]*?)(?:\/>|>[^<]*<\/Item>)\r?\n?/g;

/** GDAL's metadata without those items, or undefined if nothing else is in it. */
function withoutOutdatedItems(entry: Entry): Entry | undefined {
  // Latin-1 gives every byte back as it was.
  const text = entry.data
    .toString('latin1')
    .replace(ITEM, (item, opening) => (OUTDATED_ITEM.test(opening) ? '' : item));
  const isEmpty = /^\s*<GDALMetadata>\s*<\/GDALMetadata>[\s\0]*$/.test(text);
  return isEmpty ? undefined : bytesEntry(entry.type, Buffer.from(text, 'latin1'));
}

/** Limits from 0 to 1, 255, 4095 or the like state a scale, such as a camera's depth. Others were measured. */
function isScale(directory: Directory, [least, most]: readonly number[]): boolean {
  return (
    numbersOf(directory.get(least)).every((value) => value === 0) &&
    numbersOf(directory.get(most)).every((value) => value > 0 && Number.isInteger(Math.log2(value + 1)))
  );
}

export function withoutStatistics(given: Directory): Directory {
  const directory = new Map(given);
  for (const tag of LIMITS.filter((pair) => !isScale(given, pair)).flat()) directory.delete(tag);
  const notes = given.get(TAG.gdalMetadata);
  const kept = notes && withoutOutdatedItems(notes);
  if (kept) directory.set(TAG.gdalMetadata, kept);
  else directory.delete(TAG.gdalMetadata);
  return directory;
}
