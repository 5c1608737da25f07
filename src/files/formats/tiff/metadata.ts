// Converts between a TIFF page's tags and metadata.

import { MetadataCollector } from '../../metadata/collector.js';
import {
  bytesEntry,
  type Directory,
  type Entry,
  numberOf,
  packDirectory,
  TYPE,
  textEntry,
  unpackDirectory,
} from '../../metadata/directory.js';
import { resolutionIn, setResolution } from '../../metadata/exif.js';
import { joinResources } from '../../metadata/photoshop.js';
import {
  ENCODING_TAGS,
  ESSENTIAL_TAGS,
  EXIF_TAGS,
  FIXED_TAGS,
  GEOREFERENCING,
  OTHER_NAMES,
  TAG,
} from '../../metadata/tags.js';
import type { WritableMetadata } from '../format.js';
import { noDataOf } from './pixels.js';
import { type Stack, stackOf, TRUNCATED } from './stack.js';
import { LIMIT_TAGS, withoutStatistics } from './statistics.js';

const RESOLUTION_TAGS = [TAG.xResolution, TAG.yResolution, TAG.resolutionUnit];
const PAGE_OF_MANY = 2;
const STACK_NAMES = {
  ImageJ: "ImageJ's description",
  OME: 'the OME description',
  tifffile: "tifffile's description",
};

/** Whether a description says no more than the size. */
const isBare = ({ kind, text }: Stack): boolean =>
  kind === 'tifffile' && /^(\{"shape": ?\[[\d, ]*\]\}|shape=\([\d, ]*\))\s*$/.test(text);

export interface Origin {
  readonly little: boolean;
  /** Whether the samples were read as they are stored, so that a lookup table and limits still hold for them. */
  readonly isPlain: boolean;
}

export function collectTags(directory: Directory, { little, isPlain }: Origin): MetadataCollector {
  const collector = new MetadataCollector();
  const exif = new Map() as Directory;
  const stack = stackOf(directory);
  // Maps are read as they are stored, so turning one would move it on the ground.
  const isMap = [...directory.keys()].some((tag) => ESSENTIAL_TAGS.get(tag) === GEOREFERENCING);
  const keep = (
    tag: number,
    entry: Entry,
    name: string,
    essential: boolean,
    implied: boolean = false,
  ): void =>
    collector.addExtra({
      format: 'TIFF',
      id: String(tag),
      name,
      data: packDirectory(new Map([[tag, entry]]), little),
      ...(essential && { essential }),
      ...(implied && { implied }),
    });
  Object.assign(collector.fields, { resolution: resolutionIn(directory), noData: noDataOf(directory) });
  for (const [tag, entry] of withoutStatistics(directory)) {
    const fixed = FIXED_TAGS.get(tag);
    const essential = ESSENTIAL_TAGS.get(tag);
    const isOfSamples = tag === TAG.colourMap || LIMIT_TAGS.includes(tag);
    if (fixed) collector.lose(fixed, 'that belongs to the old file');
    else if (tag === TAG.subfileType && numberOf(directory, tag) === PAGE_OF_MANY)
      keep(tag, entry, 'the mark of a page', false, true);
    else if (isOfSamples ? !isPlain : ENCODING_TAGS.has(tag) || RESOLUTION_TAGS.includes(tag)) continue;
    else if (tag === TAG.icc) collector.fields.icc = entry.data;
    else if (tag === TAG.xmp) collector.addXmp(entry.data);
    else if (tag === TAG.iptc || tag === TAG.photoshop) collector.addResources(entry.data);
    else if (tag === TAG.noData && collector.fields.noData !== undefined)
      keep(tag, entry, 'the mark of missing data', true, true);
    else if (tag === TAG.description && stack) {
      const whole =
        TRUNCATED.test(stack.text) && !entry.repeat ? textEntry(stack.text.replace(TRUNCATED, '')) : entry;
      keep(tag, whole, STACK_NAMES[stack.kind], true, isBare(stack) && !entry.repeat);
    } else if (EXIF_TAGS.has(tag) && !(tag === TAG.orientation && isMap)) exif.set(tag, entry);
    else
      keep(
        tag,
        entry,
        essential ?? OTHER_NAMES.get(tag) ?? `TIFF tag ${tag}`,
        essential !== undefined,
        tag === TAG.pageNumber,
      );
  }
  if (exif.size > 0) collector.exif = { directory: exif, little };
  return collector;
}

/** A page's tags other than those of its encoding, and the byte order that their opaque values are in. */
export function tagsFor(metadata: WritableMetadata): { directory: Directory; little: boolean } {
  const { icc, exif, xmp, iptc, photoshop, resolution, noData, extras } = metadata;
  const isForTiff = (tag: number): boolean => !ENCODING_TAGS.has(tag) && !RESOLUTION_TAGS.includes(tag);
  const directory: Directory = new Map([...(exif?.directory ?? [])].filter(([tag]) => isForTiff(tag)));
  const own = extras.map(({ data }) => unpackDirectory(data));
  for (const each of own) for (const [tag, entry] of each.directory) directory.set(tag, entry);
  if (resolution) setResolution(directory, resolution);
  if (noData !== undefined && !Object.is(noData, noDataOf(directory)))
    directory.set(TAG.noData, textEntry(Number.isNaN(noData) ? 'nan' : String(noData)));
  if (icc) directory.set(TAG.icc, bytesEntry(TYPE.UNDEFINED, icc));
  if (xmp) directory.set(TAG.xmp, bytesEntry(TYPE.BYTE, xmp));
  if (iptc) directory.set(TAG.iptc, bytesEntry(TYPE.UNDEFINED, iptc));
  if (photoshop) directory.set(TAG.photoshop, bytesEntry(TYPE.BYTE, joinResources(undefined, photoshop)));
  return { directory, little: own[0]?.little ?? exif?.little ?? true };
}
