import { codec } from '#codec';
import { checkPixelCount, type Picture } from '../../../image/image.js';
import { messageOf } from '../../../util/errors.js';
import { total } from '../../../util/numbers.js';
import type { Decoded } from '../../codec.js';
import { MetadataCollector } from '../../metadata/collector.js';
import { EXIF_PREFIX } from '../../metadata/exif.js';
import { holdsPicture } from '../../metadata/previews.js';
import { isMeaningful, UNITS } from '../../metadata/resolution.js';
import { cutShort, tooFewBytes } from '../../source.js';
import { commentExtra } from '../format.js';
import { jpegCodingOf } from './header.js';
import { hasEveryBlock } from './scans.js';
import {
  frameOf,
  hasSignature,
  idsIn,
  isMetadata,
  jpegOf,
  MARKER,
  type Segment,
  SIGNATURE,
  segmentsOf,
} from './segments.js';

const PROGRESSIVE_FRAMES = [0xc2, 0xc6, 0xca, 0xce];
const HUFFMAN_FRAMES = [0xc0, 0xc1, 0xc2];
/** The decoder needs these to know the colour space. */
const FOR_DECODER = [SIGNATURE.jfif, SIGNATURE.icc, SIGNATURE.adobe];
/** A thumbnail, the colour transform, and the index of what follows the picture. */
const ENCODING = ['JFXX\0', SIGNATURE.adobe, 'MPF\0'];
const GAIN_MAP = /urn:iso:std:iso:ts:21496|hdrgm:|HDRGainMap|hdrgainmap/;
/** Segments that are true only of the old pixels. */
const OUTDATED = {
  'urn:iso:std:iso:ts:21496': 'the HDR gain map',
  JP: 'the content credentials',
  'FLIR\0': "FLIR's raw temperatures",
  'FPXR\0': 'the FlashPix preview',
};
/** The decoder's warnings for files that still have every pixel. */
const HARMLESS = /extraneous bytes before marker 0xd9|Invalid SOS parameters|unknown JFIF revision/;

/** Whether the scans bring every coefficient of every component to its last bit. The decoder does not report that. */
function hasEveryScan(segments: readonly Segment[]): boolean {
  const frame = frameOf(segments);
  if (!frame) return false;
  const finished = new Set<number>();
  for (const scan of segments.filter(({ marker }) => marker === MARKER.scan)) {
    const [first, last, bits] = PROGRESSIVE_FRAMES.includes(frame.marker)
      ? scan.data.subarray(-3)
      : [0, 63, 0];
    for (const id of bits % 16 === 0 ? idsIn(scan) : [])
      for (let k = first; k <= Math.min(63, last); k++) finished.add(64 * id + k);
  }
  return finished.size >= 64 * frame.components.length;
}

/**
 * The first scan takes at least a bit for each block of its components. The decoder of a progressive file would fill
 * memory for every block before it found them missing.
 */
function checkClaimedSize(segments: readonly Segment[], maxPixels?: number): void {
  const frame = frameOf(segments);
  const scan = segments.find(({ marker }) => marker === MARKER.scan);
  if (!frame || !scan || !HUFFMAN_FRAMES.includes(frame.marker)) return;
  checkPixelCount(frame, maxPixels);
  const { width, height, components } = frame;
  const unitWidth = 8 * Math.max(...components.map(({ across }) => across));
  const unitHeight = 8 * Math.max(...components.map(({ down }) => down));
  const blocksInUnit = idsIn(scan).map((scanned) => {
    const component = components.find(({ id }) => id === scanned);
    return component ? component.across * component.down : 0;
  });
  const blocks = (width / unitWidth) * (height / unitHeight) * total(blocksInUnit);
  if (blocks > 8 * scan.whole.length) throw tooFewBytes(frame);
}

async function pixelsOf(segments: readonly Segment[], hasEnd: boolean, maxPixels?: number): Promise<Decoded> {
  if (!hasEnd && !hasEveryScan(segments)) throw cutShort();
  checkClaimedSize(segments, maxPixels);
  if (codec.hidesGaps && !hasEveryBlock(segments, hasEnd)) throw cutShort();
  const needed = segments.filter(
    (each) => !isMetadata(each) || FOR_DECODER.some((name) => hasSignature(each, name)),
  );
  const bytes = jpegOf(needed.map(({ whole }) => whole));
  return codec.decode(bytes, maxPixels).catch((error) => {
    if (!hasEnd || !HARMLESS.test(messageOf(error))) throw error;
    return codec.decode(bytes, maxPixels, { failOn: 'error' });
  });
}

