// A TIFF file as pages. Each directory gives one, and one more for each channel that is neither colour nor alpha.
import type { Picture } from '../../../image/image.js';
import type { Storage } from '../../../image/metadata.js';
import { type Directory, DirectoryReader, numberOf, type TiffVariant } from '../../metadata/directory.js';
import { FIXED_TAGS, IMAGEJ_TAGS, TAG } from '../../metadata/tags.js';
import { rowBytesOf, storageOf } from '../../samples.js';
import { type ByteSource, cutShort } from '../../source.js';
import { checkPageCount, type Pages } from '../format.js';
import {
  COMPRESSION,
  EXTRA,
  keepsChannels,
  LAYOUT_TAGS,
  type Layout,
  layoutOf,
  type Part,
  PHOTOMETRIC,
} from './layout.js';
import { collectTags } from './metadata.js';
import { scaleByAlpha } from './photometric.js';
import { type PartReader, partReader } from './pixels.js';
import { channelNamer, claimedSlices, type Stack, stackOf } from './stack.js';
import { unsupported } from './unsupported.js';

export const CAMERA_RAW = 'it is a camera raw file; develop it to a 16-bit TIFF first';
const REDUCED = 1;
const MASK = 4;
const OLD_REDUCED = 2;
/** A sensor's mosaic, and DNG's linear samples. */
const RAW_PHOTOMETRICS = [32803, 34892];
const INDEX_TAGS = [...LAYOUT_TAGS, TAG.subfileType, TAG.oldSubfileType, TAG.dngVersion];

/** One picture of the file. */
interface Slice {
  readonly at: number;
  readonly layout: Layout;
  readonly shift: number;
}

interface Index {
  readonly slices: Slice[];
  /** The names of what else the file holds, for warnings. */
  readonly leftOut: Set<string>;
}

const isReduced = (directory: Directory): boolean =>
  ((numberOf(directory, TAG.subfileType) ?? 0) & REDUCED) > 0 ||
  numberOf(directory, TAG.oldSubfileType) === OLD_REDUCED;

/** Walks the chain of directories, and reads only what tells pages from previews. */
function indexOf(source: ByteSource, header: TiffVariant & { first: number }): Index {
  const reader = new DirectoryReader(source, header, (tag) => INDEX_TAGS.includes(tag));
  const index = { slices: [], leftOut: new Set() } as Index;
  const seen = new Set<number>();
  let at = header.first;
  let pages = 0;
  let previews = 0;
  while (at !== 0 && !seen.has(at)) {
    seen.add(at);
    const { directory, next } = reader.read(at);
    if (directory.has(TAG.dngVersion) || RAW_PHOTOMETRICS.includes(numberOf(directory, TAG.photometric) ?? 0))
      throw new Error(CAMERA_RAW);
    if ((numberOf(directory, TAG.subfileType) ?? 0) & MASK) index.leftOut.add('the mask of valid pixels');
    else if (isReduced(directory)) previews++;
    else if (directory.size > 0 || pages === 0) {
      const layout = layoutOf(directory);
      pages += layout.parts.length;
      index.slices.push({ at, layout, shift: 0 });
      if (directory.has(TAG.subImages)) index.leftOut.add('the smaller copies or layers under each page');
    }
    checkPageCount(pages + previews);
    at = next;
  }
  // Most makers' raw files have only previews in their chain.
  if (pages === 0) throw previews > 0 ? new Error(CAMERA_RAW) : cutShort();
  if (previews > 1 && index.slices.length === 1) index.leftOut.add('the smaller copies for zooming');
  return index;
}

/** ImageJ and MetaMorph may write one directory for a whole stack, whose slices then lie end to end. */
function slicesOfOne(
  source: ByteSource,
  slice: Slice,
  directory: Directory,
  stack: Stack | undefined,
): Slice[] {
  const { width, height, samples, format, compression } = slice.layout;
  const count = claimedSlices(directory, stack, width * height * samples);
  if (count === 1) return [slice];
  const start = numberOf(directory, TAG.stripOffsets) ?? 0;
  const bytes = height * rowBytesOf(format, width * samples);
  if (compression === COMPRESSION.none && start + count * bytes <= source.size) {
    checkPageCount(count * samples);
    return Array.from({ length: count }, (_, i) => ({ ...slice, shift: i * bytes }));
  }
  if (compression !== COMPRESSION.none && directory.has(TAG.metamorphPlanes))
    throw unsupported('a compressed MetaMorph stack', 'save it again as a TIFF of pages');
  // Other programs copy a stack's description to one slice of it. That file ends with the slice, or its directory.
  if (compression === COMPRESSION.none && slice.at < start && source.size > start + bytes) throw cutShort();
  return [slice];
}

