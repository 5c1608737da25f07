import { between, type Rule, wholeNumber } from '../util/rules.js';

/** The side of a block, in samples of its own plane. */
export const BLOCK = 8;
export const FREQUENCIES = BLOCK * BLOCK;
/** The most pixels in a row or column that the format lets share a colour sample. */
const MOST_SUBSAMPLING = 4;

/** How JPEG stored a picture, as seen on the upright picture. */
export interface JpegCoding {
  /** Whether the file said so, or the pixels showed it. */
  readonly source: 'file' | 'pixels';
  /** The quantisation steps of Y and, for colour, of Cb and Cr. Each has 64, row after row from the lowest frequency. */
  readonly tables: readonly (readonly number[])[];
  /** How many pixels across and down share a colour sample. */
  readonly subsampling: readonly [across: number, down: number];
  /** Where the first whole block of colour starts, in pixels. Both are 0 unless the picture was cropped or turned. */
  readonly left: number;
  readonly top: number;
}

/** The steps of a picture whose rows and columns have changed places. */
export function transposedTable(table: readonly number[]): number[] {
  return table.map((_, k) => table[(k % BLOCK) * BLOCK + Math.floor(k / BLOCK)]);
}

/** Spreading shows the holes of a sparse list, which `every` would skip. */
const listOf = (list: unknown, lengths: readonly number[], accepts: Rule['accepts']): boolean =>
  Array.isArray(list) && lengths.includes(list.length) && [...list].every(accepts);

export const JPEG_RULE: Rule = {
  expects: "the JPEG coding from an earlier call's report",
  accepts(value) {
    const { source, tables, subsampling, left, top } = (value ?? {}) as JpegCoding;
    return (
      ['file', 'pixels'].includes(source) &&
      listOf(tables, [1, 3], (table) => listOf(table, [FREQUENCIES], between(1, 65535).accepts)) &&
      listOf(subsampling, [2], wholeNumber(1, MOST_SUBSAMPLING).accepts) &&
      [left, top].every((offset, axis) => wholeNumber(0, BLOCK * subsampling[axis] - 1).accepts(offset))
    );
  },
};
