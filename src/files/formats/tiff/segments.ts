// The strips or tiles of a TIFF page, decompressed.

import { codec } from '#codec';
import type { PixelData } from '../../../image/image.js';
import { range, total } from '../../../util/numbers.js';
import { type Directory, type Entry, numberOf, numbers, shorts, TYPE } from '../../metadata/directory.js';
import { TAG } from '../../metadata/tags.js';
import { decodeSamples, isPacked, type SampleFormat, swapBytes } from '../../samples.js';
import { type ByteSource, bufferOf, damaged, undecodable } from '../../source.js';
import { type Plane, packsBytes, type Segment } from './grid.js';
import { COMPRESSION, EXTRA, isLogarithmic, type Layout, PHOTOMETRIC } from './layout.js';
import { decodeLogLuminance } from './log-luminance.js';
import { PREDICTOR, undoDifferences, undoFloatPredictor } from './predictor.js';
import { stripFile } from './strip-file.js';
import { unsupported } from './unsupported.js';

export interface StoredPage {
  readonly source: ByteSource;
  readonly little: boolean;
  readonly directory: Directory;
  readonly layout: Layout;
  /** How much further on its samples lie than the directory says, for a later slice of a stack with one directory. */
  readonly shift: number;
  readonly maxPixels?: number;
}

const REVERSED_BITS = range(256).map((byte) =>
  total(range(8).map((bit) => ((byte >> bit) & 1) << (7 - bit))),
);
/** The tags that a method needs to decode a segment. */
const METHOD_TAGS = [TAG.compression, TAG.fillOrder, TAG.faxOptions, TAG.fax4Options, TAG.jpegTables];
const BYTES: SampleFormat = { kind: 'unsigned', bits: 8 };

/**
 * libtiff is given the segments as the strips of one tall picture, whose `tags` are chosen so that it converts no
 * sample. It would take neither gaps, nor tiles of JPEG whose channels are not those of a usual colour space.
 */
async function asStrips(
  { source, directory }: StoredPage,
  plane: Plane,
  segments: readonly Segment[],
  tags: readonly [number, Entry][],
): Promise<Buffer> {
  if (total(segments.map(({ length }) => length)) > 2 * source.size + 2 ** 28)
    throw damaged('its strips or tiles overlap');
  const strips: Buffer[] = [];
  for (const { at, length } of segments) strips.push(await source.load(at, length));
  const all: Directory = new Map([
    ...[...directory].filter(([tag]) => METHOD_TAGS.includes(tag)),
    [TAG.height, numbers(TYPE.LONG, [total(segments.map(({ rows }) => rows))])],
    [TAG.rowsPerStrip, numbers(TYPE.LONG, [plane.rows])],
    ...tags,
  ]);
  return stripFile(all, strips);
}

/** libtiff undoes LZW far faster than JavaScript does. It is told that the bytes are 8-bit grey. */
async function unpackedByCodec(
  stored: StoredPage,
  plane: Plane,
  segments: readonly Segment[],
): Promise<Buffer> {
  const strips = await asStrips(stored, plane, segments, [
    [TAG.width, numbers(TYPE.LONG, [plane.rowBytes])],
    [TAG.bits, shorts(8)],
    [TAG.photometric, shorts(PHOTOMETRIC.grey)],
  ]);
  return codec.decodeTiff(strips, { space: 'b-w' });
}

/** JPEG, WebP and fax give 8-bit samples, and LogLuv gives XYZ as floats. */
async function decodedByCodec(
  stored: StoredPage,
  plane: Plane,
  segments: readonly Segment[],
): Promise<Buffer> {
  const { layout, directory } = stored;
  const { samples } = plane.unit;
  const isLogLuv = layout.photometric === PHOTOMETRIC.logLuv;
  const usual = samples < 3 ? PHOTOMETRIC.grey : PHOTOMETRIC.rgb;
  const tags: [number, Entry][] = [
    [TAG.width, numbers(TYPE.LONG, [plane.columns])],
    [TAG.bits, shorts(isLogLuv ? 16 : layout.format.bits)],
    [TAG.samplesPerPixel, shorts(samples)],
    [TAG.photometric, shorts(isLogLuv ? PHOTOMETRIC.logLuv : layout.isJfif ? PHOTOMETRIC.yCbCr : usual)],
    ...[...directory].filter(([tag]) => layout.isJfif && tag === TAG.subsampling),
  ];
  if (samples % 2 === 0) tags.push([TAG.extraSamples, shorts(EXTRA.alpha)]);
  const strips = await asStrips(stored, plane, segments, tags);
  if (isLogLuv) return codec.decodeTiff(strips, { space: 'xyz', depth: 'float' });
  const bytes = await codec.decodeTiff(strips, { space: samples === 1 ? 'b-w' : 'srgb' });
  // sharp drops the second channel of grey, so that goes by way of RGBA.
  return samples === 2 ? bufferOf(bytes.filter((_, i) => i % 4 >= 2)) : bytes;
}

