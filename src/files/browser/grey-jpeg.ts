// A baseline JPEG of one component (ITU-T T.81). A canvas writes only colour, under which a grey profile would not hold.
import type { Picture } from '../../image/image.js';
import { dctBasis, transformRows } from '../../util/dct.js';
import { range, total } from '../../util/numbers.js';
import { ZIGZAG } from '../formats/jpeg/header.js';
import { jpegOf, MARKER, segment } from '../formats/jpeg/segments.js';
import { bigEndian } from '../source.js';

const LONGEST_CODE = 16;
const END_OF_BLOCK = 0x00;
const SIXTEEN_ZEROS = 0xf0;

/** `table` is 0 for DC and 1 for AC. The low four bits of a symbol say how many bits of `value` follow it. */
type Emit = (table: number, symbol: number, value: number) => void;

/** Each block's quantised coefficients, in the order of the zigzag. */
function coefficientsOf({ width, height, data }: Picture, steps: readonly number[]): Int16Array {
  const basis = dctBasis(8);
  const [block, halfway] = [new Float32Array(64), new Float32Array(64)];
  const all = new Int16Array(64 * Math.ceil(width / 8) * Math.ceil(height / 8));
  for (let top = 0, at = 0; top < height; top += 8)
    for (let left = 0; left < width; left += 8) {
      for (let i = 0; i < 64; i++)
        block[i] =
          data[Math.min(height - 1, top + (i >> 3)) * width + Math.min(width - 1, left + (i & 7))] - 128;
      transformRows(block, halfway, basis, 8);
      transformRows(halfway, block, basis, 8);
      for (const k of ZIGZAG) all[at++] = Math.round(block[k] / steps[k]);
    }
  return all;
}

function eachSymbol(coefficients: Int16Array, emit: Emit): void {
  const sizeOf = (value: number): number => 32 - Math.clz32(Math.abs(value));
  for (let at = 0; at < coefficients.length; at += 64) {
    const step = coefficients[at] - (at > 0 ? coefficients[at - 64] : 0);
    emit(0, sizeOf(step), step);
    let zeros = 0;
    for (const value of coefficients.subarray(at + 1, at + 64)) {
      for (; value !== 0 && zeros > 15; zeros -= 16) emit(1, SIXTEEN_ZEROS, 0);
      if (value !== 0) emit(1, 16 * zeros + sizeOf(value), value);
      zeros = value === 0 ? zeros + 1 : 0;
    }
    if (zeros > 0) emit(1, END_OF_BLOCK, 0);
  }
}

/** Shannon's code, with its lengths shortened while there is room. The code of all ones stays free, as JPEG asks. */
function codesFor(counts: readonly number[]): { symbol: number; length: number; code: number }[] {
  const sum = total(counts);
  const entries = range(256)
    .filter((symbol) => counts[symbol] > 0)
    .map((symbol) => ({
      symbol,
      length: Math.min(LONGEST_CODE, Math.ceil(-Math.log2((0.99 * counts[symbol]) / sum))),
    }));
  const roomOf = ({ length }: { length: number }): number => 2 ** (LONGEST_CODE - length);
  let room = 2 ** LONGEST_CODE - 1 - total(entries.map(roomOf));
  for (const entry of entries.toSorted((a, b) => counts[b.symbol] / roomOf(b) - counts[a.symbol] / roomOf(a)))
    for (; entry.length > 1 && roomOf(entry) <= room; entry.length--) room -= roomOf(entry);
  let next = 0;
  return entries
    .sort((a, b) => a.length - b.length)
    .map((entry) => {
      next += roomOf(entry);
      return { ...entry, code: next / roomOf(entry) - 1 };
    });
}

/** The picture has one channel of 8 bits, and `steps` is its quantisation table. */
export function encodeGreyJpeg(picture: Picture, steps: readonly number[]): Buffer {
  const coefficients = coefficientsOf(picture, steps);
  const counts = range(2).map(() => Array<number>(256).fill(0));
  eachSymbol(coefficients, (table, symbol) => counts[table][symbol]++);
  const tables = counts.map(codesFor);
  const bySymbol = tables.map((codes) =>
    range(256).map((symbol) => codes.find((entry) => entry.symbol === symbol)),
  );
  const bitCount = total(
    tables.flatMap((codes, i) =>
      codes.map(({ symbol, length }) => counts[i][symbol] * (length + (symbol & 15))),
    ),
  );
  // A byte of all ones is followed by a zero, so the data may be twice as long.
  const bytes = new Uint8Array(2 * Math.ceil(bitCount / 8));
  let at = 0;
  let bits = 0;
  let held = 0;
  const put = (value: number, count: number): void => {
    bits = (bits << count) | (value & ((1 << count) - 1));
    for (held += count; held >= 8; held -= 8) {
      bytes[at] = bits >>> (held - 8);
      at += bytes[at] === 0xff ? 2 : 1;
    }
  };
  eachSymbol(coefficients, (table, symbol, value) => {
    const { code = 0, length = 0 } = bySymbol[table][symbol] ?? {};
    put(code, length);
    put(value < 0 ? value - 1 : value, symbol & 15);
  });
  put(0xff, (8 - held) % 8);
  const described = tables.map((codes, table) =>
    Buffer.of(
      16 * table,
      ...range(LONGEST_CODE).map((i) => codes.filter(({ length }) => length === i + 1).length),
      ...codes.map(({ symbol }) => symbol),
    ),
  );
  return jpegOf([
    segment(MARKER.tables, Buffer.of(0, ...ZIGZAG.map((k) => steps[k]))),
    segment(
      MARKER.baselineFrame,
      Buffer.of(8),
      bigEndian(2, picture.height, picture.width),
      Buffer.of(1, 1, 0x11, 0),
    ),
    segment(MARKER.codes, ...described),
    segment(MARKER.scan, Buffer.of(1, 1, 0, 0, 63, 0)),
    Buffer.from(bytes.buffer, 0, at),
  ]);
}
