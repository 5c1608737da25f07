// The tags of EXIF, the properties of XMP and the resources of Photoshop that count pixels.
import { type Directory, type Entry, fraction, numbers, numbersOf, TYPE } from '../metadata/directory.js';
import { encodeExif, parseExif } from '../metadata/exif.js';
import { resourcesIn } from '../metadata/photoshop.js';
import { bufferOf } from '../source.js';
import { type Change, written } from './change.js';

/** Each pair is across and then down: the resolution, and that of the sensor. */
const DENSITY_TAGS = [282, 283, 41486, 41487];
const SIZE_TAGS = [40962, 40963];
/** The subject's area and its location, which go across and down by turns. */
const PLACE_TAGS = [37396, 41492];

function correctedEntry(tag: number, entry: Entry, change: Change): Entry {
  const { factors, to } = change;
  if (entry.children) return { ...entry, children: correctedTags(entry.children, change) };
  if (DENSITY_TAGS.includes(tag) && numbersOf(entry)[0] > 0)
    return fraction(numbersOf(entry)[0] * factors[DENSITY_TAGS.indexOf(tag) % 2]);
  if (SIZE_TAGS.includes(tag)) return numbers(TYPE.LONG, [tag === SIZE_TAGS[0] ? to.width : to.height]);
  if (!PLACE_TAGS.includes(tag)) return entry;
  const places = numbersOf(entry).map((value, i) => Math.min(65535, Math.round(value * factors[i % 2]) || 0));
  return numbers(TYPE.SHORT, places);
}

function correctedTags(directory: Directory, change: Change): Directory {
  return new Map([...directory].map(([tag, entry]) => [tag, correctedEntry(tag, entry, change)]));
}

export function correctedExif(bytes: Uint8Array, change: Change): Uint8Array {
  try {
    const exif = parseExif(bytes);
    return encodeExif({ ...exif, directory: correctedTags(exif.directory, change) });
  } catch {
    // The writer says that it is damaged.
    return bytes;
  }
}

/** Across and down. The names that begin with GPano place a part in a whole panorama. */
const XMP_NAMES = [
  String.raw`tiff:(?:XResolution|ImageWidth)|exif:(?:PixelXDimension|FocalPlaneXResolution)|GPano:\w{1,30}(?:Width|Left)Pixels`,
  String.raw`tiff:(?:YResolution|ImageLength)|exif:(?:PixelYDimension|FocalPlaneYResolution)|GPano:\w{1,30}(?:Height|Top)Pixels`,
].map(
  (names) => new RegExp(String.raw`((?:${names})(?:\s{0,9}=\s{0,9}["']|>))(\d{1,15})(?:\/(\d{1,15}))?`, 'g'),
);

export function correctedXmp(packet: Uint8Array, { factors }: Change): Uint8Array {
  const text = XMP_NAMES.reduce(
    (before, names, axis) =>
      before.replace(names, (_, start, value, denominator) => {
        if (!denominator) return `${start}${Math.round(value * factors[axis])}`;
        const { data } = fraction(Number(written((value / denominator) * factors[axis])));
        return `${start}${data.readUInt32LE(0)}/${data.readUInt32LE(4)}`;
      }),
    bufferOf(packet).toString('latin1'),
  );
  return Buffer.from(text, 'latin1');
}

const RESOLUTION_RESOURCE = 1005;
/** Paths are in shares of the picture's sides, and stay true. These are in pixels. */
const PLACED_RESOURCES = [1032, 1050, 1073, 1080];

export function correctedResources(bytes: Uint8Array, { factors, lose }: Change): Uint8Array | undefined {
  const kept = resourcesIn(Buffer.from(bytes)).resources.filter(({ id, data }) => {
    if (id === RESOLUTION_RESOURCE && data.length >= 16)
      for (const [axis, factor] of factors.entries())
        data.writeUInt32BE(Math.min(2 ** 32 - 1, Math.round(factor * data.readUInt32BE(8 * axis))), 8 * axis);
    if (PLACED_RESOURCES.includes(id)) lose("Photoshop's guides, slices and marks");
    return !PLACED_RESOURCES.includes(id);
  });
  return kept.length > 0 ? Buffer.concat(kept.map(({ whole }) => whole)) : undefined;
}
