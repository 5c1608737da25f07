// TIFF's directories of tags, of which EXIF is made too. A value stays as the bytes that it was, since
// libraries that decode tags cannot write back the ones that they do not know.
import { roundUp } from '../../util/numbers.js';
import { swapBytes } from '../samples.js';
import { type ByteSource, bufferOf, bytesSource, damaged } from '../source.js';

export const TYPE = {
  BYTE: 1,
  ASCII: 2,
  SHORT: 3,
  LONG: 4,
  RATIONAL: 5,
  UNDEFINED: 7,
  DOUBLE: 12,
  IFD: 13,
  LONG8: 16,
  IFD8: 18,
};
/** The bytes in one value of each type. A fraction is two numbers of four. */
const SIZES = [0, 1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8, 4, 0, 0, 8, 8, 8];
const isFraction = (type: number): boolean => type === 5 || type === 10;
/** Tags that lead to a directory: EXIF's own, GPS, interoperability, and a fax's parameters. */
const POINTERS = [34665, 34853, 40965, 400];
const SUB_IMAGES = 330;
const MAX_DEPTH = 3;

export interface Entry {
  readonly type: number;
  readonly little: boolean;
  readonly data: Buffer;
  /** The offset of the value in its file, if it was too long to lie in the directory. */
  readonly at?: number;
  readonly children?: Directory;
  /** A second value under the same tag. Some programs write two descriptions. */
  readonly repeat?: Entry;
}

export type Directory = Map<number, Entry>;

export interface TiffVariant {
  readonly little: boolean;
  /** BigTIFF, whose offsets have 64 bits. */
  readonly big: boolean;
}

function readUnsigned(bytes: Buffer, at: number, size: number, little: boolean): number {
  if (size === 8) return Number(little ? bytes.readBigUInt64LE(at) : bytes.readBigUInt64BE(at));
  return little ? bytes.readUIntLE(at, size) : bytes.readUIntBE(at, size);
}

export function writeUnsigned(bytes: Buffer, value: number, at: number, size: number, little: boolean): void {
  if (size === 8) bytes[little ? 'writeBigUInt64LE' : 'writeBigUInt64BE'](BigInt(value), at);
  else bytes[little ? 'writeUIntLE' : 'writeUIntBE'](value, at, size);
}

/** An entry's whole numbers or fractions. */
export function numbersOf(entry: Entry | undefined): number[] {
  if (!entry) return [];
  const { type, little, data } = entry;
  const size = SIZES[type];
  const numberAt = (at: number): number => {
    if (type === 11) return little ? data.readFloatLE(at) : data.readFloatBE(at);
    if (type === TYPE.DOUBLE) return little ? data.readDoubleLE(at) : data.readDoubleBE(at);
    if (!isFraction(type)) return readUnsigned(data, at, size, little);
    return readUnsigned(data, at, 4, little) / readUnsigned(data, at + 4, 4, little);
  };
  return Array.from({ length: data.length / size }, (_, i) => numberAt(i * size));
}

export function numberOf(directory: Directory, tag: number): number | undefined {
  const entry = directory.get(tag);
  return numbersOf(entry && { ...entry, data: entry.data.subarray(0, SIZES[entry.type]) })[0];
}

export const countOf = ({ type, data }: Entry): number => data.length / SIZES[type];

export const textOf = (entry: Entry | undefined): string => entry?.data.toString().split('\0')[0] ?? '';

export function numbers(type: number, values: readonly number[]): Entry {
  const size = isFraction(type) ? 4 : SIZES[type];
  const data = Buffer.alloc(size * values.length);
  for (const [i, value] of values.entries()) writeUnsigned(data, value, i * size, size, true);
  return { type, little: true, data };
}

export const shorts = (...values: number[]): Entry => numbers(TYPE.SHORT, values);
export const bytesEntry = (type: number, data: Uint8Array): Entry => ({
  type,
  little: true,
  data: bufferOf(data),
});
export const textEntry = (text: string): Entry => bytesEntry(TYPE.ASCII, Buffer.from(`${text}\0`));

