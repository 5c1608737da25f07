import { codec } from '#codec';
import type { Picture } from '../../../image/image.js';
import { messageOf } from '../../../util/errors.js';
import { EXIF_PREFIX } from '../../metadata/exif.js';
import { Gathered } from '../../metadata/gathered.js';
import { holdsPicture } from '../../metadata/previews.js';
import { cleanXmp, namesOtherPicture } from '../../metadata/xmp.js';
import { cutShort } from '../../source.js';
import { type Decoded, looseText } from '../format.js';
import { jpegCodingOf } from './header.js';
import { isMetadata, JFIF_UNITS, jpegOf, MARKER, type Segment, SIGNATURE, segmentsOf } from './segments.js';

const [PROGRESSIVE_FRAMES, NOT_FRAMES] = [
  [0xc2, 0xc6, 0xca, 0xce],
  [0xc4, 0xc8, 0xcc],
];
/** The decoder needs these to tell the colours. */
const FOR_DECODER = [SIGNATURE.jfif, SIGNATURE.icc, 'Adobe'];
/** A thumbnail, the colour transform, and the index of what follows the picture. */
const ENCODING = ['JFXX\0', 'Adobe', 'MPF\0'];
const GAIN_MAP = /urn:iso:std:iso:ts:21496|hdrgm:|HDRGainMap|hdrgainmap/;
/** Segments that are true only of the old pixels. */
const OUTDATED = {
  'urn:iso:std:iso:ts:21496': 'the HDR gain map',
  JP: 'the content credentials',
  'FLIR\0': "FLIR's raw temperatures",
  'FPXR\0': 'the FlashPix preview',
};
/** What the decoder says of files that have every pixel. */
const HARMLESS = /extraneous bytes before marker 0xd9|Invalid SOS parameters|unknown JFIF revision/;

const opens = ({ data }: Segment, signature: string): boolean =>
  data.toString('latin1', 0, signature.length) === signature;

/** Whether the scans bring every coefficient of every component to its last bit. The decoder would not tell. */
function hasEveryScan(segments: readonly Segment[]): boolean {
  const frame = segments.find(({ marker }) => marker >> 4 === 0xc && !NOT_FRAMES.includes(marker));
  if (!frame) return false;
  const finished = new Set<number>();
  for (const { data } of segments.filter(({ marker }) => marker === MARKER.scan)) {
    const [first, last, bits] = PROGRESSIVE_FRAMES.includes(frame.marker) ? data.subarray(-3) : [0, 63, 0];
    for (let i = 0; i < Math.min(4, data[0]) && bits % 16 === 0; i++)
      for (let k = first; k <= Math.min(63, last); k++) finished.add(64 * data[1 + 2 * i] + k);
  }
  return finished.size >= 64 * frame.data[5];
}

async function pixelsOf(segments: readonly Segment[], hasEnd: boolean, maxPixels?: number): Promise<Decoded> {
  if (!hasEnd && !hasEveryScan(segments)) throw cutShort();
  const needed = segments.filter(
    (each) => !isMetadata(each) || FOR_DECODER.some((name) => opens(each, name)),
  );
  const bytes = jpegOf(needed.map(({ whole }) => whole));
  return codec.decode(bytes, maxPixels).catch((error) => {
    if (!hasEnd || !HARMLESS.test(messageOf(error))) throw error;
    return codec.decode(bytes, maxPixels, { failOn: 'error' });
  });
}

/** Takes out of `segments` those with a signature, and gives what follows it in each. */
function take(segments: Set<Segment>, signature: string): Buffer[] {
  const taken = [...segments].filter((each) => each.marker !== MARKER.comment && opens(each, signature));
  for (const each of taken) segments.delete(each);
  return taken.map(({ data }) => Buffer.from(data.subarray(signature.length)));
}

