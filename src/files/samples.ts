// Converts between a file's raw samples and typed arrays.
import { getFloat16, setFloat16 } from '@petamoriken/float16';
import { isFloat, isSigned, type PixelData, type SampleType, whiteOf } from '../image/image.js';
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

/** The array that holds such samples exactly, if there is one. */
export function arrayTypeOf(format: SampleFormat): SampleType | undefined {
  const { kind, bits } = format;
  const isWidened = kind === 'unsigned' && isPacked(format) && bits < 32;
  return TYPES[kind][isWidened ? Math.max(8, 2 ** Math.ceil(Math.log2(bits))) : bits];
}

/** The white of an array that was read from such samples. Counts of 12 bits, say, do not reach their array's. */
export const whiteIn = (data: PixelData, format: SampleFormat): number =>
  isPacked(format) && format.bits > 8 ? 2 ** format.bits - 1 : whiteOf(data);

/** An array is stored as its file stored it, unless its type has changed since it was read. */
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
      : arrayTypeOf({ ...own, bits }) === data[Symbol.toStringTag].replace('Clamped', '');
  return fits ? { ...own, bits } : own;
}

/** What has to be remembered of such samples, because their array's type does not show it. */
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
export const stretchOf = (bits: number): number => (bits < 8 ? 255 / (2 ** bits - 1) : 1);

function unpacked(bytes: Buffer, format: SampleFormat, rowLength: number): PixelData {
  const { bits } = format;
  const rowBytes = rowBytesOf(format, rowLength);
  const stretch = stretchOf(format.bits);
  const rows = bytes.length / rowBytes;
  const data = new globalThis[arrayTypeOf(format) as SampleType](rows * rowLength);
  for (let y = 0, i = 0; y < rows; y++) {
    for (let x = 0, at = y * rowBytes, byte = 0, left = 0; x < rowLength; x++) {
      let value = 0;
      for (let wanted = bits; wanted > 0; ) {
        if (left === 0) {
          byte = bytes[at++];
          left = 8;
        }
        const taken = Math.min(wanted, left);
        left -= taken;
        wanted -= taken;
        value = (value << taken) | ((byte >> left) & ((1 << taken) - 1));
      }
      data[i++] = value * stretch + 0.5;
    }
  }
  return data;
}

function packed(data: PixelData, format: SampleFormat, rowLength: number): Buffer {
  const { bits } = format;
  const stretch = stretchOf(format.bits);
  const most = 2 ** bits - 1;
  const bytes = Buffer.alloc((data.length / rowLength) * rowBytesOf(format, rowLength));
  for (let i = 0, at = 0; i < data.length; ) {
    let held = 0;
    let count = 0;
    for (let x = 0; x < rowLength; x++) {
      const value = Math.min(most, Math.round(data[i++] / stretch));
      // A byte at a time, as the bits that are held and a whole sample may not fit in 32.
      for (let left = bits; left > 0; ) {
        const taken = Math.min(left, 8);
        left -= taken;
        held = (held << taken) | ((value >> left) & ((1 << taken) - 1));
        count += taken;
        if (count < 8) continue;
        count -= 8;
        bytes[at++] = held >>> count;
      }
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
  if (kind === 'float' || bits < 64) return new globalThis[arrayTypeOf(format) as SampleType](...place);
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