/** The nearest fraction of two 32-bit numbers, by continued fractions. */
export function fraction(value: number): Entry {
  let numerator = 1;
  let denominator = 0;
  let lastNumerator = 0;
  let lastDenominator = 1;
  for (let rest = value; Number.isFinite(rest) && numerator / denominator !== value; rest = 1 / (rest % 1)) {
    const nextNumerator = Math.floor(rest) * numerator + lastNumerator;
    const nextDenominator = Math.floor(rest) * denominator + lastDenominator;
    if (Math.max(nextNumerator, nextDenominator) >= 2 ** 32) break;
    [numerator, denominator, lastNumerator, lastDenominator] = [
      nextNumerator,
      nextDenominator,
      numerator,
      denominator,
    ];
  }
  return numbers(TYPE.RATIONAL, denominator > 0 ? [numerator, denominator] : [2 ** 32 - 1, 1]);
}

/** The variant and the offset of the first directory, or undefined if this is not TIFF. */
export function readHeader(source: ByteSource): (TiffVariant & { first: number }) | undefined {
  if (source.size < 8) return undefined;
  const bytes = source.read(0, Math.min(16, source.size));
  const order = bytes.toString('latin1', 0, 2);
  if (order !== 'II' && order !== 'MM') return undefined;
  const little = order === 'II';
  const version = readUnsigned(bytes, 2, 2, little);
  if (version === 42) return { little, big: false, first: readUnsigned(bytes, 4, 4, little) };
  return version === 43 && bytes.length === 16
    ? { little, big: true, first: readUnsigned(bytes, 8, 8, little) }
    : undefined;
}

export function encodeHeader({ little, big }: TiffVariant, first: number): Buffer {
  const bytes = Buffer.alloc(big ? 16 : 8);
  bytes.write(little ? 'II' : 'MM');
  writeUnsigned(bytes, big ? 43 : 42, 2, 2, little);
  if (big) writeUnsigned(bytes, 8, 4, 2, little);
  writeUnsigned(bytes, first, bytes.length / 2, bytes.length / 2, little);
  return bytes;
}

/** Reads directories, and never much more than the file holds, however its offsets overlap. */
export class DirectoryReader {
  /** The tags whose values could not be read. */
  readonly unreadable: number[] = [];
  private budget: number;

  /** A tag that is not `wanted` is listed, but its value is not read. */
  constructor(
    private readonly source: ByteSource,
    private readonly variant: TiffVariant,
    private readonly wanted: (tag: number) => boolean = () => true,
  ) {
    this.budget = 4 * source.size;
  }

  read(at: number, depth: number = 0): { directory: Directory; next: number } {
    const { little, big } = this.variant;
    const [head, word] = big ? [8, 8] : [2, 4];
    const size = 4 + 2 * word;
    const table = this.take(at + head, size * readUnsigned(this.take(at, head), 0, head, little));
    const directory: Directory = new Map();
    for (let start = 0; start < table.length; start += size) {
      const tag = readUnsigned(table, start, 2, little);
      try {
        const earlier = directory.get(tag);
        const entry = this.entry(tag, table.subarray(start, start + size), word, depth);
        if (earlier?.repeat) throw damaged(`tag ${tag} comes three times`);
        directory.set(tag, earlier ? { ...earlier, repeat: entry } : entry);
      } catch (error) {
        if (this.budget < 0 || this.unreadable.push(tag) > 1000) throw error;
      }
    }
    const end = at + head + table.length;
    return {
      directory,
      next: end + word <= this.source.size ? readUnsigned(this.take(end, word), 0, word, little) : 0,
    };
  }

  private entry(tag: number, row: Buffer, word: number, depth: number): Entry {
    const { little } = this.variant;
    const type = readUnsigned(row, 2, 2, little);
    if (!SIZES[type]) throw damaged(`tag ${tag} has no known type`);
    if (!this.wanted(tag)) return { type, little, data: Buffer.alloc(0) };
    const length = SIZES[type] * readUnsigned(row, 4, word, little);
    const at = length > word ? readUnsigned(row, 4 + word, word, little) : undefined;
    const data =
      at === undefined ? Buffer.from(row.subarray(4 + word, 4 + word + length)) : this.take(at, length);
    const entry = { type, little, data, at };
    if (tag === SUB_IMAGES || !(POINTERS.includes(tag) || type === TYPE.IFD || type === TYPE.IFD8))
      return entry;
    if (depth === MAX_DEPTH || countOf(entry) !== 1) throw damaged(`tag ${tag} leads to no one directory`);
    return { ...entry, children: this.read(numbersOf(entry)[0], depth + 1).directory };
  }

