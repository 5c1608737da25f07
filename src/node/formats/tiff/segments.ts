// The strips or tiles of a TIFF page, as plain bytes.
import { promisify } from 'node:util';
import { inflate } from 'node:zlib';
import { range, total } from '../../../util/numbers.js';
import {
  type Directory,
  encodeDirectory,
  encodeHeader,
  numberOf,
  numbers,
  numbersOf,
  shorts,
  TYPE,
} from '../../metadata/directory.js';
import { TAG } from '../../metadata/tags.js';
import { rowBytesOf } from '../../samples.js';
import { loadSharp, undecodable } from '../../sharp.js';
import { type ByteSource, bufferOf, cutShort, damaged } from '../../source.js';
import { COMPRESSION, type Layout, PHOTOMETRIC } from './layout.js';

export interface Segment {
  readonly at: number;
  /** 0 in a sparse file, where a tile that holds nothing is left out. */
  readonly length: number;
  readonly left: number;
  readonly top: number;
  readonly rows: number;
}

export interface Grid {
  /** A whole segment's size in pixels. */
  readonly width: number;
  readonly height: number;
  readonly rowBytes: number;
  /** One list for interleaved samples, and else one for each channel. */
  readonly planes: readonly (readonly Segment[])[];
}

/** The most that each method can shrink bytes by. A header that claims more is wrong. */
const GREATEST_RATIOS: Readonly<Record<number, number>> = {
  [COMPRESSION.none]: 1,
  [COMPRESSION.lzw]: 4096,
  [COMPRESSION.deflate]: 1040,
  [COMPRESSION.oldDeflate]: 1040,
  [COMPRESSION.packBits]: 64,
  [COMPRESSION.zstd]: 32768,
};
const REVERSED_BITS = range(256).map((byte) =>
  total(range(8).map((bit) => ((byte >> bit) & 1) << (7 - bit))),
);

/** Whether the method packs bytes, whatever those mean. The others, such as JPEG's, code pictures. */
export const packsBytes = (compression: number): boolean => compression in GREATEST_RATIOS;

/** Checks that the file holds what the directory claims, before anything of that size is made. */
export function gridOf(source: ByteSource, directory: Directory, layout: Layout, shift: number): Grid {
  const isTiled = directory.has(TAG.tileWidth);
  const [width = 0, height = 0] = isTiled
    ? [numberOf(directory, TAG.tileWidth), numberOf(directory, TAG.tileHeight)]
    : [layout.width, Math.min(numberOf(directory, TAG.rowsPerStrip) || layout.height, layout.height)];
  const [offsets, lengths] = [
    numbersOf(directory.get(TAG.tileOffsets) ?? directory.get(TAG.stripOffsets)),
    numbersOf(directory.get(TAG.tileByteCounts) ?? directory.get(TAG.stripByteCounts)),
  ];
  const [across, down] = [Math.ceil(layout.width / width), Math.ceil(layout.height / height)];
  const planes = layout.planar ? layout.samples : 1;
  if (![width, height, offsets[0]].every(Number.isInteger) || !(across * down * planes <= offsets.length))
    throw damaged('a page lacks some of its strips or tiles');
  const rowBytes = rowBytesOf(layout.format, (width * layout.samples) / planes);
  const segmentAt = (index: number): Segment => {
    const place = index % (across * down);
    const [left, top] = [(place % across) * width, Math.floor(place / across) * height];
    const [at, rows] = [offsets[index] + shift, isTiled ? height : Math.min(height, layout.height - top)];
    if (offsets[index] === 0 && lengths[index] === 0) return { at, length: 0, left, top, rows };
    // Some programs count plain bytes wrongly, or not at all.
    const length =
      layout.compression === COMPRESSION.none ? rows * rowBytes : (lengths[index] ?? source.size - at);
    if (!(length > 0 && at + length <= source.size)) throw cutShort();
    if (rows * rowBytes > length * GREATEST_RATIOS[layout.compression])
      throw damaged('a strip or tile is too short');
    return { at, length, left, top, rows };
  };
  const all = range(planes).map((plane) =>
    range(across * down).map((i) => segmentAt(plane * across * down + i)),
  );
  return { width, height, rowBytes, planes: all };
}