/** Takes out of `segments` those with a signature, and returns what follows it in each. */
function take(segments: Set<Segment>, signature: string): Buffer[] {
  const taken = [...segments].filter(
    (each) => each.marker !== MARKER.comment && hasSignature(each, signature),
  );
  for (const each of taken) segments.delete(each);
  return taken.map(({ data }) => Buffer.from(data.subarray(signature.length)));
}

/** XMP beyond one segment comes in parts, each with a digest, the whole length, and its own place. */
function collectExtendedXmp(parts: readonly Buffer[], collector: MetadataCollector): void {
  const name = 'the extended XMP';
  const sorted = parts
    .filter((part) => part.length >= 40)
    .sort((a, b) => a.readUInt32BE(36) - b.readUInt32BE(36));
  const packet = Buffer.concat(sorted.map((part) => part.subarray(40)));
  if (packet.length !== sorted[0]?.readUInt32BE(32)) {
    collector.loseDamaged(name);
    return;
  }
  collector.addExtra({ format: 'JPEG', id: 'xmp', name, data: collector.cleanedXmp(packet) });
}

function collectOthers(segments: readonly Segment[], collector: MetadataCollector): void {
  // A preview may go on through later segments of its kind.
  const withPreview = new Set(segments.filter(({ data }) => holdsPicture(data)).map(({ marker }) => marker));
  for (const { marker, data } of segments) {
    const label = /^[\w -]{3,20}/.exec(data.toString('latin1', 0, 20))?.[0];
    const extra =
      marker === MARKER.comment
        ? commentExtra(data)
        : { name: `the APP${marker - MARKER.app0} segment${label ? ` "${label}"` : ''}` };
    if (withPreview.has(marker)) collector.lose(extra.name, 'it holds a preview');
    else collector.addExtra({ format: 'JPEG', id: String(marker), ...extra, data: Buffer.from(data) });
  }
}

function collectMetadata(
  all: readonly Segment[],
  rest: Buffer | undefined,
  { header, conversion }: Decoded,
): MetadataCollector {
  const collector = new MetadataCollector();
  const segments = new Set(all.filter(isMetadata));
  const [jfif] = take(segments, SIGNATURE.jfif);
  if (jfif?.length >= 7) {
    const unit = UNITS[jfif[2]];
    const x = jfif.readUInt16BE(3);
    const y = jfif.readUInt16BE(5);
    if (unit && x * y > 0 && isMeaningful({ x, y, unit })) collector.fields.resolution = { x, y, unit };
  }
  for (const exif of take(segments, EXIF_PREFIX.slice(0, -1))) collector.addExif(exif.subarray(1));
  for (const xmp of take(segments, SIGNATURE.xmp)) collector.addXmp(xmp);
  const extended = take(segments, SIGNATURE.extendedXmp);
  if (extended.length > 0) collectExtendedXmp(extended, collector);
  const resources = take(segments, SIGNATURE.photoshop);
  if (resources.length > 0) collector.addResources(Buffer.concat(resources));
  if (take(segments, SIGNATURE.icc).length > 0 && !header.icc) collector.loseDamaged('the colour profile');
  Object.assign(collector.fields, conversion ? { notice: conversion } : { icc: header.icc });
  for (const signature of ENCODING) take(segments, signature);
  for (const [signature, name] of Object.entries(OUTDATED))
    if (take(segments, signature).length > 0) collector.loseOutdated(name);
  collectOthers([...segments], collector);
  if (rest?.some((byte) => byte !== 0 && byte !== 0xff)) {
    const isGainMap = GAIN_MAP.test(rest.toString('latin1', 0, Math.min(rest.length, 2 ** 24)));
    collector.loseOutdated(
      isGainMap ? 'the HDR gain map' : 'the preview, video or other data after the picture',
    );
  }
  return collector;
}

export async function decodeJpeg(bytes: Buffer, maxPixels?: number): Promise<Picture> {
  const { segments, rest } = segmentsOf(bytes);
  const decoded = await pixelsOf(segments, rest !== undefined, maxPixels);
  const collector = collectMetadata(segments, rest, decoded);
  collector.fields.jpeg = jpegCodingOf(segments, collector.orientation);
  return collector.attachTo(decoded.picture);
}