  private take(at: number, length: number): Buffer {
    const bytes = this.source.read(at, length);
    this.budget -= length;
    if (this.budget < 0) throw damaged('its directories overlap');
    return bytes;
  }
}

interface Placement extends TiffVariant {
  readonly start: number;
  /** An entry that must lie at its own `at`. If that is before `start`, the caller has put it there. */
  readonly pinned?: Entry;
}

/** Encodes a directory with its values and children, to lie at `start`. The next directory's offset belongs at `link`. */
export function encodeDirectory(
  directory: Directory,
  { little, big, start, pinned }: Placement,
): { bytes: Buffer; first: number; link: number } {
  const [head, word] = big ? [8, 8] : [2, 4];
  const size = 4 + 2 * word;
  const pieces: [number, Buffer][] = [];
  const [gapStart, gapEnd] = pinned?.at === undefined ? [0, 0] : [pinned.at, pinned.at + pinned.data.length];
  if (pinned && gapStart >= start) pieces.push([gapStart, pinned.data]);
  let end = start;
  const place = (bytes: Buffer): number => {
    const at = roundUp(end < gapEnd && end + bytes.length >= gapStart ? gapEnd : end, 2);
    pieces.push([at, bytes]);
    end = at + bytes.length;
    return at;
  };
  const rowsOf = (entries: Directory): [number, Entry][] =>
    [...entries]
      .sort(([a], [b]) => a - b)
      .flatMap(([tag, entry]) => [entry, entry.repeat].flatMap((each) => (each ? [[tag, each]] : [])));
  function placeDirectory(entries: Directory): number {
    const rows = rowsOf(entries);
    const table = Buffer.alloc(head + size * rows.length + word);
    const at = place(table);
    writeUnsigned(table, rows.length, 0, head, little);
    for (const [i, [tag, given]] of rows.entries()) {
      const pointer = big ? TYPE.IFD8 : POINTERS.includes(tag) ? TYPE.LONG : TYPE.IFD;
      const entry = given.children ? numbers(pointer, [placeDirectory(given.children)]) : given;
      const unit = isFraction(entry.type) ? 4 : SIZES[entry.type];
      const data = entry.little === little ? entry.data : swapBytes(Buffer.from(entry.data), unit);
      const row = head + i * size;
      writeUnsigned(table, tag, row, 2, little);
      writeUnsigned(table, entry.type, row + 2, 2, little);
      writeUnsigned(table, countOf(entry), row + 4, word, little);
      if (data.length <= word) table.set(data, row + 4 + word);
      else writeUnsigned(table, given === pinned ? gapStart : place(data), row + 4 + word, word, little);
    }
    return at;
  }
  const first = placeDirectory(directory);
  const bytes = Buffer.alloc(roundUp(Math.max(end, gapEnd), 2) - start);
  for (const [at, piece] of pieces) bytes.set(piece, at - start);
  return { bytes, first, link: first + head + size * rowsOf(directory).length };
}

/** A directory as a TIFF file with no picture, which is the form of EXIF. */
export function packDirectory(directory: Directory, little: boolean, pinned?: Entry): Buffer {
  const variant = { little, big: false };
  const { bytes, first } = encodeDirectory(directory, { ...variant, start: 8, pinned });
  return Buffer.concat([encodeHeader(variant, first), bytes]);
}

/** The reverse of `packDirectory`. Later directories are left out: in EXIF they hold the thumbnail. */
export function unpackDirectory(bytes: Uint8Array): {
  directory: Directory;
  little: boolean;
  unreadable: number[];
} {
  const source = bytesSource(bytes);
  const header = readHeader(source);
  if (!header) throw damaged('it has no TIFF header');
  const reader = new DirectoryReader(source, header);
  return {
    directory: reader.read(header.first).directory,
    little: header.little,
    unreadable: reader.unreadable,
  };
}