/** A TIFF file of one page, for sharp. */
export async function standalone(
  source: ByteSource,
  tags: Directory,
  segments: readonly Segment[],
  little: boolean,
): Promise<Buffer> {
  const lengths = segments.map(({ length }) => length);
  if (total(lengths) > 2 * source.size + 2 ** 24) throw damaged('its strips or tiles overlap');
  const [dialect, parts, offsets] = [
    { little, big: total(lengths) > 2 ** 31 },
    [] as Buffer[],
    [] as number[],
  ];
  let end = encodeHeader(dialect, 0).length;
  for (const { at, length } of segments) {
    parts.push(await source.load(at, length));
    offsets.push(length && end);
    end += length;
  }
  const directory = new Map(tags);
  const places = [TAG.stripOffsets, TAG.stripByteCounts, TAG.tileOffsets, TAG.tileByteCounts];
  for (const tag of places) directory.delete(tag);
  const [offsetsTag, lengthsTag] = places.slice(directory.has(TAG.tileWidth) ? 2 : 0);
  directory.set(offsetsTag, numbers(dialect.big ? TYPE.LONG8 : TYPE.LONG, offsets));
  directory.set(lengthsTag, numbers(dialect.big ? TYPE.LONG8 : TYPE.LONG, lengths));
  const { bytes, first } = encodeDirectory(directory, { ...dialect, start: end });
  return Buffer.concat([encodeHeader(dialect, first), ...parts, bytes]);
}

/**
 * sharp's libtiff undoes LZW 40 times sooner than geotiff does, but sharp converts most types of sample. So it is
 * given the segments as the strips of an 8-bit grey picture.
 */
async function unpackedBySharp(
  source: ByteSource,
  directory: Directory,
  grid: Grid,
  segments: readonly Segment[],
): Promise<Buffer> {
  const tags: Directory = new Map([
    ...[...directory].filter(([tag]) => tag === TAG.compression || tag === TAG.fillOrder),
    [TAG.width, numbers(TYPE.LONG, [grid.rowBytes])],
    [TAG.height, numbers(TYPE.LONG, [total(segments.map(({ rows }) => rows))])],
    [TAG.rowsPerStrip, numbers(TYPE.LONG, [grid.height])],
    [TAG.bits, shorts(8)],
    [TAG.photometric, shorts(PHOTOMETRIC.grey)],
  ]);
  const file = await standalone(source, tags, segments, true);
  return (await loadSharp())(file, { limitInputPixels: false, unlimited: true })
    .toColourspace('b-w')
    .raw()
    .toBuffer()
    .catch(undecodable);
}

async function decompressed(bytes: Buffer, compression: number, most: number): Promise<Buffer> {
  if (compression === COMPRESSION.none) return bytes;
  if (compression !== COMPRESSION.zstd) return promisify(inflate)(bytes, { maxOutputLength: most + 1024 });
  const [{ Decompress }, result] = [await import('fzstd'), Buffer.alloc(most)];
  let length = 0;
  new Decompress((part) => {
    result.set(part, length);
    length += part.length;
  }).push(bytes, true);
  return result.subarray(0, length);
}

/** Each segment that is in the file, with its whole rows. */
export async function* unpackedSegments(
  source: ByteSource,
  directory: Directory,
  { compression }: Layout,
  grid: Grid,
  plane: number,
): AsyncGenerator<[Segment, Buffer]> {
  const segments = grid.planes[plane].filter(({ length }) => length > 0);
  const bySharp =
    (compression === COMPRESSION.lzw || compression === COMPRESSION.packBits) && segments.length > 0;
  const all = bySharp && bufferOf(await unpackedBySharp(source, directory, grid, segments));
  const whole = grid.height * grid.rowBytes;
  for (const [i, segment] of segments.entries()) {
    let bytes = all ? all.subarray(i * whole) : await source.load(segment.at, segment.length);
    if (!all) {
      if (numberOf(directory, TAG.fillOrder) === 2) bytes.set(bytes.map((byte) => REVERSED_BITS[byte]));
      bytes = await decompressed(bytes, compression, whole).catch(undecodable);
    }
    if (bytes.length < segment.rows * grid.rowBytes) throw damaged('a strip or tile is too short');
    yield [segment, bytes.subarray(0, segment.rows * grid.rowBytes)];
  }
}
