import { codec } from '#codec';
import type { Picture } from '../../../image/image.js';
import type { Extra, Resolution } from '../../../image/metadata.js';
import { range } from '../../../util/numbers.js';
import { EXIF_PREFIX, type Exif, encodeExif } from '../../metadata/exif.js';
import { joinResources } from '../../metadata/photoshop.js';
import { usableProfile } from '../../metadata/profile.js';
import { roundsWell, UNITS, withWholeRatio } from '../../metadata/resolution.js';
import { TAG } from '../../metadata/tags.js';
import { bigEndian, bufferOf } from '../../source.js';
import {
  DEFAULT_QUALITY,
  type Format,
  onePicture,
  type Settings,
  type Warn,
  type WritableMetadata,
} from '../format.js';
import { isMetadata, jpegOf, MARKER, MAX_SEGMENT_BYTES, SIGNATURE, segment, segmentsOf } from './segments.js';

const LARGEST_DENSITY = 65535;
/** A packet that says only that all is in the extension. */
const XMP_POINTER = `<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"><rdf:Description rdf:about="" xmlns:xmpNote="http://ns.adobe.com/xmp/note/" xmpNote:HasExtendedXMP="${'0'.repeat(32)}"/></rdf:RDF></x:xmpmeta>`;

const split = (bytes: Uint8Array, size: number): Uint8Array[] =>
  range(Math.ceil(bytes.length / size)).map((i) => bytes.subarray(i * size, (i + 1) * size));

function jfifSegment(resolution: Resolution | undefined): Buffer {
  const whole = resolution && withWholeRatio(resolution);
  const fits = whole && roundsWell([whole.x, whole.y], LARGEST_DENSITY);
  const { x, y, unit } = fits ? whole : ({ x: 1, y: 1, unit: 'none' } as const);
  const versionAndUnit = Buffer.of(1, 1, UNITS.indexOf(unit));
  // The last two zeros say that there is no thumbnail.
  return segment(MARKER.app0, SIGNATURE.jfif, versionAndUnit, bigEndian(2, Math.round(x), Math.round(y), 0));
}

/** EXIF has to fit one segment, so its largest tags go until it does. */
function exifSegment(exif: Exif, warn: Warn): Buffer {
  const directories = [exif.directory];
  for (const directory of directories)
    for (const { children } of directory.values()) if (children) directories.push(children);
  const tags = directories
    .flatMap((directory) => [...directory].map(([tag, { data }]) => ({ directory, tag, size: data.length })))
    .sort((a, b) => b.size - a.size);
  for (let dropped = 0, bytes = encodeExif(exif); ; bytes = encodeExif(exif)) {
    let excess = EXIF_PREFIX.length + bytes.length - MAX_SEGMENT_BYTES;
    if (excess <= 0) return segment(MARKER.app1, EXIF_PREFIX, bytes);
    for (; excess > 0 && dropped < tags.length; dropped++) {
      const { directory, tag, size } = tags[dropped];
      directory.delete(tag);
      excess -= 12 + size;
      const name = tag === TAG.makerNote ? 'the maker note' : `EXIF tag ${tag}`;
      warn(`JPEG has no room for ${name}; use PNG or TIFF to keep it`);
    }
  }
}

function xmpSegments(xmp: Uint8Array | undefined, extension: Uint8Array | undefined, warn: Warn): Buffer[] {
  if (xmp && SIGNATURE.xmp.length + xmp.length > MAX_SEGMENT_BYTES) {
    if (extension) warn('JPEG has no room for the extended XMP beside so large a packet');
    return xmpSegments(undefined, xmp, warn);
  }
  if (!extension) return xmp ? [segment(MARKER.app1, SIGNATURE.xmp, xmp)] : [];
  const digest = codec.hash('md5', extension).toUpperCase();
  const packet = (xmp ? bufferOf(xmp).toString('latin1') : XMP_POINTER).replace(
    /(HasExtendedXMP(?:="|='|>))\w{32}/,
    (_, name) => name + digest,
  );
  const size = MAX_SEGMENT_BYTES - SIGNATURE.extendedXmp.length - 40;
  const parts = split(extension, size).map((part, i) =>
    segment(MARKER.app1, SIGNATURE.extendedXmp, digest, bigEndian(4, extension.length, i * size), part),
  );
  return [segment(MARKER.app1, SIGNATURE.xmp, packet), ...parts];
}

function iccSegments(icc: Uint8Array, warn: Warn): Buffer[] {
  const parts = split(icc, MAX_SEGMENT_BYTES - SIGNATURE.icc.length - 2);
  if (parts.length < 256)
    return parts.map((part, i) => segment(MARKER.app2, SIGNATURE.icc, Buffer.of(i + 1, parts.length), part));
  warn('JPEG has no room for the colour profile; use PNG or TIFF to keep it');
  return [];
}

function extraSegments({ format, id, data, text }: Extra): Buffer[] {
  if (format === 'JPEG') return id === 'xmp' ? [] : [segment(Number(id), data)];
  return split(Buffer.from(text?.value ?? ''), MAX_SEGMENT_BYTES).map((part) =>
    segment(MARKER.comment, part),
  );
}

async function encodeJpeg(picture: Picture, metadata: WritableMetadata, settings: Settings): Promise<Buffer> {
  const { exif, xmp, iptc, photoshop, resolution, extras } = metadata;
  const { quality = DEFAULT_QUALITY, warn } = settings;
  const pixels = segmentsOf(await codec.jpeg(picture, quality)).segments.filter((each) => !isMetadata(each));
  const icc = usableProfile(metadata.icc, picture.channels, warn);
  const resources = split(joinResources(iptc, photoshop), MAX_SEGMENT_BYTES - SIGNATURE.photoshop.length);
  return jpegOf([
    jfifSegment(resolution),
    ...(exif ? [exifSegment(exif, warn)] : []),
    ...xmpSegments(xmp, extras.find(({ id }) => id === 'xmp')?.data, warn),
    ...(icc ? iccSegments(icc, warn) : []),
    ...resources.map((part) => segment(MARKER.app13, SIGNATURE.photoshop, part)),
    ...extras.flatMap(extraSegments),
    ...pixels.map(({ whole }) => whole),
  ]);
}

export const JPEG: Format = {
  name: 'JPEG',
  extensions: ['jpg', 'jpeg'],
  bits: 8,
  lossy: true,
  holds: ['icc', 'exif', 'xmp', 'iptc', 'photoshop', 'resolution'],
  takesText: (keyword) => keyword === 'Comment',
  needsExifFor: ({ x, y, unit }) =>
    unit !== 'none' && ![x, y].every((value) => Number.isInteger(value) && value <= LARGEST_DENSITY),
  open: onePicture(encodeJpeg),
};