/** XMP beyond one segment comes in parts, each with a digest, the whole length, and its own place. */
function gatherExtendedXmp(parts: readonly Buffer[], found: Gathered): void {
  const name = 'the extended XMP';
  const sorted = parts
    .filter((part) => part.length >= 40)
    .sort((a, b) => a.readUInt32BE(36) - b.readUInt32BE(36));
  const packet = Buffer.concat(sorted.map((part) => part.subarray(40)));
  if (packet.length !== sorted[0]?.readUInt32BE(32)) {
    found.loseDamaged(name);
    return;
  }
  if (namesOtherPicture(packet)) found.loseOutdated('the depth map or second picture in the XMP');
  found.addExtra({ format: 'JPEG', id: 'xmp', name, data: cleanXmp(packet, found.orientation) });
}

function gatherOthers(segments: readonly Segment[], found: Gathered): void {
  // A preview may go on through later segments of its kind.
  const withPreview = new Set(segments.filter(({ data }) => holdsPicture(data)).map(({ marker }) => marker));
  for (const { marker, data } of segments) {
    const label = /^[\w -]{3,20}/.exec(data.toString('latin1', 0, 20))?.[0];
    const isComment = marker === MARKER.comment;
    const name = isComment
      ? 'the comment'
      : `the APP${marker - MARKER.app0} segment${label ? ` "${label}"` : ''}`;
    const text = isComment && { text: { keyword: 'Comment', value: looseText(data) } };
    if (withPreview.has(marker)) found.lose(name, 'it holds a preview');
    else found.addExtra({ format: 'JPEG', id: String(marker), name, data: Buffer.from(data), ...text });
  }
}

function gather(
  all: readonly Segment[],
  rest: Buffer | undefined,
  { header, conversion }: Decoded,
): Gathered {
  const [found, segments] = [new Gathered(), new Set(all.filter(isMetadata))];
  const [jfif] = take(segments, SIGNATURE.jfif);
  if (jfif?.length >= 7) {
    const [unit, x, y] = [JFIF_UNITS[jfif[2]], jfif.readUInt16BE(3), jfif.readUInt16BE(5)];
    if (unit && x * y > 0 && (unit !== 'none' || x !== y)) found.facts.resolution = { x, y, unit };
  }
  for (const exif of take(segments, EXIF_PREFIX.slice(0, -1))) found.addExif(exif.subarray(1));
  for (const xmp of take(segments, SIGNATURE.xmp)) found.addXmp(xmp);
  const extended = take(segments, SIGNATURE.extendedXmp);
  if (extended.length > 0) gatherExtendedXmp(extended, found);
  const resources = take(segments, SIGNATURE.photoshop);
  if (resources.length > 0) found.addResources(Buffer.concat(resources));
  if (take(segments, SIGNATURE.icc).length > 0 && !header.icc) found.loseDamaged('the colour profile');
  Object.assign(found.facts, conversion ? { notice: conversion } : { icc: header.icc });
  for (const signature of ENCODING) take(segments, signature);
  for (const [signature, name] of Object.entries(OUTDATED))
    if (take(segments, signature).length > 0) found.loseOutdated(name);
  gatherOthers([...segments], found);
  if (rest?.some((byte) => byte !== 0 && byte !== 0xff)) {
    const isGainMap = GAIN_MAP.test(rest.toString('latin1', 0, Math.min(rest.length, 2 ** 24)));
    found.loseOutdated(isGainMap ? 'the HDR gain map' : 'the preview, video or other data after the picture');
  }
  return found;
}

export async function decodeJpeg(bytes: Buffer, maxPixels?: number): Promise<Picture> {
  const { segments, rest } = segmentsOf(bytes);
  const decoded = await pixelsOf(segments, rest !== undefined, maxPixels);
  const found = gather(segments, rest, decoded);
  found.facts.jpeg = jpegCodingOf(jpegOf(segments.map(({ whole }) => whole)), found.orientation);
  return found.attachTo(decoded.picture);
}