/** In microscopy a palette only colours the measured values for display. */
function asMeasured(layout: Layout, stack: Stack | undefined): Layout {
  const isMeasured =
    layout.photometric === PHOTOMETRIC.palette &&
    layout.format.bits >= 8 &&
    stack &&
    stack.kind !== 'tifffile';
  return isMeasured ? { ...layout, photometric: PHOTOMETRIC.grey } : layout;
}

function storageFor(layout: Layout, { first, extra }: Part, isPalette: boolean): Storage | undefined {
  const isOwn = keepsChannels(layout.photometric);
  const fields = {
    ...(isOwn && storageOf(layout.format)),
    ...(layout.photometric === PHOTOMETRIC.whiteIsZero && first === 0 && { whiteIsZero: true }),
    ...(extra === EXTRA.premultiplied && { premultiplied: true }),
    ...(isOwn && layout.planar && { planar: true }),
    ...(isPalette && { indexed: true }),
  };
  return Object.keys(fields).length > 0 ? { format: 'TIFF', ...fields } : undefined;
}

export function openTiff(
  source: ByteSource,
  header: TiffVariant & { first: number },
  maxPixels?: number,
): Pages {
  const index = indexOf(source, header);
  const readDirectory = (at: number): { directory: Directory; unreadable: number[] } => {
    const reader = new DirectoryReader(
      source,
      header,
      (tag) => tag === TAG.metamorphPlanes || !FIXED_TAGS.has(tag),
    );
    return { directory: reader.read(at).directory, unreadable: reader.unreadable };
  };
  const first = readDirectory(index.slices[0].at).directory;
  const stack = stackOf(first);
  const slices = index.slices.length > 1 ? index.slices : slicesOfOne(source, index.slices[0], first, stack);
  const nameOf = first.has(TAG.metamorphPlanes) ? () => '' : channelNamer(stack, slices.length);
  const numbered = new Map<string, number>();
  const pages = slices.flatMap((slice, i) =>
    slice.layout.parts.map((part, place) => {
      const { width, height, format } = slice.layout;
      const name = [
        nameOf(i) ?? `alone ${i}`,
        place,
        width,
        height,
        part.channels,
        format.kind,
        format.bits,
      ].join();
      if (!numbered.has(name)) numbered.set(name, numbered.size);
      return { slice, part, place, channel: numbered.get(name) as number };
    }),
  );

  let current: { slice: Slice; read: PartReader } | undefined;
  async function read(number: number): Promise<Picture> {
    const { slice, part, place, channel } = pages[number];
    const { directory, unreadable } = readDirectory(slice.at);
    const layout = asMeasured(slice.layout, stack);
    const { little } = header;
    if (current?.slice !== slice)
      current = {
        slice,
        read: partReader({ source, little, directory, layout, shift: slice.shift, maxPixels }),
      };
    const { picture, conversion } = await current.read(part);
    if (part.extra === EXTRA.premultiplied) scaleByAlpha(picture, layout.format, -1);

    // What the directory says of the whole stack goes with the first slice.
    if (slice.shift > 0) for (const tag of [TAG.description, ...IMAGEJ_TAGS]) directory.delete(tag);
    const collector = collectTags(directory, { little, isPlain: layout.photometric <= PHOTOMETRIC.rgb });
    for (const tag of unreadable) collector.loseDamaged(`TIFF tag ${tag}`);
    for (const what of index.leftOut) collector.loseOutdated(what);
    if (conversion) Object.assign(collector.fields, { notice: conversion, icc: undefined });
    collector.fields.storage = storageFor(layout, part, layout !== slice.layout);
    if (pages.length > 1) {
      collector.fields.page = {
        index: number,
        count: pages.length,
        channel,
        ...(layout.parts.length > 1 && { part: [place, layout.parts.length] }),
        ...(place > 0 && part.extra !== EXTRA.unspecified && { isAlpha: true }),
      };
    }
    return collector.attachTo(picture);
  }
  return { channels: pages.map(({ channel }) => channel), read };
}
