// The little of TIFF's structure that sharp does not reach. EXIF and most camera raw files have it too.
import { colourCount, hasAlpha, type Picture } from '../image/image.js';

const ORIENTATION = 274;

interface Entry {
  /** The first value, if it is a short or a long. */
  readonly value: number;
  setShort(value: number): void;
}

/** The first directory's entries by tag. It is empty if the bytes are not TIFF. */
export function firstDirectory(bytes: Uint8Array): Map<number, Entry> {
  const [entries, view] = [
    new Map<number, Entry>(),
    new DataView(bytes.buffer, bytes.byteOffset, bytes.length),
  ];
  const little = bytes[0] === 0x49;
  if (bytes.length < 8 || !(little || bytes[0] === 0x4d) || view.getUint16(2, little) !== 42) return entries;
  const start = view.getUint32(4, little);
  const count = start + 2 <= bytes.length ? view.getUint16(start, little) : 0;
  for (let at = start + 2; at < start + 2 + 12 * count && at + 12 <= bytes.length; at += 12) {
    const value =
      view.getUint16(at + 2, little) === 3 ? view.getUint16(at + 8, little) : view.getUint32(at + 8, little);
    entries.set(view.getUint16(at, little), {
      value,
      setShort: (short) => view.setUint16(at + 8, short, little),
    });
  }
  return entries;
}

/** EXIF as bare TIFF, marked upright, since the pixels have been turned already. */
export function uprightExif(exif: Buffer): Uint8Array {
  const copy = new Uint8Array(exif.subarray(exif.toString('latin1', 0, 4) === 'Exif' ? 6 : 0));
  firstDirectory(copy).get(ORIENTATION)?.setShort(1);
  return copy;
}

/** An uncompressed TIFF of 32-bit floats. sharp would rescale them as if they were light. */
export function encodeFloatTiff(picture: Picture, icc?: Uint8Array): Buffer {
  const { width, height, channels, data } = picture;
  const shorts = (...values: number[]): Uint8Array => new Uint8Array(Uint16Array.from(values).buffer);
  const long = (value: number): Uint8Array => new Uint8Array(Uint32Array.of(value).buffer);
  const [SHORT, LONG, BYTES] = [3, 4, 7];
  const tags: [tag: number, type: number, content: Uint8Array | undefined][] = [
    [256, LONG, long(width)],
    [257, LONG, long(height)],
    [258, SHORT, shorts(...Array(channels).fill(32))],
    [259, SHORT, shorts(1)],
    [262, SHORT, shorts(colourCount(picture) === 1 ? 1 : 2)],
    [273, LONG, long(8)],
    [277, SHORT, shorts(channels)],
    [278, LONG, long(height)],
    [279, LONG, long(data.byteLength)],
    [338, SHORT, hasAlpha(picture) ? shorts(2) : undefined],
    [339, SHORT, shorts(...Array(channels).fill(3))],
    [34675, BYTES, icc],
  ];
  const present = tags.filter(([, , content]) => content) as [number, number, Uint8Array][];
  let next = 8 + data.byteLength + 2 + 12 * present.length + 4;
  const entries = present.map(([tag, type, content]) => {
    const count = content.length / (type === SHORT ? 2 : type === LONG ? 4 : 1);
    const value = content.length > 4 ? long(next) : content;
    if (content.length > 4) next += content.length;
    return Buffer.concat([shorts(tag, type), long(count), value], 12);
  });
  const overflow = present.map(([, , content]) => content).filter((content) => content.length > 4);
  const samples = new Uint8Array(data.buffer, data.byteOffset, data.byteLength);
  return Buffer.concat([
    Buffer.from('II*\0'),
    long(8 + data.byteLength),
    samples,
    shorts(present.length),
    ...entries,
    long(0),
    ...overflow,
  ]);
}
