// Between a file's raw samples and typed arrays.
import { getFloat16, setFloat16 } from '@petamoriken/float16';
import { isFloat, isSigned, type PixelData, type SampleType } from '../image/image.js';
import type { Storage } from '../image/metadata.js';
import { clamp } from '../util/numbers.js';
import { bufferOf } from './source.js';

export interface SampleFormat {
  readonly kind: 'unsigned' | 'signed' | 'float';
  readonly bits: number;
}

const TYPES: Record<SampleFormat['kind'], Record<number, SampleType>> = {
  unsigned: { 8: 'Uint8Array', 16: 'Uint16Array', 32: 'Uint32Array', 64: 'Float64Array' },
  signed: { 8: 'Int8Array', 16: 'Int16Array', 32: 'Int32Array', 64: 'Float64Array' },
  float: { 16: 'Float32Array', 32: 'Float32Array', 64: 'Float64Array' },
};
const LARGEST_HALF = 65504;

export const isPacked = ({ bits }: SampleFormat): boolean => bits % 8 !== 0;

/** The array that holds such samples exactly. */
export function arrayTypeOf(format: SampleFormat): SampleType {
  const { kind, bits } = format;
  const type = TYPES[kind][kind === 'unsigned' && bits > 0 && bits < 16 ? (bits > 8 ? 16 : 8) : bits];
  if (!type) throw new Error(`its samples are ${bits}-bit ${kind} numbers; convert it to 8, 16 or 32 bits`);
  return type;
}

/** How to store an array: as its file did, if it is still of the type that this gave. */
export function sampleFormatOf(data: PixelData, storage?: Storage): SampleFormat {
  const own: SampleFormat = {
    kind: isFloat(data) ? 'float' : isSigned(data) ? 'signed' : 'unsigned',
    bits: 8 * data.BYTES_PER_ELEMENT,
  };
  if (storage?.integers && own.bits === 64) return { kind: storage.integers, bits: 64 };
  const { bits = own.bits } = storage ?? {};
  const fits =
    own.kind === 'float'
      ? bits === 16 && own.bits === 32
      : own.kind === 'unsigned' && own.bits <= 16 && bits <= own.bits && bits > own.bits - 8;
  return fits ? { ...own, bits } : own;
}

/** What an array's type does not tell of such samples. */
export function storageOf(format: SampleFormat): Pick<Storage, 'bits' | 'integers'> {
  const { kind, bits } = format;
  if (kind === 'float') return bits === 16 ? { bits } : {};
  return bits === 64 ? { integers: kind } : isPacked(format) ? { bits } : {};
}

/** Reverses each group of `size` bytes, in place. */
export function swapBytes(bytes: Buffer, size: number): Buffer {
  return size === 2 ? bytes.swap16() : size === 4 ? bytes.swap32() : size === 8 ? bytes.swap64() : bytes;
}

export const rowBytesOf = ({ bits }: SampleFormat, rowLength: number): number =>
  Math.ceil((bits * rowLength) / 8);

/** Samples of under 8 bits are stretched to 0-255. Wider ones are counts, and keep their values. */
const stretchOf = (bits: number): number => (bits < 8 ? 255 / (2 ** bits - 1) : 1);

function unpacked(bytes: Buffer, format: SampleFormat, rowLength: number): PixelData {
  const [{ bits }, rowBytes, stretch] = [format, rowBytesOf(format, rowLength), stretchOf(format.bits)];
  const rows = bytes.length / rowBytes;
  const data = new (bits > 8 ? Uint16Array : Uint8Array)(rows * rowLength);
  for (let y = 0, i = 0; y < rows; y++) {
    for (let x = 0, at = y * rowBytes, held = 0, count = 0; x < rowLength; x++, count -= bits) {
      for (; count < bits; count += 8) held = (held << 8) | bytes[at++];
      data[i++] = ((held >>> (count - bits)) & (2 ** bits - 1)) * stretch + 0.5;
    }
  }
  return data;
}

function packed(data: PixelData, format: SampleFormat, rowLength: number): Buffer {
  const [{ bits }, stretch] = [format, stretchOf(format.bits)];
  const bytes = Buffer.alloc((data.length / rowLength) * rowBytesOf(format, rowLength));
  for (let i = 0, at = 0; i < data.length; ) {
    let [held, count] = [0, 0];
    for (let x = 0; x < rowLength; x++) {
      held = (held << bits) | Math.min(2 ** bits - 1, Math.round(data[i++] / stretch));
      for (count += bits; count >= 8; count -= 8) bytes[at++] = held >>> (count - 8);
    }
    if (count > 0) bytes[at++] = held << (8 - count);
  }
  return bytes;
}

/** Whole rows of little-endian or packed samples. The result may share the bytes' memory. */
export function decodeSamples(bytes: Buffer, format: SampleFormat, rowLength: number): PixelData {
  if (isPacked(format)) return unpacked(bytes, format, rowLength);
  const { kind, bits } = format;
  const { buffer, byteOffset } = bytes.byteOffset % 8 === 0 ? bytes : new Uint8Array(bytes);
  const place = [buffer as ArrayBuffer, byteOffset, (8 * bytes.length) / bits] as const;
  if (kind === 'float' && bits === 16) {
    const view = new DataView(buffer, byteOffset);
    return new Float32Array(place[2]).map((_, i) => getFloat16(view, 2 * i, true));
  }
  if (kind === 'float' || bits < 64) return new globalThis[arrayTypeOf(format)](...place);
  const wide = new (kind === 'signed' ? BigInt64Array : BigUint64Array)(...place);
  const data = new Float64Array(wide.length).map((_, i) => Number(wide[i]));
  if (!data.every(Number.isSafeInteger))
    throw new Error('its 64-bit integers go beyond 2^53, and cannot be kept exactly; convert it to floats');
  return data;
}

/** The reverse of `decodeSamples`, in memory of its own. */
export function encodeSamples(data: PixelData, format: SampleFormat, rowLength: number): Buffer {
  if (isPacked(format)) return packed(data, format, rowLength);
  const { kind, bits } = format;
  const bytes = bufferOf(new Uint8Array((data.length * bits) / 8));
  const view = new DataView(bytes.buffer);
  if (kind === 'float' && bits === 16) {
    for (let i = 0; i < data.length; i++)
      setFloat16(
        view,
        2 * i,
        Number.isFinite(data[i]) ? clamp(data[i], -LARGEST_HALF, LARGEST_HALF) : data[i],
        true,
      );
  } else if (kind !== 'float' && bits === 64) {
    const least = kind === 'signed' ? Number.MIN_SAFE_INTEGER : 0;
    for (let i = 0; i < data.length; i++)
      view.setBigInt64(8 * i, BigInt(clamp(Math.round(data[i]) || 0, least, Number.MAX_SAFE_INTEGER)), true);
  } else bytes.set(bufferOf(data));
  return bytes;
}