const isPackedByCodec = (compression: number): boolean =>
  compression === COMPRESSION.lzw || compression === COMPRESSION.packBits;

async function decompressed(bytes: Buffer, compression: number, limit: number): Promise<Buffer> {
  if (compression === COMPRESSION.none) return bytes;
  if (isPackedByCodec(compression) && codec.unpackers)
    return bufferOf(codec.unpackers[compression === COMPRESSION.lzw ? 'lzw' : 'packBits'](bytes, limit));
  if (compression !== COMPRESSION.zstd) return codec.inflate(bytes, limit + 1024);
  const { Decompress } = await import('fzstd');
  const result = Buffer.alloc(limit);
  let length = 0;
  new Decompress((part) => {
    result.set(part, length);
    length += part.length;
  }).push(bytes, true);
  return result.subarray(0, length);
}

/** Undoes the file's byte order and predictor. */
function plainBytes(
  given: Buffer,
  { little, directory, layout }: StoredPage,
  { unit, columns }: Plane,
): Buffer {
  const { compression, format, planar, samples } = layout;
  const size = format.bits / 8;
  const isPredicted = compression !== COMPRESSION.none && compression !== COMPRESSION.packBits;
  const predictor = (isPredicted && numberOf(directory, TAG.predictor)) || PREDICTOR.none;
  const bytes = given.byteOffset % 8 === 0 ? given : bufferOf(new Uint8Array(given));
  if (!little && predictor !== PREDICTOR.floats) swapBytes(bytes, size);
  if (predictor === PREDICTOR.none) return bytes;
  const stride = planar ? 1 : samples;
  let rowLength = columns * unit.samples;
  // libtiff predicts subsampled blocks as if they were pixels, in rows as long as it takes a row of pixels to be.
  if (unit.samples > stride)
    rowLength = directory.has(TAG.tileWidth) ? columns * unit.width * stride : rowLength / unit.height;
  if (
    predictor > PREDICTOR.floats ||
    isPacked(format) ||
    rowLength % stride ||
    bytes.length % (size * rowLength)
  )
    throw unsupported(`the predictor ${predictor} on such samples`, 'save it again without a predictor');
  if (predictor === PREDICTOR.floats) return undoFloatPredictor(bytes, size, rowLength, stride);
  undoDifferences(bytes, size, rowLength, stride);
  return bytes;
}

/** Each segment that is in the file, with the samples of its whole rows. */
export async function* decodedSegments(
  stored: StoredPage,
  plane: Plane,
): AsyncGenerator<[Segment, PixelData]> {
  const { source, directory, layout } = stored;
  const { compression, photometric } = layout;
  const segments = plane.segments.filter(({ length }) => length > 0);
  if (segments.length === 0) return;
  const isCoded = !packsBytes(compression);
  const format = isCoded && !isLogarithmic(photometric) ? BYTES : layout.format;
  const rowLength = plane.columns * plane.unit.samples;
  const rowBytes = isCoded ? (rowLength * format.bits) / 8 : plane.rowBytes;
  const whole = plane.rows * rowBytes;
  let all: Buffer | undefined;
  if (isPackedByCodec(compression) && !codec.unpackers) all = await unpackedByCodec(stored, plane, segments);
  else if (isCoded && photometric !== PHOTOMETRIC.logL) all = await decodedByCodec(stored, plane, segments);

  async function decodedHere({ at, length, rows }: Segment): Promise<Buffer> {
    const bytes = await source.load(at, length);
    if (numberOf(directory, TAG.fillOrder) === 2) bytes.set(bytes.map((byte) => REVERSED_BITS[byte]));
    if (photometric === PHOTOMETRIC.logL) return decodeLogLuminance(bytes, plane.columns, rows);
    return decompressed(bytes, compression, whole).catch(undecodable);
  }
  for (const [i, segment] of segments.entries()) {
    const length = segment.rows * rowBytes;
    const bytes = (all?.subarray(i * whole) ?? (await decodedHere(segment))).subarray(0, length);
    if (bytes.length < length) throw damaged('a strip or tile is too short');
    yield [segment, decodeSamples(isCoded ? bytes : plainBytes(bytes, stored, plane), format, rowLength)];
  }
}
