import { total } from '../../../util/numbers.js';
import { type Directory, encodeDirectory, encodeHeader, numbers, TYPE } from '../../metadata/directory.js';
import { TAG } from '../../metadata/tags.js';

/** A little-endian TIFF file of one page with these strips, for the codec. */
export function stripFile(tags: Directory, strips: readonly Buffer[]): Buffer {
  const lengths = strips.map(({ length }) => length);
  const variant = { little: true, big: total(lengths) > 2 ** 31 };
  const offsets: number[] = [];
  let end = encodeHeader(variant, 0).length;
  for (const length of lengths) {
    offsets.push(end);
    end += length;
  }
  const type = variant.big ? TYPE.LONG8 : TYPE.LONG;
  const directory = new Map(tags)
    .set(TAG.stripOffsets, numbers(type, offsets))
    .set(TAG.stripByteCounts, numbers(type, lengths));
  const { bytes, first } = encodeDirectory(directory, { ...variant, start: end });
  return Buffer.concat([encodeHeader(variant, first), ...strips, bytes]);
}
